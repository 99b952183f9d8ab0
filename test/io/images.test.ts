import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { convertFrame, probeVideo, readImage, writeImage } from 'rxframes';
import { meanLuma, paintFrame, pixelAt, solidFrame, texturedFrame } from 'rxframes/testing';
import { beforeAll, describe, expect, it } from 'vitest';
import { sanitizeFileName } from '../support/platform.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  expectClose,
  expectFailure,
  buildPatternInput,
  buildColorInput,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  transcode,
  createWarningLog,
} from './support/clips.ts';
import { decodeReferenceVideo } from './support/playback.ts';

const directory = createSuiteDirectory();
const createGrayPgm = (grayLevel, width = 16, height = 8) =>
  Buffer.concat([Buffer.from(`P5\n${width} ${height}\n255\n`), Buffer.alloc(width * height, grayLevel)]);

function addExifOrientation(jpeg, value) {
  const tiff = `4d4d002a00000008 0001 0112 0003 00000001 000${value}0000 00000000`.replaceAll(' ', '');
  return Buffer.concat([
    jpeg.subarray(0, 2),
    Buffer.from(`ffe10022457869660000${tiff}`, 'hex'),
    jpeg.subarray(2),
  ]);
}

describe('writeImage and readImage', () => {
  it.each([
    ['png', 'rgb24'],
    ['png', 'rgba'],
    ['png', 'gray'],
    ['png', 'rgb48'],
    ['png', 'gray16'],
    ['tiff', 'rgb24'],
    ['bmp', 'rgb24'],
    ['ppm', 'rgb24'],
  ])('lose nothing in %s of %s', async (extension, format) => {
    const frame = paintFrame((x, y) => [7 * x, 11 * y, x * y], { width: 33, height: 7, format });
    const path = join(
      createTemporaryDirectory(),
      sanitizeFileName(`50%d off: "a".${extension.toUpperCase()}`),
    );
    await writeImage(path, frame, quietOptions);
    expect(await readImage(path, quietOptions)).toEqual(frame);
  });

  it.each(['jpg', 'png', 'webp', 'tiff', 'gif'])(
    'keep the colour of BT.709 video in %s',
    async (extension) => {
      const path = join(createTemporaryDirectory(), `still.${extension}`);
      await writeImage(
        path,
        solidFrame([200, 40, 60], { format: 'yuv420p', colorMatrix: 'bt709' }),
        quietOptions,
      );
      expectClose((await decodeReferenceVideo(path)).thumbnails[0].subarray(0, 3), [200, 40, 60], 3);
      expectClose(pixelAt(await readImage(path, quietOptions), 8, 8), [200, 40, 60], 3);
    },
  );

  it('make smaller JPEG at a lower quality', async () => {
    const frame = convertFrame(texturedFrame({ width: 64, height: 64 }), { format: 'rgb24' });
    const getEncodedSize = async (quality) => {
      await writeImage(join(directory, 'quality.jpg'), frame, { ...quietOptions, quality, overwrite: true });
      return readFileSync(join(directory, 'quality.jpg')).length;
    };
    expect(await getEncodedSize(40)).toBeLessThan(0.6 * (await getEncodedSize(100)));
  });

  it('reject overwriting, and a name without an image extension', async () => {
    await writeImage(join(directory, 'once.png'), solidFrame(0), quietOptions);
    await expectFailure(
      writeImage(join(directory, 'once.png'), solidFrame(0)),
      'output-exists',
      /already exists/,
    );
    await expect(writeImage(join(directory, 'a.mp4'), solidFrame(0))).rejects.toThrow(/the name of an image/);
  });

  it('detect the format by content, not by name, and expand a palette', async () => {
    copyFileSync(
      await renderMedia(directory, 'palette.png', buildColorInput('ff0000'), '-frames:v 1 -pix_fmt pal8'),
      join(directory, 'liar.jpg'),
    );
    expectClose(pixelAt(await readImage(join(directory, 'liar.jpg'), quietOptions), 0, 0), [255, 0, 0], 4);
  });

  let marked;
  // Where the stored top left corner belongs, from the EXIF standard's table.
  it.each([
    [1, 'left top', 64],
    [2, 'right top', 64],
    [3, 'right bottom', 64],
    [4, 'left bottom', 64],
    [5, 'left top', 48],
    [6, 'right top', 48],
    [7, 'right bottom', 48],
    [8, 'left bottom', 48],
  ])('follow EXIF orientation %i', async (value, corner, width) => {
    marked ??= renderMedia(
      directory,
      'marked.jpg',
      `${buildColorInput('000000')},drawbox=0:0:16:16:white:fill`,
      '-frames:v 1 -pix_fmt yuvj422p',
    );
    const path = join(directory, `turned-${value}.jpg`);
    writeFileSync(path, addExifOrientation(readFileSync(await marked), value));
    const frame = await readImage(path, quietOptions);
    expect(frame.width).toBe(width);
    const [x, y] = [
      corner.includes('left') ? 4 : frame.width - 4,
      corner.includes('top') ? 4 : frame.height - 4,
    ];
    expectClose([...pixelAt(frame, x, y), ...pixelAt(frame, 24, 24)], [255, 255, 255, 0, 0, 0], 3);
  });
});

