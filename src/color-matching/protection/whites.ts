import { smoothstep } from '../../support/numbers.ts';
import type { SwatchPenalty, ProtectedSubject } from './subject.ts';

/**
 * Illuminants are warm or cool, but hardly ever green or magenta: the cast allowed on each axis, as a channel
 * difference.
 */
const tolerance = { warmth: 0.3, tint: 0.04 };

/** The cast of a white beyond `tolerance` and beyond its original tint. */
const computeColorPenalty: SwatchPenalty = (after, index, before) => {
  const warmth = Math.abs(after[0][index] - after[2][index]);
  const tint = Math.abs(after[1][index] - (after[0][index] + after[2][index]) / 2);
  const originalTint = Math.abs(before[1][index] - (before[0][index] + before[2][index]) / 2);
  return Math.max(warmth - tolerance.warmth, 0) + Math.max(tint - Math.max(originalTint, tolerance.tint), 0);
};

/** Blown skies, windows and backdrops. They are flat, so any cast in them is conspicuous. */
export const whitesSubject: ProtectedSubject = {
  computeWeights({ rgb: [red, green, blue] }) {
    const weights = new Float32Array(red.length);
    for (let index = 0; index < red.length; index++)
      weights[index] = smoothstep(Math.min(red[index], green[index], blue[index]), 0.84, 0.94);
    return weights;
  },
  coverageRange: { min: 0.01, max: 0.06 },
  computeColorPenalty,
  // A steep curve deepens a faint tint even if all three channels share it.
  computeLumaPenalty: computeColorPenalty,
};
