import { join } from 'node:path';
import { createFrame, toVideo } from 'rxframes';
import { frameSequence, pixelAt, solidFrame } from 'rxframes/testing';
import { from, lastValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createSuiteDirectory } from '../support/temporary-directory.ts';
import {
  expectClose,
  ffmpegPath,
  buildColorInput,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  transcode,
} from './support/clips.ts';
import { decodeReferenceVideo } from './support/playback.ts';
import { getEncoderPixelFormats } from '../../src/ffmpeg/capabilities.ts';

const directory = createSuiteDirectory();
const crimson = [200, 40, 60];
const getCenterPixel = ({ thumbnails }) => [...thumbnails[0].subarray(108, 111)];
let fileCount = 0;
const createOutputPath = (extension) => join(directory, `out-${fileCount++}.${extension}`);

const buildYuvOptions = (format, matrix, tag, range) =>
  `-vf scale=out_color_matrix=${matrix}:out_range=${range}:flags=accurate_rnd,format=${format} -colorspace ${tag} -color_range ${range} -c:v ffv1`;

describe('colours survive decoding and encoding', () => {
  it.each([
    ['BT.601', buildYuvOptions('yuv420p', 'bt601', 'smpte170m', 'tv'), 'yuv420p', /yuv420p\(tv, smpte170m/],
    ['BT.709', buildYuvOptions('yuv420p', 'bt709', 'bt709', 'tv'), 'yuv420p', /yuv420p\(tv, bt709/],
    [
      'BT.709 in full range',
      buildYuvOptions('yuv420p', 'bt709', 'bt709', 'pc'),
      'yuv420p',
      /yuvj?420p\(pc, bt709/,
    ],
    [
      '10-bit BT.2020',
      buildYuvOptions('yuv420p10le', 'bt2020', 'bt2020nc', 'tv'),
      'yuv420p10',
      /yuv420p\(tv, bt2020nc/,
    ],
    ['4:2:2', buildYuvOptions('yuv422p', 'bt709', 'bt709', 'tv'), 'yuv422p', /yuv420p\(tv, bt709/],
    [
      '12-bit 4:4:4',
      buildYuvOptions('yuv444p12le', 'bt709', 'bt709', 'tv'),
      'yuv444p16',
      /yuv420p\(tv, bt709/,
    ],
    ['4:1:1', buildYuvOptions('yuv411p', 'bt601', 'bt470bg', 'tv'), 'yuv422p', /yuv420p\(tv, bt470bg/],
    ['RGB', '-c:v ffv1 -pix_fmt bgr0', 'rgb24', /yuv420p\(tv, smpte170m/],
  ])('%s', async (_name, encoding, format, description) => {
    const input = await renderMedia(directory, `in-${fileCount++}.mkv`, buildColorInput('c8283c'), encoding);
    const [frame] = await readAllFrames(input);
    expect(frame.format).toBe(format);
    expectClose(pixelAt(frame, 30, 20), crimson, 2);
    expectClose(
      (await readAllFrames(input, { format: 'rgb24' }))[0].planes[0].data.subarray(0, 3),
      crimson,
      2,
    );
    const copy = await decodeReferenceVideo(
      (await transcode(input, createOutputPath('mp4'), { crf: 5 })).path,
    );
    expectClose(getCenterPixel(copy), crimson, 2);
    expect(copy.description).toMatch(description);
  });

  it('grey', async () => {
    const input = await renderMedia(
      directory,
      'gray.mkv',
      buildColorInput('1e1e1e'),
      '-c:v ffv1 -pix_fmt gray',
    );
    expect((await readAllFrames(input))[0]).toMatchObject({ format: 'gray', colorRange: 'full' });
    expectClose(
      getCenterPixel(await decodeReferenceVideo((await transcode(input, createOutputPath('mp4'))).path)),
      [30, 30, 30],
      1,
    );
  });

  it.for(['webm', 'avi', 'gif', 'mpg', 'ogv', 'flv', 'ts'])(
    'full-range BT.709 into %s',
    async (kind, { skip }) => {
      if (kind === 'ogv' && !(await getEncoderPixelFormats(ffmpegPath, 'libtheora')))
        skip('This ffmpeg has no libtheora.');
      const frame = solidFrame(crimson, {
        width: 64,
        height: 48,
        format: 'yuv420p',
        colorMatrix: 'bt709',
        colorRange: 'full',
      });
      const frames = frameSequence(Array(9).fill(frame));
      const copy = await decodeReferenceVideo(
        (await lastValueFrom(from(frames).pipe(toVideo(createOutputPath(kind), quietOptions)))).path,
      );
      expectClose(getCenterPixel(copy), crimson, 4);
    },
  );

  it('converts and tags HD that comes as RGB', async () => {
    const frame = solidFrame(crimson, { width: 1280, height: 32, format: 'rgb24' });
    const copy = await decodeReferenceVideo(
      (await lastValueFrom(from([frame]).pipe(toVideo(createOutputPath('mp4'), quietOptions)))).path,
    );
    expectClose(getCenterPixel(copy), crimson, 2);
    expect(copy.description).toContain('bt709');
  });

  it('leaves untagged video untagged, so that every player shows it as before', async () => {
    const input = await renderMedia(
      directory,
      'untagged.mp4',
      buildColorInput('c8283c', '1280x32'),
      fastH264Options,
    );
    expect((await readAllFrames(input))[0].colorMatrix).toBe('bt709');
    const copy = await decodeReferenceVideo((await transcode(input, createOutputPath('mp4'))).path);
    expectClose(getCenterPixel(copy), getCenterPixel(await decodeReferenceVideo(input)), 1);
  });

  it('keeps all ten bits', async () => {
    const frame = createFrame({ width: 64, height: 16, format: 'yuv420p10' });
    frame.planes.forEach(({ data }) => data.forEach((_, index) => (data[index] = 400 + (index % 64))));
    const { path } = await lastValueFrom(
      from([frame]).pipe(toVideo(createOutputPath('mkv'), { ...quietOptions, codec: 'ffv1' })),
    );
    expect((await readAllFrames(path))[0].planes).toEqual(frame.planes);
  });
});

describe('transparency', () => {
  it('is read from WebM, kept if the codec supports it, and otherwise reported', async () => {
    const translucentInput = `${buildColorInput('c8283c')},format=rgba,colorchannelmixer=aa=0.5`;
    const input = await renderMedia(
      directory,
      'alpha.webm',
      translucentInput,
      '-c:v libvpx-vp9 -pix_fmt yuva420p',
    );
    const kept = await transcode(input, createOutputPath('webm'));
    const [frame] = await readAllFrames(kept.path);
    expect(frame.format).toBe('yuva420p');
    expectClose([frame.planes[3].data[100]], [128], 3);
    expect(kept.warnings.codes()).toEqual([]);
    expect((await transcode(input, createOutputPath('mp4'))).warnings.text()).toMatch(
      /cannot keep transparency/,
    );
  });
});

describe('high dynamic range', () => {
  /** Black, 18% grey and diffuse white as signal levels, from ITU-R BT.2408, then 1000 nits. */
  it.each([
    ['hlg', 'arib-std-b67', [0, 0.38, 0.75, 1]],
    ['pq', 'smpte2084', [0, 0.38, 0.58, 0.75]],
  ])('%s is tone-mapped with a notice', async (kind, transfer, signals) => {
    const frame = createFrame({ width: 65, height: 17, format: 'yuv420p10', colorMatrix: 'bt2020' });
    frame.planes.forEach(({ data }) => data.fill(512));
    frame.planes[0].data.forEach(
      (_, index, data) => (data[index] = 64 + 876 * signals[Math.min(3, (index % 65) >> 4)]),
    );
    const tagged = { ...frame, colorPrimaries: 'bt2020', colorTransfer: transfer };
    const { path } = await lastValueFrom(
      from([tagged]).pipe(toVideo(createOutputPath('mkv'), { ...quietOptions, codec: 'ffv1' })),
    );

    const { warnings, path: output } = await transcode(path, createOutputPath('mkv'), { codec: 'ffv1' });
    expect(warnings.text()).toContain(`is HDR (${kind.toUpperCase()}), and is tone-mapped`);
    const [mapped] = await readAllFrames(output);
    expect(mapped).toMatchObject({
      width: 65,
      colorMatrix: 'bt709',
      colorTransfer: 'bt709',
      colorPrimaries: 'bt709',
    });
    const [black, gray, white, peak] = [8, 24, 40, 56].map((x) => pixelAt(mapped, x, 8)[1]);
    expect(black).toBeLessThan(3);
    expectClose([gray, white], [110, 215], 15);
    expect(peak).toBeGreaterThan(245);
    expect((await readAllFrames(path, { toneMap: false }))[0]).toMatchObject({
      format: 'yuv420p10',
      colorTransfer: transfer,
    });
  });
});
