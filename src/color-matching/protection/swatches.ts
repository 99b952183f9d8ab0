import type { Colors } from '../../color/grading/color-stages.ts';
import type { ColorSamples } from '../../color/grading/grade-fitting.ts';
import { joinChannels } from '../samples.ts';
import { computeFaceLikelihood } from './face-likelihood.ts';

/** A subsample of an image's colours. */
export interface Swatches {
  readonly rgb: Colors;
  /** From 0 to 1: how much each, with its surroundings, looks like skin. */
  readonly skin: Float32Array;
  /** The normalized x and y of each, from 0 to 1. */
  readonly positions: readonly Float32Array[];
}

const maxSwatchCount = 4096;

export function sampleSwatches(samples: ColorSamples): Swatches {
  const { columns, rows } = samples;
  const [red, green, blue] = samples.rgb;
  const step = Math.max(1, Math.round(Math.sqrt((columns * rows) / maxSwatchCount)));
  const count = Math.ceil(columns / step) * Math.ceil(rows / step);
  const [reds, greens, blues, xs, ys] = Array.from({ length: 5 }, () => new Float32Array(count));
  for (let row = 0, swatch = 0; row < rows; row += step) {
    for (let column = 0; column < columns; column += step, swatch++) {
      const index = row * columns + column;
      reds[swatch] = red[index];
      greens[swatch] = green[index];
      blues[swatch] = blue[index];
      xs[swatch] = (column + 0.5) / columns;
      ys[swatch] = (row + 0.5) / rows;
    }
  }
  return { rgb: [reds, greens, blues], skin: computeFaceLikelihood(samples, step), positions: [xs, ys] };
}

export function joinSwatches(list: readonly Swatches[]): Swatches {
  const joined = joinChannels(list.map(({ rgb, skin, positions }) => [...rgb, skin, ...positions]));
  return { rgb: joined.slice(0, 3), skin: joined[3], positions: joined.slice(4) };
}

/** At most `maxCount` of the swatches that have any weight, evenly chosen, with their weights. */
export function pickSwatches(
  { rgb, positions }: Swatches,
  weights: Float32Array,
  maxCount: number,
): Omit<Swatches, 'skin'> & { readonly weights: Float32Array } {
  const indices: number[] = [];
  for (let index = 0; index < weights.length; index++) if (weights[index] > 0) indices.push(index);
  const length = Math.min(indices.length, maxCount);
  const pickValues = (values: Float32Array): Float32Array =>
    new Float32Array(length).map(
      (_, index) => values[indices[Math.floor((index * indices.length) / length)]],
    );
  return { rgb: rgb.map(pickValues), positions: positions.map(pickValues), weights: pickValues(weights) };
}
