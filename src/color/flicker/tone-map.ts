import { clamp } from '../../support/numbers.ts';

/** Quantiles closer than this are merged, since the slope between them would be mostly noise. */
const minPointSpacing = 0.02;
const maxSlope = 4;

/** A monotonic, piecewise linear function of intensity. */
export type ToneMap = (intensity: number) => number;

/** The map that takes each quantile of `from` to the same one of `to`, as far as a limited slope allows. */
export function matchQuantiles(from: Float64Array, to: Float64Array): ToneMap {
  const points = mergeClosePoints(from, to);
  // Exposure is multiplicative, so black maps to black, unless the quantiles show otherwise.
  if (points[0].input > minPointSpacing) points.unshift({ input: 0, output: 0 });
  points[0].output = Math.min(points[0].output, points[0].input + maxSlope * minPointSpacing);
  for (let index = 1; index < points.length; index++) {
    const [{ input, output }, point] = [points[index - 1], points[index]];
    point.output = clamp(point.output, output, output + maxSlope * (point.input - input));
  }

  const [first, middle, last] = [points[0], points[(points.length - 1) >> 1], points[points.length - 1]];
  const topSlope = last === middle ? 1 : (last.output - middle.output) / (last.input - middle.input);
  return (intensity) => {
    if (intensity <= first.input) return first.output + intensity - first.input;
    if (intensity >= last.input) return last.output + topSlope * (intensity - last.input);
    let above = 1;
    while (points[above].input < intensity) above++;
    const low = points[above - 1];
    const high = points[above];
    return low.output + ((intensity - low.input) * (high.output - low.output)) / (high.input - low.input);
  };
}

function mergeClosePoints(from: Float64Array, to: Float64Array): { input: number; output: number }[] {
  const points = [];
  for (let index = 0; index < from.length;) {
    let [input, output, count] = [0, 0, 0];
    for (
      const limit = from[index] + minPointSpacing;
      index < from.length && from[index] < limit;
      index++, count++
    ) {
      input += from[index];
      output += to[index];
    }
    points.push({ input: input / count, output: output / count });
  }
  return points;
}
