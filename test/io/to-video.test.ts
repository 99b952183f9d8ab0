import { linkSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { toVideo } from 'rxframes';
import { frameSequence, gradientFrame, meanLuma, solidFrame, texturedFrame } from 'rxframes/testing';
import { EMPTY, from, lastValueFrom, NEVER, of, tap } from 'rxjs';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { sanitizeFileName, createSymlink } from '../support/platform.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  expectClose,
  expectFailure,
  buildFlashInput,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  transcode,
  createWarningLog,
} from './support/clips.ts';
import { subtractFirst, measureAvSync, decodeReferenceVideo } from './support/playback.ts';

const shape = { width: 32, height: 16, format: 'yuv420p' };
const frames = frameSequence(
  [40, 80, 120, 160].map((grayLevel) => solidFrame(grayLevel, shape)),
  { frameRate: 25 },
);
const writeFrames = (values, output, options = {}) =>
  lastValueFrom(from(values).pipe(toVideo(output, { ...quietOptions, ...options })));
const getGrayLevels = ({ thumbnails }) => thumbnails.map((rgb) => rgb[0]);
const sourceDirectory = createSuiteDirectory();
let clip;

beforeAll(async () => {
  clip = await renderMedia(sourceDirectory, 'clip.mp4', buildFlashInput(), buildBeepInput(), fastH264Options);
});

