import { Histogram } from '../histogram/histogram.ts';
import {
  computeRec601Luma,
  computeSlopeLimit,
  computeHighlightLevel,
  type ColorSamples,
  type FitSettings,
  type GradeFitting,
} from './grade-fitting.ts';
import { fitMatchingCurve } from './matching-curve.ts';
import { computeMoments, accumulateMomentSums } from './moments.ts';
import { softenCurve } from './soften-curve.ts';

/** Every 8-bit level has a knot. A single set of curves has room for three more between each two, for 10 bits. */
function getKnotCount({ tiles: [columns, rows] }: FitSettings): number {
  return columns * rows === 1 ? 4 * 255 + 1 : 256;
}

/** Its parameters are a curve for each of red, green and blue, for each tile, row by row. */
export const histogramMatching: GradeFitting = {
  accumulateSums(samples, settings) {
    const [columns, rows] = settings.tiles;
    const knotCount = getKnotCount(settings);
    const counts = new Float64Array(columns * rows * 3 * knotCount);
    for (let tile = 0; tile < columns * rows; tile++) {
      const columnRange = getTileRange(tile % columns, columns, samples.columns);
      const rowRange = getTileRange(Math.floor(tile / columns), rows, samples.rows);
      countTile(
        samples,
        columnRange,
        rowRange,
        counts.subarray(tile * 3 * knotCount, (tile + 1) * 3 * knotCount),
      );
    }
    return counts;
  },

  createSolver(referenceCounts, settings) {
    const knotCount = getKnotCount(settings);
    const references = computeDistributions(referenceCounts, knotCount);
    return (sourceCounts) => {
      const curves = new Float64Array(sourceCounts.length);
      computeDistributions(sourceCounts, knotCount).forEach(({ fractions, deviation }, index) => {
        const reference = references[index];
        fitMatchingCurve(
          curves.subarray(index * knotCount, (index + 1) * knotCount),
          fractions,
          reference.fractions,
          {
            limit: computeSlopeLimit(deviation, settings.maxSlope),
            outerSlope: (reference.deviation + minDeviation) / (deviation + minDeviation),
          },
        );
      });
      return curves;
    };
  },

  createIdentity(parameters, settings) {
    const knotCount = getKnotCount(settings);
    return parameters.map((_, index) => (index % knotCount) / (knotCount - 1));
  },

  removeChromaChange(parameters, _, settings) {
    const knotCount = getKnotCount(settings);
    const curves = new Float64Array(parameters.length);
    for (let start = 0; start < curves.length; start += 3 * knotCount) {
      for (let index = start; index < start + knotCount; index++) {
        const luma = computeRec601Luma(
          parameters[index],
          parameters[index + knotCount],
          parameters[index + 2 * knotCount],
        );
        curves[index] = curves[index + knotCount] = curves[index + 2 * knotCount] = luma;
      }
    }
    return curves;
  },

  softenParameters(parameters, source, settings) {
    const knotCount = getKnotCount(settings);
    const curves = parameters.slice();
    const { covariance } = computeMoments(accumulateMomentSums(source), 0);
    const spread = {
      top: computeHighlightLevel(source),
      deviation: Math.sqrt(Math.max(covariance[1][1], 0)),
    };
    for (let start = 0; start < curves.length; start += knotCount)
      softenCurve(curves.subarray(start, start + knotCount), spread);
    return curves;
  },
};

const minDeviation = 1e-6;

type SampleRange = readonly [start: number, end: number];

/** Where there are more tiles than samples, neighbouring tiles share one. */
function getTileRange(tile: number, tiles: number, samples: number): SampleRange {
  const start = Math.floor((tile * samples) / tiles);
  return [start, Math.max(start + 1, Math.floor(((tile + 1) * samples) / tiles))];
}

function countTile(
  { rgb, columns }: ColorSamples,
  [left, right]: SampleRange,
  [top, bottom]: SampleRange,
  counts: Float64Array,
): void {
  const knotCount = counts.length / 3;
  for (let channel = 0; channel < 3; channel++) {
    const values = rgb[channel];
    for (let row = top; row < bottom; row++) {
      for (let index = row * columns + left, end = row * columns + right; index < end; index++) {
        counts[channel * knotCount + ((values[index] * (knotCount - 1) + 0.5) | 0)]++;
      }
    }
  }
}

function computeDistributions(
  counts: Float64Array,
  knotCount: number,
): { fractions: Float64Array; deviation: number }[] {
  return Array.from({ length: counts.length / knotCount }, (_, index) => {
    const histogram = Histogram.fromCounts('grayFloat', [
      counts.subarray(index * knotCount, (index + 1) * knotCount),
    ]);
    return { fractions: histogram.normalized(), deviation: Math.sqrt(histogram.variance()) };
  });
}
