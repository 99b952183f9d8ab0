import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { matchThumbnails } from '../../src/shots/block-matching.ts';
import { FrameSignature } from '../../src/shots/frame-signature.ts';
import { measureDistance, measureHistogramChange, summarizeFrame } from '../../src/shots/frame-summary.ts';
import { withSummaryComparer } from '../../src/shots/summary-comparer.ts';
import { thumbnailMax, thumbnailSide as side } from '../../src/shots/thumbnail.ts';
import { computeWeightedMedian } from '../../src/shots/weighted-median.ts';
import { clamp, median } from '../../src/support/numbers.ts';
import { Random } from '../../src/support/random.ts';
import { createGrayScene } from '../support/luma-scenes.ts';

const createIndices = (length) => Array.from({ length }, (_, index) => index);
const computeSum = (values) => values.reduce((sum, value) => sum + value, 0);
const readBlock = (thumbnail, origin) =>
  createIndices(64).map((cell) => thumbnail[origin + (cell >> 3) * side + (cell & 7)]);

function computeCorrelation(first, second) {
  const [one, other] = [first, second].map((values) => {
    const mean = computeSum(values) / values.length;
    return Array.from(values, (value) => value - mean);
  });
  const computeDot = (left, right) => computeSum(left.map((value, index) => value * right[index]));
  return computeDot(one, other) / Math.sqrt(computeDot(one, one) * computeDot(other, other));
}

describe('matchThumbnails', () => {
  it('finds any pan within its radius, with the correlation and the means of the matched blocks', async () => {
    const shift = fc.integer({ min: -16, max: 16 });
    await fc.assert(
      fc.property(shift, shift, (x, y) => {
        const random = new Random(40 * x + y);
        const scene = Uint16Array.from({ length: 80 * 80 }, () => random.nextInt(3000));
        const readView = (left, top) =>
          new Uint16Array(side ** 2).map(
            (_, cell) => scene[(top + Math.floor(cell / side)) * 80 + left + (cell % side)],
          );
        const first = readView(16, 16);
        const second = readView(16 - x, 16 - y).map((value) => value + random.nextInt(1000));
        const match = matchThumbnails(first, second);
        const pairs = match.first.positions.map((position, block) => [
          readBlock(first, position),
          readBlock(second, match.second.positions[block]),
        ]);
        // A block at an edge cannot follow a small shift out of the image.
        const shiftedPositions = match.first.positions.filter(
          (position, block) => match.second.positions[block] - position === y * side + x,
        );
        expect(shiftedPositions.length).toBeGreaterThanOrEqual(16);
        expect(match.first.means).toEqual(pairs.map(([block]) => computeSum(block) / 64));
        expect(match.second.means).toEqual(pairs.map(([, block]) => computeSum(block) / 64));
        const correlations = pairs.map((pair) => computeCorrelation(...pair));
        const meanChange = 1 - computeSum(correlations) / pairs.length;
        expect(match.change).toBeCloseTo(Math.min(meanChange, 2 * (1 - median(correlations))), 2);
      }),
      { numRuns: 12 },
    );
  });
});

describe('SummaryComparer', () => {
  const summaries = [1, 2, 3].map((seed) => {
    const frame = createGrayScene(seed, 20 * seed, 255);
    return summarizeFrame(frame, new FrameSignature(frame, undefined), false);
  });
  const [from, middle, to] = summaries;

  it('measures the detail, the distances and the layout statistics', () => {
    const { thumbnail } = from;
    const gradients = createIndices(side ** 2)
      .filter((cell) => cell >= side && cell % side > 0)
      .flatMap((cell) => [1, side].map((step) => Math.abs(thumbnail[cell] - thumbnail[cell - step])));
    expect(from.detail).toBe(computeSum(gradients) / (side ** 2 * thumbnailMax));

    const change = measureDistance(from.layout, to.layout);
    const computeMean = (getValue) =>
      computeSum(
        Array.from(middle.layout, (value, cell) => getValue(from.layout[cell], value, to.layout[cell])),
      ) / middle.layout.length;
    withSummaryComparer((comparer) => {
      expect(comparer.measureLayoutChange(from, to)).toBeCloseTo(change, 5);
      expect(comparer.measureColorChange(from, to)).toBeCloseTo(
        measureHistogramChange(from.histogram, to.histogram),
        5,
      );
      expect(comparer.compareLayouts(from, middle, to, change)).toEqual({
        blendError: expect.closeTo(
          computeMean((start, value, end) => Math.abs(value - (start + end) / 2)) / change,
          4,
        ),
        switchError: expect.closeTo(
          computeMean((start, value, end) => Math.min(Math.abs(value - start), Math.abs(value - end))) /
            change,
          4,
        ),
        coverage: computeMean((start, _, end) => Number(Math.abs(end - start) > change / 4)),
        correlation: expect.closeTo(Math.max(0, computeCorrelation(from.layout, to.layout)) ** 2, 3),
      });
    });
  });

  it('follows the cells of every second row', () => {
    const cells = createIndices(side ** 2).filter((cell) => Math.floor(cell / side) % 2 === 0);
    const measureStep = (one, other, cell) => Math.abs(one.thumbnail[cell] - other.thumbnail[cell]);
    const steps = cells.map((cell) => [measureStep(from, middle, cell), measureStep(middle, to, cell)]);
    const netSum = 1 + computeSum(cells.map((cell) => measureStep(from, to, cell)));
    expect(withSummaryComparer((comparer) => comparer.measureCellSteps(summaries, 0, 2))).toEqual({
      abruptness: (1 + computeSum(steps.map((pair) => Math.max(...pair)))) / netSum / 2,
      fineDetour: Math.log((1 + computeSum(steps.flat())) / netSum),
    });
  });

  it('shifts each quadrant to its best match', () => {
    const sumQuadrants = (shifts) =>
      computeSum(
        createIndices(4).map((quadrant) => {
          const sumDifferences = (shiftX, shiftY) =>
            computeSum(
              createIndices(6 * 24).map((index) => {
                const x = 24 * (quadrant & 1) + (index % 24);
                const y = 24 * (quadrant >> 1) + 1 + 4 * Math.floor(index / 24);
                const shifted = clamp(y + shiftY, 0, side - 1) * side + clamp(x + shiftX, 0, side - 1);
                return Math.abs(from.thumbnail[y * side + x] - to.thumbnail[shifted]);
              }),
            );
          return Math.min(
            ...shifts.flatMap((shiftY) => shifts.map((shiftX) => sumDifferences(shiftX, shiftY))),
          );
        }),
      );
    expect(withSummaryComparer((comparer) => comparer.measureMotionResidual([from, to]))).toBe(
      (1 + sumQuadrants(createIndices(9).map((index) => 2 * index - 8))) / (1 + sumQuadrants([0])),
    );
  });
});

describe('computeWeightedMedian', () => {
  it('equals the lower median of the values repeated by their weights', async () => {
    await fc.assert(
      fc.property(fc.array(fc.tuple(fc.integer({ min: -9, max: 9 }), fc.nat(3))), (entries) => {
        const repeated = entries
          .flatMap(([value, weight]) => Array(weight).fill(value))
          .sort((one, other) => one - other);
        const [values, weights] = [0, 1].map((column) => entries.map((entry) => entry[column]));
        expect(computeWeightedMedian(values, weights)).toBe(repeated[(repeated.length - 1) >> 1] ?? NaN);
      }),
    );
  });
});
