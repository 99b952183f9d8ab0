import { clamp } from '../../support/numbers.ts';
import type { Colors } from './color-stages.ts';

/** Pixels on a grid over an image: red, green and blue from 0 to 1, each row by row. */
export interface ColorSamples {
  readonly columns: number;
  readonly rows: number;
  readonly rgb: readonly Float32Array[];
}

export interface FitSettings {
  readonly tiles: readonly [number, number];
  readonly maxSlope: number;
}

/** One colour transfer method. */
export interface GradeFitting {
  /** Sufficient statistics of the samples, which are additive over frames. */
  accumulateSums(samples: ColorSamples, settings: FitSettings): Float64Array;
  /** Returns the function from a source's sums to a grade's parameters. Averaging parameters averages grades. */
  createSolver(reference: Float64Array, settings: FitSettings): (source: Float64Array) => Float64Array;
  /** Identity parameters of the same layout. */
  createIdentity(parameters: Float64Array, settings: FitSettings): Float64Array;
  /** Parameters that change brightness and contrast as these do, but no hue. */
  removeChromaChange(parameters: Float64Array, source: Colors, settings: FitSettings): Float64Array;
  /** Similar parameters that neither clip the highlights of `source` nor posterize its gradients. */
  softenParameters(parameters: Float64Array, source: Colors, settings: FitSettings): Float64Array;
}

/** The standard deviation of sensor and compression noise, on the scale from black to white. */
const noiseDeviation = 2 / 255;

/** The maximum gain in contrast. An image whose standard deviation is only noise has no detail to amplify. */
export function computeSlopeLimit(deviation: number, maxSlope: number): number {
  return clamp(deviation / noiseDeviation, 1, maxSlope);
}

/** The brightness of a colour. Any standard's weights would do, as it is only compared with others of its kind. */
export function computeRec601Luma(red: number, green: number, blue: number): number {
  return 0.299 * red + 0.587 * green + 0.114 * blue;
}

/** The value that all but the brightest few of the colours stay below, in every channel. */
export function computeHighlightLevel([red, green, blue]: Colors): number {
  const brightest = new Float32Array(Math.ceil(red.length / 300));
  let threshold = 0;
  for (let index = 0; index < red.length; index++) {
    const value = Math.max(red[index], green[index], blue[index]);
    if (value <= threshold) continue;
    brightest[0] = value;
    threshold = brightest.sort()[0];
  }
  return threshold;
}
