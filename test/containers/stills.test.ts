import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readImageFromStream } from '../../src/io/images/still-detection.ts';
import { readStillHeader } from '../../src/containers/images/read-still.ts';
import { createBufferReader } from '../../src/containers/images/still.ts';
import { adobeRgb } from '../color/profile/icc-builder.ts';
import { anyCorruptedCopy } from '../support/corruption.ts';
import {
  exifTags,
  buildExrFile,
  addJpegMetadata,
  deflateWithName,
  buildPngFile,
  buildTiff,
  buildTiffFile,
  addWebpChunks,
} from './image-builder.ts';

const readHeader = (bytes) => readStillHeader(createBufferReader(Buffer.from(bytes)));
const readFixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const bareJpeg = Buffer.from('ffd8ffc00008080008001001ffda0002aabbffd9', 'hex');
const bareWebp = Buffer.from('RIFF....WEBPVP8 \0\0\0\0');
const captureTimeTags = {
  [exifTags.time]: '2024:05:06 07:08:09',
  [exifTags.zone]: '+02:00',
  [exifTags.fraction]: '25',
};
const tags = { [exifTags.orientation]: 6, [exifTags.exif]: captureTimeTags };
const exif = buildTiff(tags);
const iCCP = deflateWithName('icc', adobeRgb);
const exifAsText = deflateWithName(
  'Raw profile type exif',
  `\nexif\n  ${exif.length}\n${exif.toString('hex')}\n`,
);

const imagesWithMetadata = {
  JPEG: addJpegMetadata(bareJpeg, { exif: buildTiff(tags, 'II'), icc: adobeRgb }),
  PNG: buildPngFile([1, 2, 3], { before: { iCCP, eXIf: exif } }),
  'PNG, after the data': buildPngFile([1, 2, 3], { before: { iCCP }, after: { eXIf: exif } }),
  'PNG, as text': buildPngFile([1, 2, 3], { before: { iCCP, zTXt: exifAsText } }),
  TIFF: buildTiffFile([1, 2, 3], { ...tags, [exifTags.icc]: adobeRgb }),
  WebP: addWebpChunks(bareWebp, { ICCP: adobeRgb, EXIF: exif }),
};

describe('the header of an image', () => {
  it.each(Object.entries(imagesWithMetadata))('gives the orientation, time and profile of %s', (_, bytes) => {
    expect(readHeader(bytes)).toMatchObject({
      storage: { orientation: { rotation: 90, mirrored: false }, colors: { icc: adobeRgb } },
      captureTime: { localTimeMs: Date.UTC(2024, 4, 6, 7, 8, 9, 250), utcOffsetMs: 7_200_000 },
    });
  });

  it('has no time if the camera’s clock was not set', () => {
    const unset = buildTiff({ [exifTags.exif]: { [exifTags.time]: '0000:00:00 00:00:00' } });
    expect(readHeader(addJpegMetadata(bareJpeg, { exif: unset }))).toHaveProperty('captureTime', undefined);
  });

  it.each([
    ['grey JPEG', bareJpeg, ''],
    ['deep grey PNG', buildPngFile([1], { bitDepth: 16 }), 'depth'],
    [
      'PNG with a transparent colour',
      buildPngFile([1, 2, 3], { before: { tRNS: Buffer.alloc(6) } }),
      'color alpha',
    ],
    ['TIFF with four samples', buildTiffFile([1, 2, 3], { 277: 4 }), 'color alpha'],
    ['PGM', 'P5\n# 999\n300 300\n255\n', ''],
    ['deep PPM', 'P6 1 1 1023\n', 'color depth'],
    ['EXR', buildExrFile([0, 0, 0]), 'color depth'],
    ['10-bit AVIF', readFixture('alpha.avif'), 'color depth'],
  ])('gives the pixel requirements of %s', (_, bytes, expected) => {
    const needed = Object.entries(readHeader(bytes).requirements).filter(([, isNeeded]) => isNeeded);
    expect(needed.map(([name]) => name).join(' ')).toBe(expected);
  });

  it.each([
    ...Object.entries(imagesWithMetadata),
    ['EXR', buildExrFile([0, 0, 0])],
    ['HEIC', readFixture('grid.heic')],
    ['AVIF', readFixture('alpha.avif')],
  ])('never throws for a corrupt %s', async (_, file) => {
    await fc.assert(
      fc.property(
        anyCorruptedCopy(file),
        (bytes) => void expect(() => readHeader(bytes)?.readPackets?.()).not.toThrow(),
      ),
      { numRuns: 300 },
    );
  });
});

describe('a stream', () => {
  async function* generateChunks(bytes, size, isEndless = false) {
    do
      for (let offset = 0; offset < bytes.length; offset += size) yield bytes.subarray(offset, offset + size);
    while (isEndless);
  }

  it.each(Object.entries(imagesWithMetadata))(
    'of one %s is an image, and of many is not',
    async (_, bytes) => {
      for (const size of [1, 7, 10_000]) {
        expect(await readImageFromStream(generateChunks(bytes, size))).toEqual(bytes);
        expect(await readImageFromStream(generateChunks(bytes, size, true))).toBeUndefined();
      }
    },
  );

  it('of a JPEG with a thumbnail is an image', async () => {
    const bytes = addJpegMetadata(bareJpeg, { exif: buildTiff({ 0x201: { offsetTo: bareJpeg } }) });
    expect(await readImageFromStream(generateChunks(bytes, 5))).toEqual(bytes);
  });
});
