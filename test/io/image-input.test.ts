import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { readImage } from 'rxframes';
import { pixelAt } from 'rxframes/testing';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { gamuts } from '../../src/color/profile/color-profile.ts';
import { toSystemPath } from '../../src/files/path-encoding.ts';
import * as icc from '../color/profile/icc-builder.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  exifTags,
  buildExrFile,
  addJpegMetadata,
  deflateWithName,
  buildPngFile,
  buildTiff,
  buildTiffFile,
  addWebpChunks,
} from '../containers/image-builder.ts';
import {
  expectClose,
  expectFailure,
  buildPatternInput,
  buildColorInput,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  createWarningLog,
} from './support/clips.ts';

const red = [200, 40, 40];
const [green, blue, gray] = [
  [40, 180, 60],
  [50, 60, 200],
  [220, 220, 220],
];
const redInAdobeRgb = [171, 44, 44];
const readFixture = (name) => readFileSync(new URL(`../containers/fixtures/${name}`, import.meta.url));
const buildPngWithProfile = (profile, pixel) =>
  buildPngFile(pixel, { before: { iCCP: deflateWithName('icc', profile) } });
const getCenterColor = (frame) => pixelAt(frame, frame.width >> 1, frame.height >> 1).slice(0, 3);

const directory = createSuiteDirectory();
let jpeg, webp;
beforeAll(async () => {
  const renderImage = async (name, options) =>
    readFileSync(
      await renderMedia(directory, name, buildColorInput('ab2c2c', '16x8'), `-frames:v 1 ${options}`),
    );
  [jpeg, webp] = await Promise.all([
    renderImage('a.jpg', '-q:v 1 -pix_fmt yuvj420p'),
    renderImage('a.webp', '-c:v libwebp -lossless 1'),
  ]);
});

function createDirectoryWithFiles(files) {
  const path = createTemporaryDirectory();
  for (const [name, bytes] of Object.entries<Buffer | string>(files)) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(toSystemPath(join(path, name)), bytes);
  }
  return path;
}

async function readWithWarnings(read, input, options = {}) {
  const warnings = createWarningLog();
  return { result: await read(input, { ...options, onWarning: warnings.onWarning }), warnings };
}

