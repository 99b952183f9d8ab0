import { isDeepStrictEqual } from 'node:util';
import * as fc from 'fast-check';
import {
  convertFrame,
  findCorners,
  findFeatures,
  matchDescriptors,
  matchedPositions,
  setThreadCount,
} from 'rxframes';
import { paintFrame, solidFrame, texturedFrame, warpFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { describePoints } from '../../src/features/detector.ts';
import { transformPoints } from '../../src/geometry/algebra/homography.ts';
import { cropPlane } from '../../src/image/region.ts';
import { median } from '../../src/support/numbers.ts';
import { Random } from '../../src/support/random.ts';
import { toPointPairs, createViewHomography } from '../support/homography-views.ts';

const image = texturedFrame();
const getLevel = (x, y) => image.planes[0].data[y * image.width + x];

/** The distance from the ground truth of each match between the image and a warped view of it. */
function computeMatchErrors(truth, options = {}) {
  const [query, reference] = [warpFrame(image, truth), image].map((frame) => findFeatures(frame, options));
  const matched = matchedPositions(query, reference, matchDescriptors(query, reference));
  const expected = toPointPairs(transformPoints(truth, matched.reference));
  return toPointPairs(matched.query).map(([x, y], match) =>
    Math.hypot(x - expected[match][0], y - expected[match][1]),
  );
}

describe('findFeatures', () => {
  it('returns maxFeatures features, on every level, in unshared arrays', () => {
    const features = findFeatures(image, { maxFeatures: 300 });
    expect(features).toMatchObject({ count: 300, width: 320, height: 240 });
    expect(new Set(features.scales).size).toBe(8);
    expect(features.descriptors.buffer.byteLength).toBe(300 * 32);
  });

  it.each([{ roll: 37 }, { roll: 180 }, { zoom: 0.5, roll: 100 }, { zoom: 2 }, { tilt: 40 }])(
    'matches corners after %o',
    (viewpoint) => {
      const errors = computeMatchErrors(createViewHomography(image, viewpoint));
      expect(errors.filter((error) => error < 4).length).toBeGreaterThan(Math.max(100, 0.85 * errors.length));
    },
  );

  it('localizes a sub-pixel shift', () => {
    expect(median(computeMatchErrors([1, 0, 0.4, 0, 1, -0.3, 0, 0, 1], { levels: 1 }))).toBeLessThan(0.25);
  });

  it('distributes features to a low-contrast half of the image', () => {
    const halfLowContrast = paintFrame((x, y) => (x < 160 ? 100 + getLevel(x, y) / 5 : getLevel(x, y)), {
      width: 320,
      height: 240,
    });
    const lowContrastPoints = toPointPairs(
      findFeatures(halfLowContrast, { maxFeatures: 200 }).positions,
    ).filter(([x]) => x < 150);
    expect(lowContrastPoints.length).toBeGreaterThan(45);
  });

  it('finds nothing in a blank image, on a straight edge or in slight noise', () => {
    const random = new Random(1);
    const shaders = [
      () => 90,
      (x, y) => 100 + 60 * Math.tanh(x - 0.3 * y - 40),
      () => 90 + random.gaussian(),
    ];
    expect(
      shaders.map((shader) => findFeatures(paintFrame(shader, { width: 120, height: 90 })).count),
    ).toEqual([0, 0, 0]);
  });

  it('searches only the region, and returns positions relative to the whole image', () => {
    const region = { left: 101, top: 50, width: 150, height: 121 };
    const cropped = findFeatures(cropPlane(image.planes[0], region));
    const shifted = cropped.positions.map((value, index) => value + (index % 2 ? 50 : 101));
    const features = findFeatures(image, { region });
    expect(features).toMatchObject({ width: 320, height: 240, descriptors: cropped.descriptors });
    expect([...features.positions]).toEqual([...shifted].map((value) => expect.closeTo(value, 3)));
  });

  it('stays inside images of any size, regardless of previous memory contents', async () => {
    const sides = fc.integer({ min: 1, max: 100 });
    await fc.assert(
      fc.property(sides, sides, (width, height) => {
        const plane = cropPlane(image.planes[0], { left: 3, top: 5, width, height });
        const features = findFeatures(plane);
        expect(
          toPointPairs(features.positions).every(([x, y]) => x > 0 && y > 0 && x < width && y < height),
        ).toBe(true);
        findFeatures(solidFrame(255, { width: height, height: width }));
        expect(findFeatures(plane)).toEqual(features);
      }),
      { numRuns: 40 },
    );
  });

  it('handles a pattern in which all corner scores tie', () => {
    const dots = paintFrame((x, y) => (x % 4 || y % 4 ? 0 : 255), { width: 212, height: 212 });
    expect(findFeatures(dots, { maxFeatures: 1, levels: 1 }).count).toBe(1);
  });

  it.each(['rgb24', 'yuv420p', 'yuv422p10'])('detects the same corners in %s', (format) => {
    const matches = matchDescriptors(findFeatures(convertFrame(image, { format })), findFeatures(image), {
      window: 1,
    });
    expect(matches.count).toBeGreaterThan(900);
  });

  it('gives the same features on any number of threads', () => {
    const large = texturedFrame({ width: 701, height: 503 });
    setThreadCount(1);
    const singleThreaded = findFeatures(large);
    setThreadCount(3);
    for (let iteration = 0; iteration < 10; iteration++)
      expect(isDeepStrictEqual(findFeatures(large), singleThreaded)).toBe(true);
  });

  it('rejects invalid arguments by name', () => {
    expect(() => findFeatures('poster.jpg')).toThrow('the image to be a frame');
    expect(() => findFeatures(image, { scaleFactor: 3 })).toThrow(
      'scaleFactor to be a number from 1.05 to 2',
    );
    expect(() => findFeatures(image, { region: { left: 300, top: 0, width: 50, height: 50 } })).toThrow(
      'inside the 320×240 frame',
    );
  });
});

describe('findCorners', () => {
  it('keeps minDistance from other corners and from the points to avoid', () => {
    const avoid = findCorners(image, { maxCorners: 20, minDistance: 20 }).positions;
    const corners = findCorners(image, { minDistance: 20, avoid });
    const points = toPointPairs([...avoid, ...corners.positions]);
    const distances = points.flatMap(([x, y], index) =>
      points.slice(0, index).map((other) => Math.hypot(other[0] - x, other[1] - y)),
    );
    expect(corners.count).toBeGreaterThan(40);
    expect(Math.min(...distances)).toBeGreaterThan(15);
  });
});

describe('describePoints', () => {
  it.each([1, 1.25 ** 3])('describes points as the detector does at scale %f', (scale) => {
    const features = findFeatures(image);
    const { descriptors } = describePoints(image, features.positions, { scale });
    const { queryIndices } = matchDescriptors(
      features,
      { descriptors },
      { maxDistance: 2, ratio: 1, crossCheck: false },
    );
    expect(queryIndices.length).toBeGreaterThan(20);
    expect([...queryIndices]).toEqual(
      [...features.scales.keys()].filter((index) => features.scales[index] === scale),
    );
  });

  it('describes the nearest pixel for a point outside the image', () => {
    const [outside, inside] = [
      [-50, 1e9, NaN, 7],
      [0, 239, 0, 7],
    ].map((points) => describePoints(image, points).descriptors);
    expect(outside).toEqual(inside);
  });
});
