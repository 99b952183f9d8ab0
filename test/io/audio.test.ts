import { createReadStream, createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { createFrame, fromVideo, toVideo } from 'rxframes';
import { mapAsync } from 'rxframes/operators';
import { concat, lastValueFrom, map, skip, take } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { createSuiteDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  expectFailure,
  buildFlashInput,
  fastH264Options,
  quietOptions,
  renderMedia,
  runFfmpeg,
  transcode,
} from './support/clips.ts';
import {
  decodeReferenceAudio,
  referenceSampleRate,
  measureAvSync,
  decodeReferenceVideo,
} from './support/playback.ts';

const directory = createSuiteDirectory();
let fileCount = 0;
const createOutputPath = (extension = 'mp4') => join(directory, `out-${fileCount++}.${extension}`);
let clip;

/** An audio packet lasts about 25 ms, and stream-copied audio can be cut only between packets. */
const packetToleranceSeconds = 0.05;

async function expectInSync(path, { frames, ends = packetToleranceSeconds, beepError = 0.004 }) {
  const sync = await measureAvSync(path);
  expect(sync.times).toHaveLength(frames);
  expect(Math.abs(sync.beep)).toBeLessThan(beepError);
  expect(Math.abs(sync.start)).toBeLessThan(ends);
  expect(Math.abs(sync.end)).toBeLessThan(ends);
  return sync;
}

beforeAll(async () => {
  clip = await renderMedia(directory, 'clip.mp4', buildFlashInput(), buildBeepInput(), fastH264Options);
});

describe('audio', () => {
  it('is copied bit for bit where the container takes it', async () => {
    const { path, warnings } = await transcode(clip, createOutputPath());
    await expectInSync(path, { frames: 50 });
    expect((await decodeReferenceAudio(path)).samples).toEqual((await decodeReferenceAudio(clip)).samples);
    expect(warnings.codes()).toEqual([]);
  });

  it.each([
    ['avi', '-c:v mpeg4 -c:a pcm_s16le', 'mp4'],
    ['mkv', `${fastH264Options} -c:a flac`, 'mp4'],
    ['mp4', fastH264Options, 'webm'],
    ['mp4', fastH264Options, 'avi'],
  ])('is re-encoded from %s (%s) for %s', async (kind, codecs, target) => {
    const input = await renderMedia(
      directory,
      `in-${fileCount++}.${kind}`,
      buildFlashInput(),
      buildBeepInput(),
      codecs,
    );
    const { path, warnings } = await transcode(input, createOutputPath(target));
    // Before version 6, ffmpeg hides the 6.5 ms lead-in of Opus in one direction only.
    await expectInSync(path, { frames: 50, beepError: target === 'webm' ? 0.008 : 0.004 });
    expect(warnings.codes()).toEqual(['sound-re-encoded']);
  });

  it.each([
    ['mp4', fastH264Options],
    ['mov', `${fastH264Options} -c:a pcm_s16le`],
    ['avi', '-c:v mpeg4 -c:a pcm_s16le'],
    ['ts', `${fastH264Options} -c:a aac`],
  ])('is trimmed with the video of %s', async (kind, codecs) => {
    const long = { onset: 22, seconds: 24 };
    const input = await renderMedia(
      directory,
      `long.${kind}`,
      buildFlashInput(long),
      buildBeepInput(long),
      codecs,
    );
    const { path } = await transcode(input, createOutputPath('mov'), { read: { start: 21.51, duration: 1 } });
    await expectInSync(path, { frames: 25 });
  });

  it('begins and ends where skip and take cut the video', async () => {
    const { path } = await transcode(clip, createOutputPath(), {
      through: (frames) => frames.pipe(skip(15), take(20)),
    });
    await expectInSync(path, { frames: 20 });
    await expectInSync((await transcode(clip, createOutputPath('mkv'), { through: take(30) })).path, {
      frames: 30,
    });
  });

  it.each(['mkv', 'ts', 'mp4'])('keeps its lead-in and its tail around the video of %s', async (kind) => {
    const late = `-itsoffset 0.6 ${buildFlashInput({ onset: 0.4, seconds: 1 })}`;
    const input = await renderMedia(
      directory,
      `late.${kind}`,
      late,
      buildBeepInput({ seconds: 3 }),
      fastH264Options,
      '-c:a aac -vsync passthrough',
    );
    const [before, after] = await Promise.all([
      measureAvSync(input),
      transcode(input, createOutputPath()).then(({ path }) => measureAvSync(path)),
    ]);
    expect(before.start).toBeLessThan(-0.5);
    expect(after.times).toHaveLength(25);
    expect(Math.abs(after.beep - before.beep)).toBeLessThan(0.004);
    for (const edge of ['start', 'end'])
      expect(Math.abs(after[edge] - before[edge])).toBeLessThan(packetToleranceSeconds);
    const cut = await measureAvSync((await transcode(input, createOutputPath(), { through: take(20) })).path);
    expect(Math.abs(cut.beep - before.beep)).toBeLessThan(0.004);
  });

  it('does not cut the video when it is shorter, or starts later', async () => {
    const input = await renderMedia(
      directory,
      'short.ts',
      buildFlashInput(),
      `-itsoffset 0.8 ${buildBeepInput({ onset: 0.2, seconds: 0.5 })}`,
      fastH264Options,
      '-c:a aac',
    );
    const sync = await measureAvSync((await transcode(input, createOutputPath())).path);
    expect(sync.times).toHaveLength(50);
    expect(Math.abs(sync.beep)).toBeLessThan(0.004);
  });

  it('follows frames that were rebuilt from scratch, even asynchronously', async () => {
    const rebuild = async (frame) => createFrame({ ...frame, data: frame.planes.map(({ data }) => data) });
    await expectInSync((await transcode(clip, createOutputPath(), { through: mapAsync(rebuild) })).path, {
      frames: 50,
    });
  });

  it('is omitted on request, and with a warning when the frames are retimed', async () => {
    const silent = await transcode(clip, createOutputPath(), { audio: false });
    const slowed = await transcode(clip, createOutputPath(), {
      through: map((frame) => ({ ...frame, time: 2 * frame.time })),
    });
    for (const { path } of [silent, slowed])
      expect((await decodeReferenceVideo(path)).description).not.toContain('Audio:');
    expect(silent.warnings.codes()).toEqual([]);
    expect(slowed.warnings.text()).toMatch(/the audio, since the frames were retimed/);
  });

  it('comes from another file on request, cut to the video', async () => {
    const music = await renderMedia(directory, 'music.wav', buildBeepInput({ seconds: 5 }));
    await expectInSync((await transcode(clip, createOutputPath(), { audio: music })).path, { frames: 50 });
    await expectFailure(
      transcode(clip, createOutputPath(), { audio: join(directory, 'absent.wav') }),
      'not-found',
      /absent.wav/,
    );
  });

  it('is concatenated when sources are, with silence for those that have none', async () => {
    const mute = await renderMedia(
      directory,
      'mute.mp4',
      buildFlashInput({ onset: 9, seconds: 0.4 }),
      fastH264Options,
    );
    const parts = [
      fromVideo(clip, { ...quietOptions, duration: 0.6 }),
      fromVideo(mute),
      fromVideo(clip, { start: 0.8 }),
    ];
    const { path } = await lastValueFrom(concat(...parts).pipe(toVideo(createOutputPath())));
    await expectInSync(path, { frames: 55 });
    const { samples } = await decodeReferenceAudio(path);
    expect(samples.findIndex((sample) => Math.abs(sample) > 0.3) / referenceSampleRate).toBeCloseTo(1.2, 2);
  });

  it.each([
    ['mkv', 'file'],
    ['mp4', 'file'],
    ['mkv', 'stream'],
    ['ts', 'stream'],
  ])('is kept from a stream of %s into a %s', async (kind, target) => {
    const input = await renderMedia(
      directory,
      `piped-${fileCount++}.${kind}`,
      buildFlashInput(),
      buildBeepInput(),
      fastH264Options,
      kind === 'mkv' ? '-c:a flac' : '-c:a aac',
    );
    const path = createOutputPath('mkv');
    await transcode(createReadStream(input), target === 'file' ? path : createWriteStream(path));
    await expectInSync(path, { frames: 50, ends: target === 'file' ? packetToleranceSeconds : 0.15 });
  });

  it('is kept from a stream that never ends', async () => {
    const stream = new PassThrough();
    stream.write(
      readFileSync(
        await renderMedia(
          directory,
          'endless.ts',
          buildFlashInput({ seconds: 9 }),
          buildBeepInput({ seconds: 8 }),
          fastH264Options,
          '-c:a aac',
        ),
      ),
    );
    const { path } = await transcode(stream, createOutputPath(), { through: take(205) });
    await expectInSync(path, { frames: 205, ends: 0.7 });
  });

  it.each(['mkv', 'mp4'])('ends with the video in a stream of %s', async (kind) => {
    const input = await renderMedia(
      directory,
      `minute-${kind}.mp4`,
      buildFlashInput({ seconds: 20 }),
      buildBeepInput({ seconds: 20 }),
      fastH264Options,
    );
    const path = createOutputPath(kind);
    await transcode(input, createWriteStream(path), { through: take(40) });
    await expectInSync(path, { frames: 40, ends: 0.15 });
  });
});

describe('the rest of a file', () => {
  let multiTrackClip;
  beforeAll(async () => {
    const formatChapter = (start, end, title) =>
      `[CHAPTER]\nTIMEBASE=1/1000\nSTART=${start}\nEND=${end}\ntitle=${title}\n`;
    writeFileSync(
      join(directory, 'chapters.txt'),
      `;FFMETADATA1\ntitle=A walk\n${formatChapter(0, 700, 'Up')}${formatChapter(700, 2000, 'Down')}`,
    );
    writeFileSync(
      join(directory, 'words.srt'),
      '1\n00:00:00,100 --> 00:00:00,300\nEarly\n\n2\n00:00:01,000 --> 00:00:01,500\nLate\n',
    );
    const texts = ['-i', join(directory, 'words.srt'), '-i', join(directory, 'chapters.txt')];
    const maps = '-map 0 -map 1 -map 2 -map 3 -map 0 -map_metadata 4 -map_chapters 4';
    const tags =
      '-metadata:s:a:0 language=eng -metadata:s:a:1 language=fra -metadata creation_time=2020-01-02T03:04:05Z';
    multiTrackClip = await renderMedia(
      directory,
      'rich.mkv',
      buildFlashInput(),
      buildBeepInput(),
      buildBeepInput({ onset: 0.5 }),
      texts,
      maps,
      fastH264Options,
      '-c:a flac -c:s srt',
      tags,
    );
  });

  it.each(['mp4', 'mkv'])(
    'keeps all audio, subtitles, chapters and tags in %s, and reports the rest as dropped',
    async (kind) => {
      const { path, warnings } = await transcode(multiTrackClip, createOutputPath(kind));
      const { description } = await expectInSync(path, { frames: 50 });
      for (const expectedPattern of [
        /\(eng\): Audio/,
        /\(fra\): Audio/,
        /Subtitle:/,
        /title +: Down/,
        /title +: A walk/,
        /2020-01-02T03:04:05/,
      ]) {
        expect(description).toMatch(expectedPattern);
      }
      expect((await measureAvSync(path, { track: 1 })).beep).toBeCloseTo(-0.5, 2);
      expect(warnings.text()).toMatch(/Left out of .*: video track 4 \(h264\) of/);
    },
  );

  it.each(['mp4', 'mkv'])('moves chapters and subtitles with start in %s', async (kind) => {
    const { path, warnings } = await transcode(multiTrackClip, createOutputPath(kind), {
      read: { start: 0.6 },
    });
    const { description, times } = await expectInSync(path, { frames: 35, ends: 0.11 });
    expect(times[0]).toBeLessThan(0.03);
    expect(description).toMatch(/start 0\.1\d+, end 1\.4/);
    expect(warnings.text()).not.toMatch(/subtitle/);
    const { stdout } = await runFfmpeg(['-i', path, '-map', '0:s', '-f', 'srt', '-']);
    expect(stdout.toString()).toMatch(/^1\s+00:00:00,4\d\d --> 00:00:00,9\d\d\s+.*Late/);
  });

  it('reports everything that a GIF cannot hold', async () => {
    const { warnings } = await transcode(multiTrackClip, createOutputPath('gif'));
    expect(warnings.text()).toMatch(
      /audio track 1 \(flac, eng\), audio track 2 \(flac, fra\), subtitle track 3 \(subrip\), .*the chapters/,
    );
  });
});