describe('an image sequence', () => {
  const sequenceDirectory = join(directory, 'shots (1) [raw]');
  const numbers = [1, 2, 10, 11, 100];
  beforeAll(() => {
    mkdirSync(sequenceDirectory);
    for (const number of numbers)
      writeFileSync(join(sequenceDirectory, `it's ${number}.PGM`), createGrayPgm(number));
    writeFileSync(join(sequenceDirectory, "._it's 1.PGM"), 'resource fork');
    writeFileSync(join(sequenceDirectory, 'notes.txt'), 'notes');
  });

  it.each(['', '*.PGM', '*', "it's %d.PGM"])('is read in natural order from %j', async (pattern) => {
    const frames = await readAllFrames(join(sequenceDirectory, pattern), { frameRate: 10 });
    expect(frames.map(meanLuma)).toEqual(numbers);
    expect(frames.map(({ time }) => time)).toEqual([0, 0.1, 0.2, 0.3, 0.4]);
  });

  it('takes a list in its own order, start and duration, and can be probed', async () => {
    expect(
      (await readAllFrames([11, 2].map((number) => join(sequenceDirectory, `it's ${number}.PGM`)))).map(
        meanLuma,
      ),
    ).toEqual([11, 2]);
    expect(
      (await readAllFrames(sequenceDirectory, { frameRate: 1, start: 2, duration: 2 })).map(meanLuma),
    ).toEqual([10, 11]);
    expect(await probeVideo(sequenceDirectory, { frameRate: 2 })).toMatchObject({
      container: 'images',
      frameCount: 5,
      duration: 2.5,
    });
  });

  it('may mix formats, sizes and orientations, and skips files that are not images', async () => {
    const mixed = createTemporaryDirectory();
    const jpeg = readFileSync(
      await renderMedia(mixed, '1.jpg', buildColorInput('c8283c'), '-frames:v 1 -pix_fmt yuvj420p'),
    );
    await renderMedia(mixed, '2.png', buildColorInput('c8283c', '128x96'), '-frames:v 1');
    writeFileSync(join(mixed, '3.jpg'), '');
    writeFileSync(join(mixed, '4.jpg'), addExifOrientation(jpeg, 6));
    await renderMedia(mixed, '5.jpg', buildColorInput('c8283c'), '-frames:v 1 -pix_fmt yuvj444p');
    await renderMedia(mixed, '6.jpg', buildColorInput('c8283c', '32x48'), '-frames:v 1 -pix_fmt yuvj420p');
    const warnings = createWarningLog();
    const frames = await readAllFrames(mixed, { onWarning: warnings.onWarning });
    expect(frames.map(({ width, height, format }) => `${width}×${height} ${format}`)).toEqual(
      Array(5).fill('64×48 yuv420p'),
    );
    for (const frame of frames) expectClose(pixelAt(frame, 32, 24), [200, 40, 60], 3);
    for (const upright of [frames[2], frames[4]]) expectClose(pixelAt(upright, 2, 24), [0, 0, 0], 2);
    expect(warnings.text()).toMatch(/Skipped .*3.jpg/);
  });

  it('fails when there are no images', async () => {
    await expectFailure(readAllFrames(createTemporaryDirectory()), 'no-video', /directory with no images/);
    await expectFailure(readAllFrames(join(sequenceDirectory, '*.jpg')), 'not-found', /matches no images/);
  });

  it('is written to a directory or a pattern, one image per frame', async () => {
    const outputDirectory = createTemporaryDirectory();
    const variableRateOptions = "-vf settb=1/1000,setpts='N*N*70' -vsync passthrough -enc_time_base 1/1000";
    const clip = await renderMedia(
      directory,
      'uneven.mkv',
      buildPatternInput({ seconds: 0.12 }),
      fastH264Options,
      variableRateOptions,
    );
    await transcode(clip, join(outputDirectory, 'new/'));
    expect(readdirSync(join(outputDirectory, 'new'))).toEqual(['000001.png', '000002.png', '000003.png']);
    const { path } = await transcode(sequenceDirectory, join(outputDirectory, '5%%-%02d.jpg'));
    expect(readdirSync(outputDirectory)).toEqual([
      '5%-01.jpg',
      '5%-02.jpg',
      '5%-03.jpg',
      '5%-04.jpg',
      '5%-05.jpg',
      'new',
    ]);
    expectClose((await readAllFrames(path)).map(meanLuma), numbers, 1);

    await expectFailure(transcode(clip, path), 'output-exists', /already exists/);
    expect((await transcode(clip, path, { overwrite: true })).warnings.text()).toMatch(
      /still has 2 images from before/,
    );
    await expectFailure(
      transcode(outputDirectory, path, { overwrite: true }),
      'output-is-input',
      /is the input/,
    );
  });

  it('comes from an animated GIF with its own delays', async () => {
    const path = await renderMedia(directory, 'moving.gif', buildPatternInput({ rate: 10 }));
    expectClose(
      (await readAllFrames(path)).map(({ time }) => time),
      [0, 0.1, 0.2, 0.3],
      0.001,
    );
  });
});
