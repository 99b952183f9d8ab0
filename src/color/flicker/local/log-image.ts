import { normalizeSample } from '../../../image/color-space.ts';
import { resizePlane } from '../../../image/resize.ts';
import type { ChannelSamples } from '../../../metering/metering.ts';
import { gridSide, type SquareGrid } from './grid.ts';

/** An image on the grid, in the log domain, where an illumination change is additive. */
export interface LogImage {
  /** The logarithm of each intensity. */
  readonly logIntensity: SquareGrid;
  /** The variance of its noise. */
  readonly noise: SquareGrid;
}

/** Intensities are quantized to this many steps, and offset by the pedestal so that black has a logarithm. */
const stepCount = 2048;
const pedestal = 0.01;
/**
 * Standard deviations of the noise: additive, and relative to the intensity. The second keeps a flat wall from
 * dominating the fit.
 */
const additiveNoise = 0.004;
const gainNoise = 0.012;
/** Outside this range an image is clipped, and does not show an illumination change. */
const unclippedRange = { from: 0.025, to: 0.98 };

let cachedTable: LogImage | undefined;

export function createLogImage({ samples, columns, rows, levels }: ChannelSamples): LogImage {
  const table = (cachedTable ??= createLogTable());
  // Averaging 8-bit samples gives fractional levels, so they are scaled up first.
  const precisionScale = Math.floor(65_535 / levels.max);
  const data = new Uint16Array(samples.length);
  for (let index = 0; index < data.length; index++) data[index] = samples[index] * precisionScale;
  const plane = { data, stride: columns, width: columns, height: rows, channels: 1 };
  const downscaled = resizePlane(plane, { width: gridSide, height: gridSide }).data;
  const [first, perValue] = [
    stepCount * normalizeSample(0, levels) + 0.5,
    stepCount / (precisionScale * (levels.white - levels.black)),
  ];
  const [logIntensity, noise] = [new Float32Array(downscaled.length), new Float32Array(downscaled.length)];
  for (let index = 0; index < downscaled.length; index++) {
    const step = Math.min(Math.max(first + perValue * downscaled[index], 0), stepCount) | 0;
    logIntensity[index] = table.logIntensity[step];
    noise[index] = table.noise[step];
  }
  return { logIntensity, noise };
}

function createLogTable(): LogImage {
  const intensities = Float32Array.from({ length: stepCount + 1 }, (_, step) => step / stepCount + pedestal);
  return {
    logIntensity: intensities.map(Math.log),
    noise: intensities.map((intensity) =>
      intensity < unclippedRange.from || intensity > unclippedRange.to
        ? 1
        : (additiveNoise / intensity) ** 2 + gainNoise ** 2,
    ),
  };
}