describe('toVideo', () => {
  it('emits once, when the file is committed and no temporary file remains', async () => {
    const directory = createTemporaryDirectory();
    const path = join(directory, 'out.mp4');
    expect(await writeFrames(frames, path)).toEqual({ path, frames: 4, duration: 0.16, partial: false });
    expect(readdirSync(directory)).toEqual(['out.mp4']);
    const copy = await decodeReferenceVideo(path);
    expectClose(getGrayLevels(copy), [40, 80, 120, 160], 2);
    expect(copy.description).toMatch(/Duration: 00:00:00.16.*25 fps/s);
  });

  it.each(['mp4', 'mkv', 'webm', 'gif'])('puts each frame at its own time in %s', async (kind) => {
    const times = [5, 5.02, 5.5, 7.13];
    const variableRateFrames = frames.map((frame, index) => ({ ...frame, time: times[index] }));
    const { path } = await writeFrames(variableRateFrames, join(createTemporaryDirectory(), `out.${kind}`));
    expectClose((await decodeReferenceVideo(path)).times, subtractFirst(times), 0.001);
  });

  it('warns when the container cannot keep the timestamps', async () => {
    const warnings = createWarningLog();
    await writeFrames(
      [...frames, { ...frames[0], time: 0.21 }],
      join(createTemporaryDirectory(), 'out.avi'),
      {
        onWarning: warnings.onWarning,
      },
    );
    expect(warnings.text()).toMatch(/has a fixed frame rate/);
  });

  it('spaces frames evenly when their timestamps do not advance', async () => {
    const { path } = await writeFrames(
      [...frames, ...frames.slice(0, 2), frames[1]],
      join(createTemporaryDirectory(), 'out.mkv'),
    );
    expectClose((await decodeReferenceVideo(path)).times, [0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.24], 0.001);
  });

  it.each(['mp4', 'mkv'])('keeps non-square pixels in %s', async (kind) => {
    const wide = frames.map((frame) => ({ ...frame, pixelAspectRatio: 64 / 45 }));
    const { path } = await writeFrames(wide, join(createTemporaryDirectory(), `out.${kind}`));
    expect((await decodeReferenceVideo(path)).pixelAspectRatio).toBeCloseTo(64 / 45, 2);
  });

  it('keeps an odd size sample for sample, or pads it when 4:2:0 is demanded', async () => {
    const odd = texturedFrame({ width: 33, height: 17, format: 'yuv420p' });
    const warnings = createWarningLog();
    const options = { crf: 0, onWarning: warnings.onWarning };
    const [exact] = await readAllFrames(
      (await writeFrames([odd], join(createTemporaryDirectory(), 'out.mp4'), options)).path,
    );
    expect(exact.planes[0]).toEqual(odd.planes[0]);
    const [padded] = await readAllFrames(
      (
        await writeFrames([odd], join(createTemporaryDirectory(), 'out.mp4'), {
          ...options,
          format: 'yuv420p',
        })
      ).path,
    );
    expect(padded).toMatchObject({ width: 34, height: 18, format: 'yuv420p' });
    const lastRow = odd.planes[0].data.subarray(-33);
    expect([...padded.planes[0].data.subarray(-34)]).toEqual([...lastRow, lastRow[32]]);
    expect(warnings.codes()).toEqual(['odd-size', 'odd-size']);
  });

  it('takes padded rows, and frames of another size or format than the first', async () => {
    const wide = gradientFrame(0, 255, { width: 64, height: 16 });
    const leftHalf = { ...wide, width: 32, planes: [{ ...wide.planes[0], width: 32 }] };
    const { path } = await writeFrames(
      [leftHalf, solidFrame(200, { width: 8, height: 8, format: 'rgb24' })],
      join(createTemporaryDirectory(), 'out.mkv'),
    );
    expectClose((await readAllFrames(path, { format: 'gray' })).map(meanLuma), [63, 200], 2);
  });

  it.each(['hevc', 'prores', 'mjpeg', 'mpeg4'])('encodes %s', async (codec) => {
    const large = frameSequence(
      [40, 160].map((grayLevel) => solidFrame(grayLevel, { ...shape, width: 64, height: 64 })),
    );
    const copy = await decodeReferenceVideo(
      (await writeFrames(large, join(createTemporaryDirectory(), 'out.mov'), { codec })).path,
    );
    expect(copy.description).toContain(`Video: ${codec}`);
    expectClose(getGrayLevels(copy), [40, 160], 2);
  });

  it.each([
    'a b.mp4',
    'pipe:1.mp4',
    `it's "q".mp4`,
    '100%d.mp4',
    '-y.mp4',
    '映像.MP4',
    `${'n'.repeat(250)}.mp4`,
  ])('writes the name %j', async (name) => {
    const directory = join(createTemporaryDirectory(), sanitizeFileName('%d: -x'));
    mkdirSync(directory);
    await writeFrames(frames, join(directory, sanitizeFileName(name)));
    expect(readdirSync(directory)).toEqual([sanitizeFileName(name)]);
  });

  it('works through ordinary pipes where no socket can be made', async () => {
    const deep = join(createTemporaryDirectory(), 'd'.repeat(120));
    mkdirSync(deep);
    vi.stubEnv('TMPDIR', deep);
    const { path } = await transcode(clip, join(deep, 'out.mkv'), { codec: 'ffv1' });
    expect((await decodeReferenceVideo(path)).thumbnails).toEqual(
      (await decodeReferenceVideo(clip)).thumbnails,
    );
  });

  it('writes to a stream, and ends it', async () => {
    const stream = new PassThrough();
    const [bytes, result] = await Promise.all([
      buffer(stream),
      writeFrames(frames, stream, { container: 'mp4' }),
    ]);
    const path = join(createTemporaryDirectory(), 'out.mp4');
    writeFileSync(path, bytes);
    expectClose(getGrayLevels(await decodeReferenceVideo(path)), [40, 80, 120, 160], 2);
    expect(result.path).toBeNull();
  });

  it.each([
    ['out.xyz', {}, /output to be a directory ending in "\/", or a name ending in .mp4/],
    ['out.mp4', { crf: 60 }, /crf to be a number from 0 to 51/],
    ['out.mp4', { preset: 'quick' }, /preset to be one of "ultrafast"/],
    ['out.mp4', { codec: '-i' }, /codec to be the name of a codec/],
    ['out.mp4', { overwrite: 'yes' }, /overwrite to be true or false/],
  ])('rejects %s with %j when it is called', (output, options, message) => {
    expect(() => toVideo(output, options)).toThrow(message);
  });
});