describe('an image', () => {
  const exif = buildTiff({ [exifTags.orientation]: 6 });

  it.each([
    ['JPEG', () => addJpegMetadata(jpeg, { exif, icc: icc.adobeRgb }), 'yuv420p'],
    [
      'PNG',
      () =>
        buildPngFile(redInAdobeRgb, { before: { iCCP: deflateWithName('icc', icc.adobeRgb), eXIf: exif } }),
      'rgb24',
    ],
    [
      'TIFF',
      () => buildTiffFile(redInAdobeRgb, { [exifTags.orientation]: 6, [exifTags.icc]: icc.adobeRgb }),
      'rgb24',
    ],
    ['WebP', () => addWebpChunks(webp, { ICCP: icc.adobeRgb, EXIF: exif }), 'rgba'],
  ])('in %s is oriented, and converted from its profile', async (_, build, format) => {
    const { result, warnings } = await readWithWarnings(readImage, build());
    expect(result).toMatchObject({ width: 8, height: 16, format });
    expectClose(getCenterColor(result), red, 3);
    expect(warnings.codes()).toEqual([]);
  });

  it('is converted when resized too, and when a camera only names Adobe RGB', async () => {
    const marked = buildTiff({ [exifTags.exif]: { 0xa001: 0xffff, 0xa005: { 1: 'R03' } } });
    const frame = await readImage(addJpegMetadata(jpeg, { exif: marked }), {
      ...quietOptions,
      format: 'rgb24',
      size: { width: 8 },
    });
    expect(frame).toMatchObject({ width: 8, height: 4, format: 'rgb24' });
    expectClose(getCenterColor(frame), red, 3);
  });

  it('stays grey with a grey profile, and untouched with sRGB', async () => {
    const frame = await readImage(
      buildPngWithProfile(icc.createGrayProfile(icc.createGammaCurve(1)), [46]),
      quietOptions,
    );
    expect([frame.format, frame.planes[0].data[0]]).toEqual(['gray', 118]);
    expect(await readImage(addJpegMetadata(jpeg, { icc: icc.srgb }), quietOptions)).toEqual(
      await readImage(jpeg, quietOptions),
    );
  });

  it.each([
    [icc.createIccProfile('Scanner', 'RGB '), /"Scanner".*not applied/],
    [icc.adobeRgb.subarray(0, 150), /damaged colour profile/],
  ])('is read unconverted, with a warning, if its profile is unusable (%#)', async (profile, message) => {
    const { result, warnings } = await readWithWarnings(readImage, buildPngWithProfile(profile, red));
    expect([getCenterColor(result), warnings.codes()]).toEqual([red, ['color-profile']]);
    expect(warnings.text()).toMatch(message);
  });

  it.each([
    ['grey', buildExrFile([0.18, 0.18, 0.18]), [118, 118, 118]],
    ['light beyond black and white', buildExrFile([4, 0.0144, -0.1]), [255, 32, 0]],
    ['primaries of its own', buildExrFile([0.305, 0.1022, 0.0452], gamuts.displayP3), [160, 86, 53]],
  ])('in EXR has its linear light encoded: %s', async (_, bytes, expected) => {
    expectClose(getCenterColor(await readImage(bytes, quietOptions)), expected, 1);
  });

  it.each([
    ['small.heic', 37, 21, [red, green, blue]],
    ['grid.heic', 120, 180, [blue, red, gray]],
    ['grid.avif', 128, 128, [gray, green, blue]],
    ['alpha.avif', 32, 32, [red, green, blue]],
  ])('is read from %s', async (name, width, height, corners) => {
    const { result, warnings } = await readWithWarnings(
      readImage,
      join(createDirectoryWithFiles({ [name]: readFixture(name) }), name),
    );
    expect(result).toMatchObject({ width, height });
    expectClose(
      [pixelAt(result, 2, 2), pixelAt(result, width - 3, 2), pixelAt(result, 2, height - 3)].flat(),
      corners.flat(),
      4,
    );
    expect(warnings.codes()).toEqual(name === 'alpha.avif' ? ['dropped'] : []);
  });

  it('is rejected with the cause and a remedy', async () => {
    await expectFailure(
      readImage(addWebpChunks(webp, { ANIM: Buffer.alloc(6) }), quietOptions),
      'unsupported-codec',
      /animated WebP.*Convert/,
    );
    await expectFailure(
      readImage(readFixture('grid.heic').subarray(0, -50), quietOptions),
      'unreadable',
      /HEIC.*cut short/,
    );
    await expectFailure(readImage(new Uint8Array(), quietOptions), 'unreadable', /is empty/);
  });

  it('comes alike from an ArrayBuffer, a stream and a URL', async () => {
    const bytes = buildPngWithProfile(icc.adobeRgb, redInAdobeRgb);
    const server = createServer((_, response) => response.end(bytes)).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const url = `http://127.0.0.1:${server.address().port}/a.png?v=1`;
    for (const input of [Uint8Array.from(bytes).buffer, Readable.from([bytes]), url])
      expectClose(getCenterColor(await readImage(input, quietOptions)), red, 1);
    expect(await readImage(Readable.from([readFixture('small.heic')]), quietOptions)).toMatchObject({
      width: 37,
    });
  });

  it('comes from the bytes of a video, which may be reused at once', async () => {
    const bytes = readFileSync(await renderMedia(directory, 'a.mp4', buildPatternInput(), fastH264Options));
    const reading = readImage(bytes, quietOptions);
    bytes.fill(0);
    expect(await reading).toMatchObject({ width: 64, height: 48 });
  });
});

