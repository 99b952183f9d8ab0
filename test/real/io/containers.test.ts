import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { convertFrame, resizeFrame } from 'rxframes';
import { tap } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { findMissingPrerequisite, requireTools } from '../../support/prerequisites.ts';
import { getSharedDataPath } from '../../support/paths.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { expectClose, expectFailure, transcode } from '../../io/support/clips.ts';
import {
  subtractFirst,
  decodeReferenceAudio,
  computeMeanDifference,
  referenceSampleRate,
  decodeReferenceVideo,
} from '../../io/support/playback.ts';

/**
 * The ground truth comes from the system's ffmpeg and ffprobe. RXFRAMES_TEST_FFMPEG names a build to test instead of
 * the default two.
 */
const programs = process.env.RXFRAMES_TEST_FFMPEG
  ? { named: process.env.RXFRAMES_TEST_FFMPEG }
  : { system: 'ffmpeg', fallback: createRequire(import.meta.url)('@ffmpeg-installer/ffmpeg').path };
const referenceDecodeOptions = { program: 'ffmpeg', side: 12, showinfo: 'showinfo=checksum=0' };

const listFiles = () =>
  readdirSync(getSharedDataPath('containers'), { recursive: true }).filter((name) => name.includes('.'));
const files = findMissingPrerequisite(listFiles) ? [] : listFiles();

function probeFile(path) {
  const args = ['-v', 'quiet', '-show_streams', '-show_format', '-of', 'json', path];
  const { streams, format } = JSON.parse(execFileSync('ffprobe', args).toString());
  const video = streams.find((stream) => stream.codec_type === 'video' && !stream.disposition.attached_pic);
  const audio = streams.filter((stream) => stream.codec_type === 'audio');
  const isHdr = ['smpte2084', 'arib-std-b67'].includes(video?.color_transfer);
  return {
    video,
    audio,
    isHdr,
    otherCount: streams.length - audio.length - 1,
    created: format.tags?.creation_time,
  };
}

const memoize =
  (compute, result = undefined) =>
  () =>
    (result ??= compute());

/** Downscales a frame as the reference thumbnails are: ffmpeg treats untagged video as BT.601. */
function createThumbnail(frame, isTagged) {
  const tagged = { ...frame, colorMatrix: isTagged ? frame.colorMatrix : 'bt601' };
  const small = resizeFrame(tagged, {
    width: 2 * referenceDecodeOptions.side,
    height: 2 * referenceDecodeOptions.side,
  });
  return resizeFrame(convertFrame(small, { format: 'rgb24' }), {
    width: referenceDecodeOptions.side,
    height: referenceDecodeOptions.side,
  }).planes[0].data;
}

function computeCorrelation(first, second) {
  const subtractMean = (values) => {
    const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
    return Array.from(values, (value) => value - mean);
  };
  const computeDot = (left, right) => left.reduce((sum, value, index) => sum + value * right[index], 0);
  const [left, right] = [subtractMean(first), subtractMean(second)];
  return computeDot(left, right) / Math.sqrt(computeDot(left, left) * computeDot(right, right));
}

/** The delay of the copy's audio behind the original's, in seconds, each relative to its own first frame. */
function measureAudioDelay(original, copy, startDifference) {
  const expectedShift = Math.round(startDifference * referenceSampleRate);
  const length = Math.min(original.samples.length, 2 * referenceSampleRate);
  let best = { score: 0, lag: 0 };
  for (let lag = -400; lag <= 400; lag++) {
    let score = 0;
    for (let index = 0; index < length; index++)
      score += original.samples[index] * (copy.samples[index + expectedShift + lag] ?? 0);
    if (score > best.score) best = { score, lag };
  }
  return best.lag / referenceSampleRate;
}

it('has the files', () => expect(listFiles().length).toBeGreaterThan(30));

