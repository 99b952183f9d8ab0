import { createHash } from 'node:crypto';
import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { convertFrame, createFrame } from 'rxframes';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  buildBeepInput,
  buildColorInput,
  buildPatternInput,
  expectClose,
  expectFailure,
  fastH264Options,
  readAllFrames,
  runFfmpeg,
  transcode,
} from '../../io/support/clips.ts';
import { computeMeanDifference, decodeReferenceAudio } from '../../io/support/playback.ts';
import { getSharedDataPath } from '../../support/paths.ts';
import { findMissingPrerequisite, requireTools } from '../../support/prerequisites.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';

/** The builds to compare: the system's, and a list such as PATH that ends with ffmpeg 9. */
const programs = [
  'ffmpeg',
  ...(process.env.RXFRAMES_TEST_FFMPEG_VERSIONS ?? '').split(delimiter).filter(Boolean),
];
const newestProgram = programs.at(-1);
const legacyProgram = createRequire(import.meta.url)('@ffmpeg-installer/ffmpeg').path;

const requirePrograms = () => requireTools('ffmpeg', 'ffmpeg 9');

const listFiles = () =>
  readdirSync(getSharedDataPath('containers'), { recursive: true }).filter((name) => name.includes('.'));

/** What a user gets from the first seconds of a file: each frame, and the audio of an output. */
async function describeResult(input, ffmpegPath) {
  const frames = [];
  const through = map((frame) => {
    const {
      planes,
      time,
      width,
      height,
      format,
      pixelAspectRatio,
      colorMatrix,
      colorRange,
      colorPrimaries,
      colorTransfer,
    } = frame;
    const hash = planes.reduce((digest, { data }) => digest.update(data), createHash('md5')).digest('hex');
    frames.push({
      time: +time.toFixed(4),
      hash,
      width,
      height,
      format,
      pixelAspectRatio,
      colorMatrix,
      colorRange,
      colorPrimaries,
      colorTransfer,
    });
    // The encoder is not under test, and would take most of the time.
    return { ...frame, ...placeholder };
  });
  const output = join(createTemporaryDirectory(), 'out.mov');
  const result = await transcode(input, output, { ffmpegPath, through, read: { duration: 1.5 } }).catch(
    ({ code }) => ({ code }),
  );
  if (result.code) return result;
  const audio = await decodeReferenceAudio(output, { program: newestProgram }).catch(() => undefined);
  return { frames, duration: result.duration, audio };
}

const placeholder = {
  width: 16,
  height: 16,
  format: 'gray',
  planes: createFrame({ width: 16, height: 16, format: 'gray' }).planes,
};

it.each(findMissingPrerequisite(listFiles) ? [] : listFiles())(
  '%s gives the same frames, times, colours and audio with every build',
  async (name) => {
    requirePrograms();
    const input = getSharedDataPath(`containers/${name}`);
    const expected = await describeResult(input, newestProgram);
    for (const program of programs.slice(0, -1)) {
      const { code, frames, duration, audio } = await describeResult(input, program);
      expect.soft(code, program).toBe(expected.code);
      if (code) continue;
      expect.soft(frames, program).toEqual(expected.frames);
      expect.soft(duration, program).toBeCloseTo(expected.duration, 2);
      expect(audio === undefined, program).toBe(expected.audio === undefined);
      if (!audio) continue;
      expect.soft(audio.start, program).toBeCloseTo(expected.audio.start, 2);
      // A copied track ends with a whole packet.
      expect.soft(Math.abs(audio.end - expected.audio.end), program).toBeLessThan(0.03);
      const [samples, expectedSamples] = [audio, expected.audio].map(({ samples }) =>
        samples.subarray(0, Math.min(audio.samples.length, expected.audio.samples.length)),
      );
      const level = computeMeanDifference(expectedSamples, new Float32Array(samples.length));
      expect
        .soft(computeMeanDifference(samples, expectedSamples), program)
        .toBeLessThanOrEqual(0.1 * level + 1e-5);
    }
  },
);

async function renderWithNewest(name, ...command) {
  requirePrograms();
  const path = join(createTemporaryDirectory(), name);
  await runFfmpeg([...command.join(' ').split(' '), path], newestProgram);
  return path;
}

describe('with every build', () => {
  it("the bitstream's colour tags hold over the container's", async () => {
    const tags = '-x264-params colorprim=bt709:transfer=bt709:colormatrix=bt709';
    const clip = await renderWithNewest('a.ts', buildPatternInput(), fastH264Options, tags);
    const bytes = readFileSync(await renderWithNewest('a.mp4', `-i ${clip} -c copy -movflags write_colr`));
    bytes.write('000600060006', bytes.indexOf('nclx') + 4, 'hex');
    for (const ffmpegPath of programs) {
      const [frame] = await readAllFrames(bytes, { ffmpegPath });
      expect(frame).toMatchObject({ colorMatrix: 'bt709', colorPrimaries: 'bt709', colorTransfer: 'bt709' });
    }
  });

  it('a colour is kept when the range becomes full midway', async () => {
    const input = join(createTemporaryDirectory(), 'a.h264');
    for (const range of ['tv', 'pc']) {
      const conversion = `-vf scale=out_color_matrix=bt709:out_range=${range},format=yuv420p -colorspace bt709 -color_range ${range} -bf 0`;
      appendFileSync(
        input,
        readFileSync(await renderWithNewest('part.h264', buildColorInput('C8283C'), conversion)),
      );
    }
    const remuxed = await renderWithNewest('a.mp4', `-i ${input} -c copy`);
    for (const ffmpegPath of programs) {
      for (const [path, deinterlace] of [
        [input, true],
        [input, false],
        [remuxed, true],
      ]) {
        const frame = (await readAllFrames(path, { ffmpegPath, deinterlace })).at(-1);
        expectClose(convertFrame(frame, { format: 'rgb24' }).planes[0].data.subarray(0, 3), [200, 40, 60], 3);
      }
    }
  });

  it.each(['-display_rotation 90', '-display_rotation 270 -display_hflip', '-display_vflip'])(
    'Matroska with %s is upright',
    async (options) => {
      const clip = await renderWithNewest('a.mp4', buildPatternInput({ seconds: 0.04 }), fastH264Options);
      const input = await renderWithNewest('a.mkv', `${options} -i ${clip} -c copy`);
      const expected = readFileSync(await renderWithNewest('a.yuv', `-i ${input}`));
      for (const ffmpegPath of [legacyProgram, ...programs]) {
        const [{ planes }] = await readAllFrames(input, { ffmpegPath });
        expect(Buffer.concat(planes.map(({ data }) => data)).equals(expected), ffmpegPath).toBe(true);
      }
    },
  );
});

