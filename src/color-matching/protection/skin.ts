// Skin of every complexion has much the same hue, between red and orange. Lightness and saturation vary.
import type { Colors } from '../../color/grading/color-stages.ts';
import { computeRec601Luma } from '../../color/grading/grade-fitting.ts';
import type { ProtectedSubject } from './subject.ts';

/** The direction of skin among the colour differences: 123° from the blue axis, the skin line of a vectorscope. */
const skinLine = { blue: -0.545, red: 0.839 };
/** How far from that line skin may lie, as the tangent of the angle. */
const maxHueTangent = 0.3;
/** The allowed distance along that line, relative to luma. */
const chromaRange = { min: 0.08, max: 0.45 };
/** Skin keeps this fraction of its luma, and is lifted at most this fraction of the way to white. */
const minLumaRatio = 0.65;
const maxLiftFraction = 0.45;

export const skinSubject: ProtectedSubject = {
  computeWeights: (swatches) => swatches.skin,
  coverageRange: { min: 0.001, max: 0.007 },

  computeColorPenalty(after, index) {
    const luma = getLuma(after, index);
    const scale = Math.max(luma, 0.25);
    const blueness = (0.564 * (after[2][index] - luma)) / scale;
    const redness = (0.713 * (after[0][index] - luma)) / scale;
    const alongLineDistance = skinLine.blue * blueness + skinLine.red * redness;
    const offLineDistance = skinLine.red * blueness - skinLine.blue * redness;
    const hueError = Math.max(Math.abs(offLineDistance) - maxHueTangent * alongLineDistance, 0);
    return hueError + Math.max(chromaRange.min - alongLineDistance, alongLineDistance - chromaRange.max, 0);
  },

  computeLumaPenalty(after, index, before) {
    const lumaBefore = getLuma(before, index);
    const lumaAfter = getLuma(after, index);
    return Math.max(
      minLumaRatio * lumaBefore - lumaAfter,
      lumaAfter - (lumaBefore + maxLiftFraction * (1 - lumaBefore)),
      0,
    );
  },
};

function getLuma(colors: Colors, index: number): number {
  return computeRec601Luma(colors[0][index], colors[1][index], colors[2][index]);
}
