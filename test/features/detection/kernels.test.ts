// Compares each SIMD kernel of the detector with a scalar reference implementation.
import * as fc from 'fast-check';
import { findFeatures, setThreadCount } from 'rxframes';
import { texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { withScratch } from '../../../src/compute/memory.ts';
import { detectCellCorners } from '../../../src/features/detection/cells.ts';
import { testPattern } from '../../../src/features/detection/pattern.ts';
import { buildScalePyramid } from '../../../src/features/detection/scale-pyramid.ts';
import { renderView } from '../../../src/features/warped-view.ts';
import { applyHomography } from '../../../src/geometry/algebra/homography.ts';
import { resizePlane } from '../../../src/image/resize.ts';
import { clamp } from '../../../src/support/numbers.ts';
import { createViewHomography } from '../../support/homography-views.ts';

const createTexture = (width, height, seed = 0) => texturedFrame({ width, height, seed }).planes[0];
const createRange = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
const sumValues = (values) => values.reduce((total, value) => total + value, 0);
const createSampler =
  ({ data, stride, width, height }) =>
  (x, y) =>
    data[clamp(y, 0, height - 1) * stride + clamp(x, 0, width - 1)];

function sampleBilinear(sample, x, y) {
  const [left, top] = [Math.floor(x), Math.floor(y)];
  const sampleRow = (row) => sample(left, row) + (x - left) * (sample(left + 1, row) - sample(left, row));
  return sampleRow(top) + (y - top) * (sampleRow(top + 1) - sampleRow(top));
}

function computeMaxDifference({ data, width }, getExpectedLevel) {
  return data.reduce(
    (maxDifference, level, pixel) =>
      Math.max(maxDifference, Math.abs(level - getExpectedLevel(pixel % width, Math.floor(pixel / width)))),
    0,
  );
}

describe('resampling', () => {
  it('downsamples bilinearly by any factor', async () => {
    const sides = fc.integer({ min: 64, max: 90 });
    await fc.assert(
      fc.property(
        sides,
        sides,
        fc.double({ min: 1.05, max: 2, noNaN: true }),
        (width, height, scaleFactor) => {
          const plane = createTexture(width, height);
          const toSourceCoordinate = (coordinate) => (coordinate + 0.5) * scaleFactor - 0.5;
          withScratch((scratch) => {
            const [, downsampled] = buildScalePyramid(scratch, plane, { levels: 2, scaleFactor });
            expect(
              computeMaxDifference(downsampled, (x, y) =>
                sampleBilinear(createSampler(plane), toSourceCoordinate(x), toSourceCoordinate(y)),
              ),
            ).toBeLessThan(1.5);
          });
        },
      ),
      { numRuns: 20 },
    );
  });

  it('builds the same pyramid in any number of stripes', () => {
    const plane = resizePlane(createTexture(90, 70), { width: 1001, height: 907 });
    const [singleStripe, ...striped] = [1, 2, 5].map((threadCount) => {
      setThreadCount(threadCount);
      const options = { levels: 32, scaleFactor: 1.3 };
      // Otherwise a row that no stripe writes would still hold the right pixels from the time before.
      withScratch((scratch) =>
        buildScalePyramid(scratch, plane, options).forEach(({ data }) => data.fill(0)),
      );
      return withScratch((scratch) =>
        Buffer.concat(buildScalePyramid(scratch, plane, options).map(({ data }) => data)),
      );
    });
    expect(striped.map((pixels) => pixels.equals(singleStripe))).toEqual([true, true]);
  });

  it('warps bilinearly, replicating the border', () => {
    const plane = createTexture(61, 47);
    const image_H_view = createViewHomography(plane, { zoom: 0.9, roll: 40, tilt: 30 });
    const view = renderView(plane, { width: 67, height: 50, image_H_view });
    expect(
      computeMaxDifference(view, (x, y) =>
        sampleBilinear(createSampler(plane), ...applyHomography(image_H_view, x, y)),
      ),
    ).toBeLessThan(0.51);
  });

  it('supersamples where a warp minifies', () => {
    const plane = createTexture(60, 48);
    const view = renderView(plane, { width: 20, height: 48, image_H_view: [3, 0, 1, 0, 1, 0, 0, 0, 1] });
    expect(
      computeMaxDifference(
        view,
        (x, y) => sumValues([0, 1, 2].map((step) => createSampler(plane)(3 * x + step, y))) / 3,
      ),
    ).toBeLessThan(0.51);
  });
});

const ringX = [0, 1, 2, 3, 3, 3, 2, 1, 0, -1, -2, -3, -3, -3, -2, -1];

function computeScalarContrast(sample, x, y) {
  const bright = ringX.map((step, index) => sample(x + step, y - ringX[(index + 4) % 16]) - sample(x, y));
  const dark = bright.map((difference) => -difference);
  const computeBound = (ring) =>
    Math.max(0, Math.min(Math.max(ring[0], ring[8]), Math.max(ring[4], ring[12])));
  const ring = computeBound(dark) >= computeBound(bright) ? dark : bright;
  return Math.max(0, ...ring.map((_, start) => Math.min(...[...ring, ...ring].slice(start, start + 9))));
}

function computeScalarResponse(sample, x, y) {
  const binomialWeights = [1, 4, 6, 4, 1].map((weight) => weight / 16);
  const applySobel = (getDifference) => (getDifference(-1) + 2 * getDifference(0) + getDifference(1)) / 8;
  const computeMoment = (product) =>
    sumValues(
      createRange(0, 24).map((tap) => {
        const [column, row] = [x + (tap % 5) - 2, y + Math.floor(tap / 5) - 2];
        const dx = applySobel((step) => sample(column + 1, row + step) - sample(column - 1, row + step));
        const dy = applySobel((step) => sample(column + step, row + 1) - sample(column + step, row - 1));
        return binomialWeights[tap % 5] * binomialWeights[Math.floor(tap / 5)] * product(dx, dy);
      }),
    );
  const [xx, xy, yy] = [(dx) => dx * dx, (dx, dy) => dx * dy, (_, dy) => dy * dy].map(computeMoment);
  return Math.sqrt((xx * yy - xy * xy) / (xx + yy));
}

const getLeadingBits = (score) => new Uint32Array(Float32Array.of(score).buffer)[0] >> 12;

/** The corners of an image that is a single cell. */
function findScalarCorners(plane, { threshold, spacing }) {
  const sample = createSampler(plane);
  const contrasts = plane.data.map((_, pixel) =>
    computeScalarContrast(sample, pixel % plane.width, Math.floor(pixel / plane.width)),
  );
  const sampleContrast = createSampler({ ...plane, data: contrasts });
  const peaks = createRange(10, plane.height - 11)
    .flatMap((y) => createRange(10, plane.width - 11).map((x) => ({ x, y, contrast: sampleContrast(x, y) })))
    .filter(({ x, y, contrast }) => {
      const neighbourhood = createRange(0, 8).map((tap) =>
        sampleContrast(x + (tap % 3) - 1, y + Math.floor(tap / 3) - 1),
      );
      return contrast >= threshold && neighbourhood.indexOf(Math.max(...neighbourhood)) === 4;
    });
  const adapted = peaks.map(({ contrast }) => contrast).sort((first, second) => second - first)[39] ?? 0;
  const scored = peaks
    .filter(({ contrast }) => contrast >= adapted)
    .map(({ x, y }) => [x, y, computeScalarResponse(sample, x, y)])
    .reverse()
    .sort((first, second) => getLeadingBits(second[2]) - getLeadingBits(first[2]));
  const selected = [];
  for (const [x, y, score] of scored) {
    const isFree = selected.every((other) => Math.hypot(other[0] - x, other[1] - y) >= spacing);
    if (isFree && score >= threshold / 16) selected.push([x, y, score]);
  }
  return selected.slice(0, 20);
}

describe('the corners of a cell', () => {
  it.each([
    [53, 55, 7, 4],
    [69, 70, 30, 9],
    [121, 103, 7, 4],
  ])('are the best FAST corners of a %i×%i image', (width, height, threshold, spacing) => {
    const plane = createTexture(width, height, width);
    const found = withScratch((scratch) => {
      const pyramid = buildScalePyramid(scratch, plane, { levels: 1, scaleFactor: 2 });
      const { cells, candidates } = detectCellCorners(scratch, pyramid, {
        targetCount: 1,
        threshold,
        spacing,
      });
      return [...candidates.subarray(0, cells[0].end)];
    });
    expect(found.length).toBeGreaterThan(9);
    expect(found).toEqual(
      findScalarCorners(plane, { threshold, spacing })
        .flat()
        .map((value) => expect.closeTo(value, 2)),
    );
  });
});

describe('descriptors', () => {
  const plane = createTexture(90, 70);
  const features = findFeatures(plane, { levels: 1, maxFeatures: 12 });
  const createBlurredSampler = (sample, tapSpacing) => {
    const cache = new Map();
    const taps = createRange(0, 8).map((tap) => [(tap % 3) - 1, Math.floor(tap / 3) - 1]);
    const computeMean = (x, y) =>
      sumValues(
        taps.map(
          ([dx, dy]) => (2 - dx * dx) * (2 - dy * dy) * sample(x + tapSpacing * dx, y + tapSpacing * dy),
        ),
      ) / 16;
    return (x, y) => cache.get(1000 * y + x) ?? cache.set(1000 * y + x, computeMean(x, y)).get(1000 * y + x);
  };
  const layers = [createBlurredSampler(createSampler(plane), 1)];
  layers.push(createBlurredSampler(layers[0], 2));
  layers.push(createBlurredSampler(layers[1], 3));

  it.each(createRange(0, 11))(
    'orient feature %i by its intensity centroid, and compare the points of the pattern',
    (index) => {
      const [x, y] = features.positions.subarray(2 * index);
      const disc = createRange(-15, 15).flatMap((dy) => createRange(-15, 15).map((dx) => [dx, dy]));
      const computeMass = ([dx, dy]) =>
        Math.max(0, 256 - dx * dx - dy * dy) * layers[0](Math.round(x) + dx, Math.round(y) + dy);
      const [momentX, momentY] = [0, 1].map((axis) =>
        sumValues(disc.map((offset) => offset[axis] * computeMass(offset))),
      );
      expect(Math.cos(features.angles[index] - Math.atan2(momentY, momentX))).toBeGreaterThan(0.999);

      const [cosine, sine] = [Math.cos(features.angles[index]), Math.sin(features.angles[index])];
      const samplePatternPoint = (point) => {
        const [patternX, patternY, layer] = testPattern.slice(3 * point, 3 * point + 3);
        return sampleBilinear(
          layers[layer],
          x + patternX * cosine - patternY * sine,
          y + patternX * sine + patternY * cosine,
        );
      };
      const wrongBits = createRange(0, 255).filter((bit) => {
        const difference = samplePatternPoint(bit) - samplePatternPoint(256 + bit);
        const isSet = ((features.descriptors[32 * index + (bit >> 3)] >> (bit & 7)) & 1) === 1;
        return Math.abs(difference) > 0.5 && isSet !== difference > 0;
      });
      expect(wrongBits).toEqual([]);
    },
  );
});
