import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { sortByCaptureOrder } from '../../../src/io/images/image-order.ts';

/** Expects `files` to be sorted into the given order from any permutation. */
async function expectOrder(files) {
  const anyOrder = fc.shuffledSubarray(files, { minLength: files.length });
  await fc.assert(
    fc.property(anyOrder, (listed) => void expect(sortByCaptureOrder(listed)).toEqual(files)),
    { numRuns: 5 },
  );
}

const createFile = (name, localTimeMs?, utcOffsetMs?) => ({
  path: `/in.1/${name}.jpg`,
  captureTime: localTimeMs === undefined ? undefined : { localTimeMs, utcOffsetMs },
});

describe('the order of a sequence', () => {
  it.each([
    'IMG_9998 IMG_9999 IMG_0001 IMG_0002',
    'DSC09950 DSC09990 DSC00012 DSC00100',
    '100CANON/IMG_9999 101CANON/IMG_0001',
    'IMG_0001 IMG_0002 IMG_5000 IMG_5001',
    'IMG_0000 IMG_3000 IMG_6000 IMG_9000',
    'IMG_0001',
    'frame_0001 frame_0002 frame_9998 frame_9999',
    '00000001 00000002 00009999',
    'f9998 f9999 f10000',
    '1700000010.05 1700000010.1 1700000010.15 1700000011',
    '1700000010.25 1700000010.5 1700000010.75',
    '1700000010.50000000 1700000010.100000000 1700000010.900000000',
    't0.25s t0.5s t0.75s t1.0s t10.125s',
    'take1.0 take1.9 take1.10 take1.11 take2.1',
    'v1.2 v1.9 v1.12',
    'shot.2 shot.10',
    'a1.0999 a1.9999 a1.10000',
  ])('is %s', (names) => expectOrder(names.split(' ').map((name) => createFile(name))));

  it('is that of plain numbers, whatever EXIF says', async () => {
    await fc.assert(
      fc.property(fc.uniqueArray(fc.nat(900), { minLength: 1 }), fc.nat(5), (numbers, width) => {
        const files = numbers.map((number) =>
          createFile(`frame-${String(number).padStart(width, '0')}`, -number),
        );
        expect(sortByCaptureOrder(files)).toEqual(
          files.toSorted((a, b) => b.captureTime.localTimeMs - a.captureTime.localTimeMs),
        );
      }),
    );
  });

  it.each([
    ['two cameras', [createFile('IMG_0007', 1), createFile('DSC00100', 2), createFile('IMG_0008', 3)]],
    ['a counter that was reset', [createFile('IMG_0500', 1), createFile('IMG_0001', 2)]],
    [
      'a counter that wrapped within a second',
      [createFile('IMG_9999', 1), createFile('IMG_0001', 1), createFile('IMG_0002', 2)],
    ],
    ['any counter that wrapped', [createFile('holiday-9999', 1), createFile('holiday-0001', 2)]],
    ['names without numbers', [createFile('zoo', 1), createFile('beach', 2)]],
    ['a change of time zone', [createFile('IMG_0001', 100, 60), createFile('IMG_0002', 50, 0)]],
  ])('follows EXIF for %s', (_, files) => expectOrder(files));

  it('sorts by name if an image has no capture time, unless that image is skipped', async () => {
    await expectOrder([createFile('beach', 2), createFile('map'), createFile('zoo', 1)]);
    await expectOrder([
      createFile('zoo', 1),
      createFile('beach', 2),
      { ...createFile('map'), isSkipped: true },
    ]);
  });
});
