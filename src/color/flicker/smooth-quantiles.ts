import { median } from '../../support/numbers.ts';
import { maxFlashSeconds } from '../../shots/strobe-detector.ts';
import { timeToleranceSeconds } from '../../shots/discontinuity.ts';
import { clippingThreshold, type FrameExposure } from './exposure.ts';
import { computeWindowWeights } from './window-weights.ts';

/** A flash is a jump in brightness larger than both: this intensity, and this many times the median step. */
const minFlashJump = 0.04;
const flashJumpOverMedianStep = 6;

/** The quantiles that frame `center` of a shot would have without flicker, from those within `radiusSeconds` seconds. */
export function smoothQuantiles(
  shot: readonly FrameExposure[],
  center: number,
  radiusSeconds: number,
): Float64Array {
  const flashFree = replaceFlashes(shot);
  const series = {
    times: shot.map(({ time }) => time),
    values: flashFree.map(({ compensated }) => computeMean(compensated)),
  };
  const weights = computeWindowWeights(series, center, radiusSeconds);
  const { quantiles, compensated } = shot[center];
  return quantiles.map(
    (intensity, index) => intensity + averageQuantile(flashFree, weights, index) - compensated[index],
  );
}

/** Replaces each flash by the frame before it, so that one flash does not brighten all its neighbours. */
function replaceFlashes(shot: readonly FrameExposure[]): FrameExposure[] {
  const steps = shot.slice(1).map(({ brightness }, index) => Math.abs(brightness - shot[index].brightness));
  const minJump = Math.max(minFlashJump, flashJumpOverMedianStep * median(steps));
  const flashFree = [...shot];
  for (let index = 1; index < shot.length; index++) {
    if (Math.abs(shot[index].brightness - shot[index - 1].brightness) <= minJump) continue;
    const end = findFlashEnd(shot, index, minJump);
    flashFree.fill(shot[index - 1], index, end);
    index = end;
  }
  return flashFree;
}

/** The index at which the brightness returns after the jump at `start`; or `start`, if the jump persists. */
function findFlashEnd(shot: readonly FrameExposure[], start: number, minJump: number): number {
  const before = shot[start - 1].brightness;
  const direction = Math.sign(shot[start].brightness - before);
  for (let index = start + 1; index < shot.length; index++) {
    if (direction * (shot[index].brightness - before) < minJump) return index;
    if (shot[index].time - shot[start].time > maxFlashSeconds - timeToleranceSeconds) return start;
  }
  // With its end unknown, a brightening is more likely a flash, and a darkening the start of a fade.
  return direction > 0 ? shot.length : start;
}

/**
 * Clipping truncates the brightest frames' values, which would bias the mean downward. Winsorizing as many of the
 * darkest restores the symmetry; with half of them clipped, that gives the median.
 */
function averageQuantile(
  shot: readonly FrameExposure[],
  weights: Float64Array,
  quantileIndex: number,
): number {
  let sum = 0;
  let clippedFraction = 0;
  for (let index = 0; index < shot.length; index++) {
    sum += weights[index] * shot[index].compensated[quantileIndex];
    if (shot[index].quantiles[quantileIndex] > clippingThreshold) clippedFraction += weights[index];
  }
  if (clippedFraction <= 0) return sum;

  const samples = shot.map(({ compensated }, index) => ({
    intensity: compensated[quantileIndex],
    weight: weights[index],
  }));
  samples.sort((first, second) => first.intensity - second.intensity);
  let cumulativeWeight = 0;
  const floor =
    samples.find(({ weight }) => (cumulativeWeight += weight) >= Math.min(clippedFraction, 0.5))?.intensity ??
    0;
  return samples.reduce((total, { intensity, weight }) => total + weight * Math.max(intensity, floor), 0);
}

function computeMean(values: Float64Array): number {
  let sum = 0;
  for (const value of values) sum += value;
  return sum / values.length;
}