describe('with ffmpeg 9', () => {
  it('an animated WebP is read with its times and loop count, which an older build rejects with the remedy', async () => {
    const input = await renderWithNewest('a.webp', buildPatternInput({ seconds: 1, rate: 5 }), '-loop 0');
    const frames = await readAllFrames(readFileSync(input), { ffmpegPath: newestProgram });
    expectClose(
      frames.map(({ time }) => time),
      [0, 0.2, 0.4, 0.6, 0.8],
      0.001,
    );
    const { duration, path } = await transcode(input, `${input}.gif`, { ffmpegPath: newestProgram });
    expect(duration).toBeCloseTo(1);
    expect(readFileSync(path).includes('NETSCAPE2.0\x03\x01\0\0')).toBe(true);
    for (const ffmpegPath of [legacyProgram, programs[0]])
      await expectFailure(
        readAllFrames(input, { ffmpegPath }),
        'unsupported-codec',
        /animated WebP.*ffmpeg 9/,
      );
  });

  function renderIamf(layout, audioOptions, members) {
    const groups = [
      `type=iamf_audio_element:id=1:${members},layer=ch_layout=${layout}`,
      'type=iamf_mix_presentation:id=2:stg=0:annotations=en-us=Mix,submix=parameter_id=100:parameter_rate=48000|element=stg=0:parameter_id=100:annotations=en-us=Main|layout=sound_system=stereo',
    ];
    const inputs = [buildBeepInput({ onset: 0.1, seconds: 0.4 }), buildPatternInput()];
    return renderWithNewest(
      'a.mp4',
      ...inputs,
      audioOptions,
      '-c:a flac -map 1:v',
      fastH264Options,
      ...groups.map((group) => `-stream_group ${group}`),
    );
  }

  it('stereo IAMF audio is kept', async () => {
    const input = await renderIamf('stereo', '-map 0:a -ac 2 -streamid 0:0 -streamid 1:9', 'st=0');
    const { path } = await transcode(input, `${input}.mkv`, { ffmpegPath: newestProgram });
    expect(
      Math.max(...(await decodeReferenceAudio(path, { program: newestProgram })).samples),
    ).toBeGreaterThan(0.3);
  });

  it('IAMF audio of several substreams is named in a warning', async () => {
    const tracks = [2, 2, 1, 1].map(
      (channels, index) => `-map 0:a -ac:a:${index} ${channels} -streamid ${index}:${index}`,
    );
    const input = await renderIamf('5.1(side)', `${tracks.join(' ')} -streamid 4:9`, 'st=0:st=1:st=2:st=3');
    const { warnings } = await transcode(input, `${input}.mkv`, { ffmpegPath: newestProgram });
    expect(warnings.text()).toMatch(/: audio track 0 \(iamf\) of /);
  });

  it('dual-track Dolby Vision gives its base layer', async () => {
    const layers = [buildPatternInput({ size: '128x96' }), buildPatternInput()];
    const input = await renderWithNewest(
      'a.mp4',
      ...layers,
      '-map 0 -map 1 -c:v libx265 -pix_fmt yuv420p10le',
    );
    writeFileSync(input, markEnhancementLayer(readFileSync(input)));
    const { log } = await runFfmpeg(['-i', input, '-t', '0', '-f', 'null', '-'], newestProgram);
    expect(log).toMatch(/Stream group .*Dolby Vision/);
    const frames = await readAllFrames(input, { ffmpegPath: newestProgram });
    expect([frames.length, frames[0].width]).toEqual([10, 128]);
  });
});

/** Makes the last track of an MP4, whose `moov` is at its end, an enhancement layer of track 1. */
function markEnhancementLayer(file) {
  const insertBox = (bytes, ancestors, box) => {
    const starts = ancestors.map((type) => bytes.lastIndexOf(type) - 4);
    const end = starts.at(-1) + bytes.readUInt32BE(starts.at(-1));
    for (const start of starts) bytes.writeUInt32BE(bytes.readUInt32BE(start) + box.length, start);
    return Buffer.concat([bytes.subarray(0, end), box, bytes.subarray(end)]);
  };
  // Profile 7, with an RPU and an enhancement layer but no base layer.
  const configuration = Buffer.from(`\0\0\0\x20dvcC\x01\0\x0e\x36\x60`.padEnd(32, '\0'), 'latin1');
  const reference = Buffer.from('\0\0\0\x14tref\0\0\0\x0cvdep\0\0\0\x01', 'latin1');
  const configured = insertBox(file, ['moov', 'trak', 'mdia', 'minf', 'stbl', 'stsd', 'hev1'], configuration);
  configured.write('dvhe', configured.lastIndexOf('hev1'));
  return insertBox(configured, ['moov', 'trak'], reference);
}
