import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { convertFrame, createFrame, readImage, toVideo, writeImage } from 'rxframes';
import { stabilize } from 'rxframes/operators';
import { from, lastValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createSuiteDirectory, createTemporaryDirectory } from '../../support/temporary-directory.ts';
import {
  buildPatternInput,
  expectClose,
  fastH264Options,
  ffmpegPath,
  quietOptions,
  renderMedia,
  transcode,
} from '../support/clips.ts';
import { decodeReferenceVideo } from '../support/playback.ts';

const directory = createSuiteDirectory();
const createOutputPath = (extension) => join(createTemporaryDirectory(), `out.${extension}`);
const renderClip = (options, filter = 'null') =>
  renderMedia(
    createTemporaryDirectory(),
    'in.mp4',
    buildPatternInput(options),
    fastH264Options,
    `-vf ${filter}`,
  );

describe('a GIF', () => {
  /** In centiseconds, from each graphic control extension. */
  const readDelays = (path) =>
    [...readFileSync(path, 'hex').matchAll(/21f904..(..)00..002c/g)].map((match) => parseInt(match[1], 16));

  it.each([25, 60, 120])('lasts as long as its source at %i fps, with no delay under 20 ms', async (rate) => {
    const delays = readDelays(
      (await transcode(await renderClip({ rate, seconds: 1 }), createOutputPath('gif'))).path,
    );
    expect(Math.min(...delays)).toBeGreaterThanOrEqual(2);
    expect(delays.reduce((sum, delay) => sum + delay)).toBe(100);
    expect(delays.length).toBeGreaterThanOrEqual(25);
  });

  it.each([
    [undefined, undefined],
    [false, undefined],
    [true, 0],
    [0, 0],
    [3, 2],
  ])('with loop %j has the repeat count %j', async (loop, expected) => {
    const file = readFileSync((await transcode(await renderClip(), createOutputPath('gif'), { loop })).path);
    const offset = file.indexOf('NETSCAPE2.0');
    expect(offset < 0 ? undefined : file.readUInt16LE(offset + 13)).toBe(expected);
  });
});

describe('anamorphic video', () => {
  it.each(['gif', 'png', 'jpg'])('gets square pixels in %s', async (extension) => {
    const path = createOutputPath(extension);
    await writeImage(path, await readImage(await renderClip({ size: '90x72' }, 'setsar=64/45')));
    expect(await decodeReferenceVideo(path)).toMatchObject({ width: 128, height: 72, pixelAspectRatio: 1 });
  });
});

describe('the colour of transparent pixels', () => {
  /** A white disc, on green that is fully transparent. */
  const createDisc = (format) => {
    const frame = createFrame({ width: 128, height: 96, format: 'rgba' });
    for (let pixel = 0; pixel < 128 * 96; pixel++) {
      const isInside = Math.hypot((pixel % 128) - 64, (pixel >> 7) - 48) < 30;
      frame.planes[0].data.set(isInside ? [255, 255, 255, 255] : [0, 255, 0, 0], 4 * pixel);
    }
    return convertFrame(frame, { format });
  };
  const writeDisc = async (format, extension, options) =>
    (
      await lastValueFrom(
        from([createDisc(format)]).pipe(
          toVideo(createOutputPath(extension), { ...quietOptions, ...options }),
        ),
      )
    ).path;
  /** The most that green exceeds red in any pixel, on a black background. */
  const measureFringe = (frame) => {
    const { data } = convertFrame(frame, { format: 'rgba' }).planes[0];
    const fringes = Array.from(
      { length: data.length / 4 },
      (_, pixel) => ((data[4 * pixel + 1] - data[4 * pixel]) * data[4 * pixel + 3]) / 255,
    );
    expect(data.some((value, index) => index % 4 === 3 && value > 20 && value < 235)).toBe(true);
    return Math.max(...fringes);
  };

  it.each([
    ['rgba', 'mp4'],
    ['yuva444p10', 'mp4'],
    ['rgba64', 'jpg'],
  ])('becomes black from %s to %s', async (format, extension) => {
    const [rgb] = (await decodeReferenceVideo(await writeDisc(format, extension))).thumbnails;
    expectClose([...rgb.subarray(0, 3), ...rgb.subarray(108, 111)], [0, 0, 0, 255, 255, 255], 3);
  });

  it.each(['rgba', 'yuva444p10'])('leaves no fringe when %s is decoded at another size', async (format) => {
    const path = await writeDisc(format, 'mkv', { codec: 'ffv1' });
    expect(
      measureFringe(await readImage(path, { ...quietOptions, size: { width: 50, height: 38 } })),
    ).toBeLessThan(2);
  });

  it.each(['rgba', 'yuva444p10'])('leaves no fringe when %s is stabilized', async (format) => {
    const frames = [0, 1, 2].map((index) => ({ ...createDisc(format), index, time: index / 25 }));
    expect(measureFringe(await lastValueFrom(from(frames).pipe(stabilize())))).toBeLessThan(2);
  });
});

describe('a codec that MPEG-TS cannot carry', () => {
  it.each(['vp9', 'av1', 'hevc'])('%s goes to a playlist in fragmented MP4', async (codec) => {
    const clip = await renderMedia(
      directory,
      `${codec}.mp4`,
      buildPatternInput({ seconds: 0.2, size: '64x64' }),
      fastH264Options,
    );
    const { path } = await transcode(clip, createOutputPath('m3u8'), { codec, preset: 'ultrafast' });
    expect(readdirSync(dirname(path)).sort()).toEqual(['out-000000.m4s', 'out-init.mp4', 'out.m3u8']);
    const { times, description } = await decodeReferenceVideo(path, { program: ffmpegPath });
    expect(times).toHaveLength(5);
    expect(description).toMatch(/Video: .*\((vp09|av01|hvc1) /);
  });

  it.each([
    ['vp9', 'out.ts'],
    ['av1', 'udp://127.0.0.1:9'],
    ['libvpx', 'out.mpg'],
    ['prores', 'out.m3u8'],
  ])('%s is rejected for %s when toVideo is called', (codec, output) => {
    expect(() => toVideo(output, { codec })).toThrow(/codec to be h264, hevc/);
  });
});
