// The weight of each neighbour in a frame's smoothed exposure. A wide window averages away more flicker, but blurs
// fades and the camera's own exposure changes. So several bandwidths are tried, each weighted by how well it agrees
// with the next narrower one: the quasi-optimality rule of Tikhonov and Glasko. Unlike cross-validation, it does not
// mistake the beat of mains lighting for signal.

/** Samples at increasing times. */
interface TimeSeries {
  readonly times: readonly number[];
  readonly values: readonly number[];
}

/** Each is half as wide as the one before. */
const maxWindowCount = 5;
const maxProbeCount = 32;
/** A slope keeps half its size when it explains this many times the variance of the noise. */
const slopeShrinkage = 3;
/** Two samples fit any line exactly, so they give no estimate of the noise. */
const minWeightForSlope = 2.5;
/** Keeps exact fits from dividing zero by zero. */
const epsilon = 1e-12;

/** Weights that sum to 1, for the smoothed value at the sample `center` from those within `radiusSeconds`. */
export function computeWindowWeights(
  series: TimeSeries,
  center: number,
  radiusSeconds: number,
): Float64Array {
  const { times } = series;
  const interval = (times[times.length - 1] - times[0]) / Math.max(1, times.length - 1);
  const radii = [radiusSeconds + interval / 2];
  while (radii.length < maxWindowCount && radii[0] > 3 * interval) radii.unshift(radii[0] / 2);

  const disagreements = measureDisagreements(series, radii, selectProbes(center, times.length));
  const minDisagreement = Math.min(...disagreements);
  // The cube makes the selection sharp but continuous, and the radius breaks a tie in favour of the wider window.
  const confidences = disagreements.map(
    (disagreement, index) => (minDisagreement / disagreement) ** 3 * radii[index],
  );
  const totalConfidence = confidences.reduce((sum, confidence) => sum + confidence);

  const weights = new Float64Array(times.length);
  radii.forEach((radius, index) => {
    const fit = fitLine(series, center, radius);
    for (let sampleIndex = fit.first; sampleIndex <= fit.last; sampleIndex++)
      weights[sampleIndex] += (confidences[index] / totalConfidence) * fit.getWeight(sampleIndex);
  });
  return weights;
}

/** Evenly spaced sample indices that include `center`. */
function selectProbes(center: number, count: number): number[] {
  const step = Math.ceil(count / maxProbeCount);
  return [...Array(count).keys()].filter((index) => (index - center) % step === 0);
}

/** For each radius, the squared differences between its fits and those of the one before. */
function measureDisagreements(
  series: TimeSeries,
  radii: readonly number[],
  probes: readonly number[],
): number[] {
  const sums = radii.map(() => epsilon);
  for (const probe of probes) {
    let narrower = series.values[probe];
    radii.forEach((radius, index) => {
      const { value } = fitLine(series, probe, radius);
      sums[index] += (value - narrower) ** 2;
      narrower = value;
    });
  }
  return sums;
}

/** The weighted sums from which a line is fitted to the samples from `first` to `last`. */
function accumulateWindowSums({ times, values }: TimeSeries, center: number, radius: number) {
  const time = times[center];
  let first = center;
  let last = center;
  while (first > 0 && times[first - 1] > time - radius) first--;
  while (last + 1 < times.length && times[last + 1] < time + radius) last++;

  const sums = { first, last, weight: 0, offset: 0, offsetSquared: 0, value: 0, valueSquared: 0, product: 0 };
  for (let index = first; index <= last; index++) {
    const offset = times[index] - time;
    const weight = evaluateKernel(offset, radius);
    sums.weight += weight;
    sums.offset += weight * offset;
    sums.offsetSquared += weight * offset * offset;
    sums.value += weight * values[index];
    sums.valueSquared += weight * values[index] * values[index];
    sums.product += weight * offset * values[index];
  }
  return sums;
}

/** Epanechnikov's kernel. */
function evaluateKernel(offset: number, radius: number): number {
  return 1 - (offset * offset) / (radius * radius);
}

interface LocalLinearFit {
  readonly first: number;
  readonly last: number;
  readonly value: number;
  /** The weight in `value` of a sample from `first` to `last`. */
  readonly getWeight: (index: number) => number;
}

/**
 * Local linear regression around the sample `center`. The slope matters only where the window is asymmetric, and is
 * shrunk as far as noise could explain it: a sunset then has no lag, and flicker no leverage.
 */
function fitLine(series: TimeSeries, center: number, radius: number): LocalLinearFit {
  const sums = accumulateWindowSums(series, center, radius);
  const meanOffset = sums.offset / sums.weight;
  const spread = sums.offsetSquared - sums.offset * meanOffset + epsilon;
  const covariance = sums.product - sums.value * meanOffset;
  const explained = covariance ** 2 / spread;
  const noise = Math.max(0, sums.valueSquared - sums.value ** 2 / sums.weight - explained) / sums.weight;
  const significance = explained / (explained + slopeShrinkage * noise + epsilon);
  const leverage = sums.weight > minWeightForSlope ? (significance * meanOffset) / spread : 0;
  return {
    first: sums.first,
    last: sums.last,
    value: sums.value / sums.weight - leverage * covariance,
    getWeight(index) {
      const offset = series.times[index] - series.times[center];
      return evaluateKernel(offset, radius) * (1 / sums.weight - leverage * (offset - meanOffset));
    },
  };
}