describe.each(files)('%s', (file) => {
  const path = getSharedDataPath('containers', file);
  const getMetadata = memoize(() => probeFile(path));
  const getReferenceVideo = memoize(() =>
    decodeReferenceVideo(path, {
      ...referenceDecodeOptions,
      filters: getMetadata().video.field_order === 'tt' ? ['yadif'] : [],
    }),
  );
  const getReferenceAudio = memoize(() => decodeReferenceAudio(path, referenceDecodeOptions));

  it.each(Object.keys(programs))(
    'transcodes with the %s ffmpeg to match the reference decode',
    async (program) => {
      requireTools('ffmpeg', 'ffprobe');
      const output = join(createTemporaryDirectory(), 'out.mp4');
      const { video, audio, isHdr, otherCount, created } = getMetadata();
      const frames = [];
      const recordFrame = (frame) => {
        const thumbnail =
          frame.index % 10 === 0 ? createThumbnail(frame, video.color_space !== undefined) : undefined;
        frames.push({ ...frame, planes: [], thumbnail });
      };
      // Tone mapping is slow, and one second of it shows as much as four.
      const read = isHdr ? { duration: 1 } : {};
      const options = { ffmpegPath: programs[program], preset: 'ultrafast', read, through: tap(recordFrame) };
      const job = transcode(path, output, options);
      if (!video) return void (await expectFailure(job, 'no-video', /has no video, only audio/));
      if (
        video.codec_name === 'av1' &&
        program === 'fallback' &&
        (await job.catch(({ code }) => code)) === 'unsupported-codec'
      ) {
        return void (await expectFailure(job, 'unsupported-codec', /cannot decode .* av1/));
      }
      const { warnings } = await job;
      const reference = await getReferenceVideo();
      // The thumbnails omit the row or column that pads an odd size.
      const crop = `crop=${reference.width}:${reference.height}:0:0:exact=1`;
      const copy = await decodeReferenceVideo(output, {
        ...referenceDecodeOptions,
        showinfo: `${referenceDecodeOptions.showinfo},${crop}`,
      });

      // An elementary stream has no timestamps, and may have no frame rate either.
      const hasTimes = video.start_time && reference.times.at(-1) > reference.times[0];
      const rate = video.avg_frame_rate.split('/').reduce((count, seconds) => count / seconds) || 30;
      const allTimes = hasTimes
        ? subtractFirst(reference.times)
        : reference.times.map((_, index) => index / rate);
      const times = allTimes.filter((time) => time < (read.duration ?? Infinity));
      expectClose(subtractFirst(frames.map(({ time }) => time)), times, 0.002);
      expectClose(subtractFirst(copy.times), times, 0.002);
      const sides = [reference.width, reference.height];
      for (const { width, height } of [frames[0], frames.at(-1)]) expect([width, height]).toEqual(sides);
      expect([copy.width, copy.height]).toEqual(sides.map((side) => side + (side % 2)));
      for (const { pixelAspectRatio } of [frames[0], frames.at(-1), copy])
        expect(pixelAspectRatio).toBeCloseTo(reference.pixelAspectRatio, 3);

      for (const { index, thumbnail } of frames.filter((frame) => frame.thumbnail)) {
        expect(computeMeanDifference(thumbnail, copy.thumbnails[index])).toBeLessThan(4);
        if (isHdr)
          expect(computeCorrelation(copy.thumbnails[index], reference.thumbnails[index])).toBeGreaterThan(
            0.8,
          );
        else
          expect(computeMeanDifference(copy.thumbnails[index], reference.thumbnails[index])).toBeLessThan(
            1.5,
          );
      }

      const written = probeFile(output);
      const getColorTags = (stream) => [
        stream.color_space,
        stream.color_primaries,
        stream.color_transfer,
        stream.color_range === 'pc',
      ];
      expect(getColorTags(written.video)).toEqual(
        isHdr ? ['bt709', 'bt709', 'bt709', false] : getColorTags(video),
      );
      expect(written.video.pix_fmt).toMatch(/^yuvj?420p$/);
      expect(written.created).toBe(created);
      expect(warnings.codes().includes('tone-mapped')).toBe(isHdr);
      expect(warnings.codes().includes('dropped')).toBe(otherCount > 0 || file.includes('mvhevc'));
      expect(warnings.codes(), warnings.text()).not.toContain('damaged');

      expect(written.audio).toHaveLength(audio.length);
      if (audio.length === 0) return;
      const [original, copied] = await Promise.all([
        getReferenceAudio(),
        decodeReferenceAudio(output, referenceDecodeOptions),
      ]);
      const startDifference = original.start - reference.times[0] - (copied.start - copy.times[0]);
      expect(Math.abs(measureAudioDelay(original, copied, startDifference))).toBeLessThan(0.003);
      if (isHdr && times.length < allTimes.length) return;
      expect(Math.abs(original.end - reference.times[0] - (copied.end - copy.times[0]))).toBeLessThan(0.05);
    },
  );
});
