import { solidFrame } from 'rxframes/testing';
import { expect, it } from 'vitest';
import { computeCiede2000, computeMeanColorDifference } from '../../bench/grading/color-difference.ts';

// From the test data of Sharma, Wu and Dalal, 2005: blues, greys, and hues on either side of opposite.
it.each([
  [[50.0, 2.6772, -79.7751], [50.0, 0.0, -82.7485], 2.0425],
  [[50.0, 0.0, 0.0], [50.0, -1.0, 2.0], 2.3669],
  [[50.0, 2.49, -0.001], [50.0, -2.49, 0.001], 7.1792],
  [[50.0, 2.49, -0.001], [50.0, -2.49, 0.0011], 7.2195],
  [[50.0, -0.001, 2.49], [50.0, 0.001, -2.49], 4.8045],
  [[50.0, -0.001, 2.49], [50.0, 0.0011, -2.49], 4.7461],
  [[50.0, 2.5, 0.0], [73.0, 25.0, -18.0], 27.1492],
  [[60.2574, -34.0099, 36.2677], [60.4626, -34.1751, 39.4387], 1.2644],
  [[2.0776, 0.0795, -1.135], [0.9033, -0.0636, -0.5514], 0.9082],
])('gives the published difference of %j and %j', (first, second, expected) => {
  expect(computeCiede2000(first, second)).toBeCloseTo(expected, 4);
  expect(computeCiede2000(second, first)).toBeCloseTo(expected, 4);
});

it("matches scikit-image's difference of two sRGB images", () => {
  const [first, second] = [
    [200, 120, 8],
    [180, 130, 60],
  ].map((color) => solidFrame(color, { format: 'rgb24' }));
  expect(computeMeanColorDifference(first, second)).toBeCloseTo(7.267, 2);
});