describe('an existing file', () => {
  it('is replaced only when asked', async () => {
    const path = join(createTemporaryDirectory(), 'out.mp4');
    writeFileSync(path, 'precious');
    await expectFailure(writeFrames(frames, path), 'output-exists', /already exists/);
    expect(readFileSync(path, 'utf8')).toBe('precious');
    await writeFrames(frames, path, { overwrite: true });
    expect((await decodeReferenceVideo(path)).times).toHaveLength(4);
  });

  it('is kept even if it appears during the encoding', async () => {
    const path = join(createTemporaryDirectory(), 'out.mp4');
    await expectFailure(
      transcode(clip, path, { through: tap(() => writeFileSync(path, 'precious')) }),
      'output-exists',
      /exists/,
    );
    expect(readFileSync(path, 'utf8')).toBe('precious');
  });

  it('is never the input, under any of its names', async () => {
    const before = readFileSync(clip);
    linkSync(clip, join(sourceDirectory, 'hard.mp4'));
    createSymlink(clip, join(sourceDirectory, 'soft.mp4'));
    for (const name of ['clip.mp4', 'hard.mp4', 'soft.mp4']) {
      await expectFailure(
        transcode(clip, join(sourceDirectory, name), { overwrite: true }),
        'output-is-input',
        /is the input/,
      );
    }
    await expectFailure(
      writeFrames(await readAllFrames(clip), clip, { overwrite: true }),
      'output-is-input',
      /is the input/,
    );
    expect(readFileSync(clip).equals(before)).toBe(true);
  });
});

describe('an abort signal', () => {
  it('leaves a playable .partial file, with its audio cut to match', async () => {
    const directory = createTemporaryDirectory();
    writeFileSync(join(directory, 'out.partial.mp4'), 'from before');
    const controller = new AbortController();
    const through = tap(({ index }) => index === 30 && controller.abort());
    const result = await transcode(clip, join(directory, 'out.mp4'), { signal: controller.signal, through });
    expect(result).toMatchObject({ path: join(directory, 'out.partial-2.mp4'), partial: true, frames: 30 });
    expect(readdirSync(directory)).toEqual(['out.partial-2.mp4', 'out.partial.mp4']);
    const { times, end } = await measureAvSync(result.path);
    expect(times).toHaveLength(30);
    expect(Math.abs(end)).toBeLessThan(0.05);
  });

  it('is an error before the first frame', async () => {
    const directory = createTemporaryDirectory();
    await expectFailure(
      writeFrames(NEVER, join(directory, 'out.mp4'), { signal: AbortSignal.abort() }),
      'aborted',
      /before the first frame/,
    );
    expect(readdirSync(directory)).toEqual([]);
  });
});

describe('a failure leaves nothing', () => {
  it.each([
    ['no frames', EMPTY, 'out.mp4', {}, 'no-frames', /no frames to write/],
    ['a missing directory', frames, 'absent/out.mp4', {}, 'unwritable', /its directory does not exist/],
    [
      'an unknown codec',
      frames,
      'out.mp4',
      { codec: 'h269' },
      'unsupported-codec',
      /no video encoder called "h269"/,
    ],
    [
      'a codec that the container rejects',
      frames,
      'out.webm',
      { codec: 'mpeg4' },
      'ffmpeg-failed',
      /Only VP8 or VP9/,
    ],
    ['a video for a single-image output', frames, 'out.png', {}, 'unwritable', /holds one image/],
  ])('%s', async (_name, values, output, options, code, message) => {
    const directory = createTemporaryDirectory();
    await expectFailure(writeFrames(values, join(directory, output), options), code, message);
    expect(readdirSync(directory)).toEqual([]);
  });

  it('something that is not a frame', async () => {
    await expect(writeFrames(of(5), join(createTemporaryDirectory(), 'out.mp4'))).rejects.toThrow(
      /to be a frame/,
    );
  });

  it('a stream that is full', async () => {
    const full = new Writable({
      write: (_chunk, _encoding, done) => done(Object.assign(new Error('full'), { code: 'ENOSPC' })),
    });
    await expectFailure(writeFrames(frames, full), 'disk-full', /no space left/);
  });
});
