// A search over many positions always finds a few patches that agree by chance, mostly low-texture and scattered ones.
// These tests reject such false positives.
import type { PatchMatch, TargetPatch } from './patches.ts';

/** How well the matched patches support a view. */
export interface AlignmentSupport {
  /** An approximate log-likelihood ratio against chance. Unrelated images stay below 15. */
  readonly evidence: number;
  /** The fraction of the attempted patches that are inliers to the view. */
  readonly inlierFraction: number;
  readonly inliers: readonly PatchMatch[];
}

/** The evidence that a patch gains by chance from its local search, and the maximum that one patch may contribute. */
const [chanceEvidence, maxPatchEvidence] = [2, 8];
/** Windows whose centres are nearer than this, in pixels of their level, are strongly correlated. */
const independentDistance = 12;

/** Scores the inliers among the patches attempted on a level, over `area` square pixels of the frame. */
export function computeSupport(
  inliers: readonly PatchMatch[],
  attempted: readonly TargetPatch[],
  { level, area }: { readonly level: number; readonly area: number },
): AlignmentSupport {
  const cellSide = independentDistance * 2 ** level;
  const inlierPatches = new Set(inliers.map(({ patch }) => patch));
  const outlierPatches = attempted.filter((patch) => !inlierPatches.has(patch));
  const neighbourRadius = Math.max(1.4 * cellSide, 1.6 * Math.sqrt(area / attempted.length));
  const inlierList = [...inlierPatches];
  const cells = new Map<number, number>();
  for (const { patch, pixel, correlation, detail } of inliers) {
    const patchEvidence = -0.5 * detail * Math.log(1.02 - correlation * correlation) - chanceEvidence;
    // Occlusion hides whole regions, whereas the matches of a false positive are interspersed with mismatches.
    const outlierCount = countNearbyPatches(patch, outlierPatches, neighbourRadius);
    const localInlierFraction =
      outlierCount === 0
        ? 1
        : 1 - (outlierCount + 1) / (outlierCount + countNearbyPatches(patch, inlierList, neighbourRadius));
    const cell = Math.floor(pixel[1] / cellSide) * 65_536 + Math.floor(pixel[0] / cellSide);
    cells.set(
      cell,
      Math.max(cells.get(cell) ?? 0, localInlierFraction * Math.min(patchEvidence, maxPatchEvidence)),
    );
  }
  const evidence = [...cells.values()].reduce((sum, cellEvidence) => sum + cellEvidence, 0);
  return { evidence, inlierFraction: inliers.length / attempted.length, inliers };
}

/** Whether refinement is worth its time. */
export function isWorthRefining({ inliers, evidence, inlierFraction }: AlignmentSupport): boolean {
  return inliers.length >= 5 && (evidence >= 4 || inlierFraction >= 0.2);
}

/**
 * Whether this is the target. An image of soft edges gives little evidence, but then nearly all its patches are
 * inliers.
 */
export function isVerified({ inliers, evidence, inlierFraction }: AlignmentSupport): boolean {
  return inliers.length >= 10 && evidence >= (inlierFraction >= 0.6 ? 10 : 25);
}

/** Whether most patches are inliers, so that the view is accurate everywhere. */
export function hasInlierMajority(support: AlignmentSupport): boolean {
  return isVerified(support) && support.inlierFraction > 0.5;
}

/** Whether the support suffices to accept a view that was not predicted. */
export function isValidWithoutPrior({ inlierFraction, evidence }: AlignmentSupport): boolean {
  return inlierFraction >= 0.25 || evidence >= 100;
}

/** Whether there are so few inliers that this may be a similar image, or a repeating pattern one period off. */
export function isWeaklySupported({ inliers, inlierFraction }: AlignmentSupport): boolean {
  return inlierFraction < 0.4 || inliers.length < 30;
}

/**
 * Whether the evidence fell abruptly, as when a view slips along lines of text, rather than gradually, as under
 * occlusion.
 */
export function hasEvidenceDropped(
  { evidence, inlierFraction }: AlignmentSupport,
  previousEvidence: number,
): boolean {
  return inlierFraction < 0.7 && evidence < 0.35 * previousEvidence;
}

function countNearbyPatches(
  { predictedPixel }: TargetPatch,
  others: readonly TargetPatch[],
  neighbourRadius: number,
): number {
  let count = 0;
  for (const other of others) {
    if (
      (other.predictedPixel[0] - predictedPixel[0]) ** 2 +
        (other.predictedPixel[1] - predictedPixel[1]) ** 2 <=
      neighbourRadius * neighbourRadius
    )
      count++;
  }
  return count;
}
