/** A way to compare two histograms. All give 0 for equal distributions, whatever the numbers of pixels. */
export type HistogramMetric = 'earthMover' | 'hellinger' | 'chiSquare' | 'intersection';

type HistogramDistanceFunction = (first: Float64Array, second: Float64Array, binWidth: number) => number;

/** Each takes two distributions that sum to 1. */
export const distances: Readonly<Record<HistogramMetric, HistogramDistanceFunction>> = {
  earthMover(first, second, binWidth) {
    let cumulativeDifference = 0;
    return (
      binWidth * sumTerms(first, second, (one, other) => Math.abs((cumulativeDifference += one - other)))
    );
  },
  hellinger: (first, second) =>
    Math.sqrt(sumTerms(first, second, (one, other) => (Math.sqrt(one) - Math.sqrt(other)) ** 2) / 2),
  chiSquare: (first, second) =>
    sumTerms(first, second, (one, other) => (one === other ? 0 : (one - other) ** 2 / (one + other))) / 2,
  // The same as one minus the shared area, but exactly 0 for equal distributions.
  intersection: (first, second) => sumTerms(first, second, (one, other) => Math.abs(one - other)) / 2,
};

export const histogramMetrics = Object.keys(distances) as readonly HistogramMetric[];

function sumTerms(
  first: Float64Array,
  second: Float64Array,
  computeTerm: (one: number, other: number) => number,
): number {
  return first.reduce((sum, fraction, bin) => sum + computeTerm(fraction, second[bin]), 0);
}