describe('a sequence', () => {
  it.each([
    ['colour', [[0], red], 8, 'rgb24'],
    ['opacity', [red, [...red, 100]], 8, 'rgba'],
    ['depth', [[0], [1000]], 16, 'gray16'],
    ['all three', [[0], [1000, 20_000, 300, 40_000]], 16, 'rgba64'],
  ])('keeps the %s that only a later image has', async (_, [first, second], bitDepth, format) => {
    const frames = await readAllFrames(
      createDirectoryWithFiles({ '1.png': buildPngFile(first), '2.png': buildPngFile(second, { bitDepth }) }),
    );
    expect(frames.map((frame) => frame.format)).toEqual([format, format]);
    expectClose(frames[1].planes[0].data.subarray(0, second.length), second, bitDepth === 8 ? 0 : 8);
  });

  it('keeps the levels of 8-bit images among 16-bit ones', async () => {
    const frames = await readAllFrames(
      createDirectoryWithFiles({
        '1.png': buildPngFile([0, 0, 0], { bitDepth: 16 }),
        '2.png': buildPngFile(red),
      }),
    );
    expect([...frames[1].planes[0].data.subarray(0, 3)]).toEqual(red.map((level) => 257 * level));
  });

  it('applies each image’s own profile, and supports HEIC', async () => {
    const frames = await readAllFrames(
      createDirectoryWithFiles({
        '1.png': buildPngWithProfile(icc.adobeRgb, redInAdobeRgb),
        '2.png': buildPngFile(red),
        '3.heic': readFixture('grid.heic'),
        '4.heic': readFixture('grid.heic'),
        '5.jpg': addJpegMetadata(jpeg, { icc: icc.adobeRgb }),
      }),
      { frameRate: 1 },
    );
    expect(frames.map(({ time, width, format }) => [time, width, format])).toEqual(
      [0, 1, 2, 3, 4].map((time) => [time, 16, 'rgb24']),
    );
    for (const index of [0, 1, 4]) expectClose(getCenterColor(frames[index]), red, 3);
  });

  it('is ordered by EXIF, unless it is a list', async () => {
    const buildPngCapturedAt = (second) =>
      buildPngFile([second], {
        before: { eXIf: buildTiff({ [exifTags.exif]: { [exifTags.time]: `2024:01:01 10:00:${second}` } }) },
      });
    const sequenceDirectory = createDirectoryWithFiles({
      'beach.png': buildPngCapturedAt(20),
      'zoo.png': buildPngCapturedAt(10),
    });
    const readGrayLevels = async (input) =>
      (await readAllFrames(input)).map(({ planes }) => planes[0].data[0]);
    expect(await readGrayLevels(sequenceDirectory)).toEqual([10, 20]);
    expect(
      await readGrayLevels([join(sequenceDirectory, 'beach.png'), join(sequenceDirectory, 'zoo.png')]),
    ).toEqual([20, 10]);
  });

  it.each(['', '*'])('reports what %j skips, once for each cause', async (pattern) => {
    const sequenceDirectory = createDirectoryWithFiles({
      '1.png': buildPngFile(red),
      '1.heic': readFixture('small.heic'),
      '2.webp': addWebpChunks(webp, { ANIM: Buffer.alloc(6) }),
      ...Object.fromEntries(
        ['3.png', '4.png', '1.CR2', 'more/5.png', '1.xmp', '.DS_Store', 'Thumbs.db'].map((name) => [
          name,
          '',
        ]),
      ),
    });
    const { result, warnings } = await readWithWarnings(readAllFrames, join(sequenceDirectory, pattern));
    expect(result).toHaveLength(1);
    expect(warnings.text().split('\n')).toEqual(
      [
        /: "1.CR2" and "more\/"\.$/,
        /another format: "1.heic"/,
        /"2.webp".*animated/,
        /"3.png" and "4.png"/,
      ].map((messagePattern) => expect.stringMatching(messagePattern)),
    );
  });

  it.runIf(process.platform === 'linux')('and a video may have names that are not UTF-8', async () => {
    const sequenceDirectory = createDirectoryWithFiles({
      'f\udce2te.png': buildPngFile([10]),
      'f\udceate.png': buildPngFile([20]),
      '\udce9.avi': readFileSync(await renderMedia(directory, 'a.avi', buildPatternInput())),
    });
    expect(await readAllFrames(join(sequenceDirectory, '*.png'))).toHaveLength(2);
    expect(await readAllFrames(join(sequenceDirectory, '\ufffd.avi'))).toHaveLength(10);
    await expectFailure(
      readAllFrames(join(sequenceDirectory, 'f\ufffdte.png')),
      'unreadable',
      /any of 2 files/,
    );
  });
});
