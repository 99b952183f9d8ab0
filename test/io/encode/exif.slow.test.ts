import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { readImage, writeImage } from 'rxframes';
import { crop, resize } from 'rxframes/operators';
import { beforeAll, describe, expect, it } from 'vitest';
import { readStillHeader } from '../../../src/containers/images/read-still.ts';
import { createBufferReader } from '../../../src/containers/images/still.ts';
import { readFirstIfd } from '../../../src/containers/images/tiff-directory.ts';
import {
  addJpegMetadata,
  addWebpChunks,
  buildPngFile,
  buildTiff,
  buildTiffFile,
} from '../../containers/image-builder.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../../support/temporary-directory.ts';
import {
  buildColorInput,
  createWarningLog,
  expectClose,
  renderMedia,
  transcode,
  useHelperFfmpeg,
} from '../support/clips.ts';

useHelperFfmpeg();
const directory = createSuiteDirectory();
const createOutputPath = (name) => join(createTemporaryDirectory(), name);
const tags = {
  make: 0x10f,
  orientation: 0x112,
  exif: 0x8769,
  gps: 0x8825,
  time: 0x9003,
  focalLength35mm: 0xa405,
};
const createTags = (time = '2020:11:01 22:38:19') => ({
  [tags.make]: 'Maker',
  [tags.orientation]: 6,
  0x2bc: Buffer.from('<xmp>private</xmp>'),
  [tags.exif]: {
    [tags.time]: time,
    0x927c: Buffer.from('private note'),
    0xa002: 16,
    0xa003: 8,
    [tags.focalLength35mm]: 28,
  },
  [tags.gps]: { 2: [51, 1], 0x1c: Buffer.from('private place') },
});
const sources = {};

function readDirectories(file) {
  const image = readFirstIfd(readStillHeader(createBufferReader(file)).exif);
  return { image, capture: image.readSubdirectory(tags.exif), gps: image.readSubdirectory(tags.gps) };
}

beforeAll(async () => {
  const renderImage = async (name) =>
    readFileSync(await renderMedia(directory, name, buildColorInput('C8283C', '16x8'), '-frames:v 1'));
  const exif = buildTiff(createTags());
  sources.jpg = addJpegMetadata(await renderImage('plain.jpg'), { exif });
  sources.webp = addWebpChunks(await renderImage('plain.webp'), { EXIF: exif });
  sources.png = buildPngFile([200, 40, 60], { before: { eXIf: exif } });
  sources.tiff = buildTiffFile([200, 40, 60], createTags());
});

describe("a photograph's EXIF", () => {
  it.each([
    ['jpg', 'jpg'],
    ['png', 'tiff'],
    ['tiff', 'webp'],
    ['webp', 'png'],
  ])('is kept from %s to %s, without the location and orientation', async (from, to) => {
    const path = createOutputPath(`out.${to}`);
    const warnings = createWarningLog();
    await writeImage(path, await readImage(sources[from]), { onWarning: warnings.onWarning });
    const file = readFileSync(path);
    const { image, capture, gps } = readDirectories(file);
    expect([image.readText(tags.make), capture.readText(tags.time)]).toEqual([
      'Maker',
      '2020:11:01 22:38:19',
    ]);
    expect([capture.readNumber(0xa002), capture.readNumber(0xa003)]).toEqual([8, 16]);
    expect([gps, image.readNumber(tags.orientation) ?? 1]).toEqual([undefined, 1]);
    expect(file.includes('private')).toBe(false);
    expect(warnings.codes()).toEqual(['location-removed']);
    const { planes, width, height } = await readImage(path, { format: 'rgb24' });
    expect([width, height]).toEqual([8, 16]);
    expectClose(planes[0].data.subarray(0, 3), [200, 40, 60], 20);
  });

  it('keeps the location on request, also in a stream', async () => {
    const stream = new PassThrough();
    const [file] = await Promise.all([
      buffer(stream),
      transcode(sources.png, stream, { container: 'jpg', keepLocation: true }),
    ]);
    expect(readDirectories(file).gps.readRational(2)).toBe(51);
  });

  it('belongs to each image of a sequence, with one warning for all', async () => {
    const times = ['2020:01:01 00:00:01', '2020:01:01 00:00:02'];
    const paths = times.map((time, index) => join(directory, `${index}.tiff`));
    paths.forEach((path, index) => writeFileSync(path, buildTiffFile([9, 9, 9], createTags(times[index]))));
    const { path, warnings } = await transcode(paths, createOutputPath('%d.jpg'));
    const readTime = (number) =>
      readDirectories(readFileSync(path.replace('%d', number))).capture.readText(tags.time);
    expect(['1', '2'].map(readTime)).toEqual(times);
    expect(warnings.codes()).toEqual(['location-removed']);
  });

  it.each([
    ['resize', resize({ width: 4 }), 28],
    ['crop', crop({ left: 0, top: 0, width: 4, height: 8 }), undefined],
  ])('has the 35 mm focal length only if it is true after a %s', async (_name, through, expected) => {
    const { path } = await transcode(sources.png, createOutputPath('out.png'), { through });
    const { capture } = readDirectories(readFileSync(path));
    expect([capture.readNumber(0xa002), capture.readNumber(tags.focalLength35mm)]).toEqual([4, expected]);
  });

  it.each(['bmp', 'gif'])('is reported as dropped from %s', async (extension) => {
    const { warnings } = await transcode(sources.png, createOutputPath(`out.${extension}`));
    expect(warnings.text()).toMatch(/Left out of .*: the EXIF/);
  });
});
