import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { startBox } from '../../../jobs/settings/box.ts';
import { transformPoints } from '../../../src/geometry/algebra/homography.ts';
import { Random } from '../../../src/support/random.ts';
import { associateDetections } from '../../../src/tracking/objects/association.ts';
import { computeIoU, transformObjects } from '../../../src/tracking/objects/boxes.ts';
import { estimateSimilarity } from '../../../src/tracking/objects/similarity-fit.ts';

const position = fc.integer({ min: -20, max: 20 });
const side = fc.integer({ min: 1, max: 20 });
const anyBox = fc.record({ left: position, top: position, width: side, height: side });
const createObject = (box, state = 'tracking', uncertainty = 0) => ({
  id: 0,
  state,
  box,
  confidence: 1,
  uncertainty,
});
const listPixels = ({ left, top, width, height }) =>
  new Set(
    Array.from(
      { length: width * height },
      (_, index) => `${left + (index % width)},${top + Math.floor(index / width)}`,
    ),
  );

it('computes the IoU that counting pixels gives', async () => {
  await fc.assert(
    fc.property(anyBox, anyBox, (first, second) => {
      const [a, b] = [first, second].map(listPixels);
      expect(computeIoU(first, second)).toBeCloseTo(a.intersection(b).size / a.union(b).size, 10);
    }),
  );
});

it('mirrors and scales a box, and scales its uncertainty by the larger factor', () => {
  const object = createObject({ left: 10, top: 20, width: 30, height: 40 }, 'predicted', 5);
  expect(transformObjects([object], (x, y) => [99 - x, 2 * y + 0.5])).toEqual([
    { ...object, box: { left: 60, top: 40, width: 30, height: 80 }, uncertainty: 10 },
  ]);
});

it('recovers a similarity from pairs of which a third are outliers', async () => {
  await fc.assert(
    fc.property(fc.integer(), (seed) => {
      const random = new Random(seed);
      const [cosine, sine] = [random.uniform(0.5, 2), random.uniform(-1, 1)];
      const expected = [
        cosine,
        -sine,
        random.uniform(-50, 50),
        sine,
        cosine,
        random.uniform(-50, 50),
        0,
        0,
        1,
      ];
      const from = Array.from({ length: 60 }, () => random.uniform(0, 200));
      const to = transformPoints(expected, from).map(
        (value, index) => value + (index < 20 ? random.uniform(20, 80) : 0),
      );
      expect(estimateSimilarity({ from, to }, { threshold: 1 })).toEqual(
        expected.map((value) => expect.closeTo(value, 6)),
      );
    }),
    { numRuns: 30 },
  );
});

describe('associateDetections', () => {
  it('uses each detection at most once, and leaves no overlapping pair unmatched', async () => {
    await fc.assert(
      fc.property(fc.array(anyBox), fc.array(anyBox), (boxes, detections) => {
        const assigned = associateDetections(
          boxes.map((box) => createObject(box)),
          detections,
        );
        const used = assigned.filter(Boolean);
        expect(new Set(used).size).toBe(used.length);
        for (const box of boxes.filter((_, index) => !assigned[index]))
          for (const detection of new Set(detections).difference(new Set(used)))
            expect(computeIoU(box, detection)).toBeLessThan(0.2);
      }),
    );
  });

  it.each([
    ['predicted', 30, 20, true],
    ['predicted', 5, 20, false],
    ['predicted', 30, 5, false],
    ['tracking', 30, 20, false],
  ])(
    'pairs a %s object of uncertainty %d with a separate detection of side %d: %s',
    (state, uncertainty, size, isPaired) => {
      const object = createObject({ left: 0, top: 0, width: 20, height: 20 }, state, uncertainty);
      const detection = { left: 35, top: 0, width: size, height: size };
      expect(associateDetections([object], [detection])).toEqual([isPaired ? detection : undefined]);
    },
  );
});

describe('the text of a box', () => {
  it('gives the box and the time that it was formatted from', async () => {
    await fc.assert(
      fc.property(anyBox, fc.option(fc.nat(9999), { nil: undefined }), (box, tenths) => {
        const time = tenths && tenths / 10;
        const text =
          [box.left, box.top, box.width, box.height].join() + (time === undefined ? '' : `@${time}`);
        expect(startBox.text.parse(text)).toEqual({ ...box, time });
      }),
    );
  });

  it.each(['1,2,3', '1,2,3,4,5', '1,2,0,4', '1,,3,4', '1,2,3,4@', '1,2,3,4@-1', '1,2,3,4@1@2', '@1'])(
    'rejects %s',
    (text) => expect(startBox.accepts(startBox.text.parse(text))).toBe(false),
  );
});
