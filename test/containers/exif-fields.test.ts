import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  encodeExifBlock,
  parseExifBlock,
  removeExifLocation,
  updateExifFields,
} from '../../src/containers/images/exif-fields.ts';
import { buildTiff } from './image-builder.ts';

const buildExif = (order, comment) =>
  buildTiff(
    {
      0x10f: 'Maker',
      0x8769: { 0x829a: [1, 250], 0x8827: 400, 0x9286: comment, 0xa002: 16 },
      0x8825: { 2: [51, 1] },
    },
    order,
  );

it('reads the same fields in both byte orders, and encodes them without loss', () => {
  const encodeComment = (text) => Buffer.concat([Buffer.from('UNICODE\0'), text]);
  const fields = parseExifBlock(buildExif('MM', encodeComment(Buffer.from('Été', 'utf16le').swap16())));
  expect(fields.get(0x8769).size).toBe(4);
  expect(fields).toEqual(parseExifBlock(buildExif('II', encodeComment(Buffer.from('Été', 'utf16le')))));
  expect(parseExifBlock(encodeExifBlock(fields))).toEqual(fields);
});

it('removes coordinates from a comment', () => {
  const fields = parseExifBlock(buildExif('II', Buffer.from('ASCII\0\0\0at 51.5335, -0.1261')));
  fields.delete(0x8825);
  expect(removeExifLocation(fields)).toBe(true);
  expect([...fields.get(0x8769).keys()]).toEqual([0x829a, 0x8827, 0xa002]);
});

it('writes a valid block without GPS, whichever bytes of the source are corrupt', async () => {
  const original = buildExif('MM', Buffer.from('UNICODE\0\0a\0b'));
  const corruption = fc.array(fc.tuple(fc.nat(original.length - 1), fc.nat(255)), { maxLength: 6 });
  await fc.assert(
    fc.property(corruption, (changes) => {
      const corrupt = Buffer.from(original);
      for (const [offset, value] of changes) corrupt[offset] = value;
      const fields = parseExifBlock(corrupt);
      removeExifLocation(fields);
      updateExifFields(fields, { width: 8, height: 8, isSrgb: true, isFocalLengthOutdated: false });
      const reread = parseExifBlock(encodeExifBlock(fields));
      expect(reread.has(0x8825)).toBe(false);
      expect([...reread.keys()].sort()).toEqual([...fields.keys()].sort());
    }),
    { numRuns: 500 },
  );
});
