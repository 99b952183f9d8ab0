import { kernels } from '../compute/generated/flow.ts';
import { withScratch } from '../compute/memory.ts';
import type { Vector2 } from '../geometry/types.ts';
import { createLevelTable, type Pyramid } from '../image/pyramid.ts';
import { allocateFlowWorkspaces, type WindowSize } from './optical-flow.ts';

/** A position in a reference image, and its predicted appearance in the frame. All in full-size pixels. */
export interface ReferencePatch {
  readonly source: Vector2;
  readonly predictedPixel: Vector2;
  /** The Jacobian of the reference's coordinates with respect to the frame's, row-major. */
  readonly warp: readonly [number, number, number, number];
  /** The motion blur vector: the patch's displacement in the frame during the exposure. Default: zero. */
  readonly motionBlur?: Vector2;
  /** The size of the finest detail that the frame shows, which is more than 1 out of focus. Default: 1. */
  readonly defocusScale?: number;
}

export interface AlignedPatch {
  /** Where the patch's `source` is in the frame. */
  readonly pixel: Vector2;
  /** The normalized correlation there, from −1 to 1. */
  readonly correlation: number;
  /** The inverse covariance of `pixel` (xx, xy, yy). A patch on an edge is constrained only perpendicular to it. */
  readonly information: readonly [number, number, number];
  /** Roughly how many independent samples the patch holds. With few, as on an edge, its match is ambiguous. */
  readonly detail: number;
}

export interface PatchAlignmentOptions {
  /** The level of the frame's pyramid to work on. Default: 0. */
  readonly level?: number;
  /** Default: 16. */
  readonly windowSize?: WindowSize;
  /**
   * The radius of the grid search before Gauss–Newton, in pixels of `level`. Default: 0, which converges from about 2.
   */
  readonly searchRadius?: number;
}

/** The offsets of the fields of the kernel's `PatchRecord`. */
const fieldOffsets = {
  source: 0,
  pixel: 2,
  warp: 4,
  motionBlur: 8,
  defocusScale: 10,
  correlation: 11,
  information: 12,
  detail: 15,
};
const recordLength = 16;

/**
 * Aligns patches of `reference` in `frame`, invariant to the gain and offset of their intensity. Unlike frame-to-frame
 * flow, it does not drift. Pixels outside either image are ignored. The result is null for a patch that is textureless,
 * mostly outside, or whose alignment diverged.
 */
export function alignPatches(
  reference: Pyramid,
  frame: Pyramid,
  patches: readonly ReferencePatch[],
  { level = 0, windowSize = 16, searchRadius = 0 }: PatchAlignmentOptions = {},
): (AlignedPatch | null)[] {
  return withScratch((scratch) => {
    const records = scratch.array(Float32Array, patches.length * recordLength);
    patches.forEach((patch, index) => writePatch(records, index * recordLength, patch));
    kernels.parallel(
      'alignPatches',
      { count: patches.length, size: 48 },
      scratch.copy(createLevelTable(reference)).byteOffset,
      reference.levels.length,
      scratch.copy(createLevelTable(frame)).byteOffset,
      Math.min(level, frame.levels.length - 1),
      windowSize,
      searchRadius,
      records.byteOffset,
      ...allocateFlowWorkspaces(scratch),
    );
    return patches.map((_, index) => readResult(records, index * recordLength));
  });
}

function writePatch(records: Float32Array, start: number, patch: ReferencePatch): void {
  const { source, predictedPixel, warp, motionBlur, defocusScale = 1 } = patch;
  records[start + fieldOffsets.defocusScale] = defocusScale;
  for (let axis = 0; axis < 2; axis++) {
    records[start + fieldOffsets.source + axis] = source[axis];
    records[start + fieldOffsets.pixel + axis] = predictedPixel[axis];
    records[start + fieldOffsets.motionBlur + axis] = motionBlur ? motionBlur[axis] : 0;
  }
  for (let entry = 0; entry < 4; entry++) records[start + fieldOffsets.warp + entry] = warp[entry];
}

function readResult(records: Float32Array, start: number): AlignedPatch | null {
  const correlation = records[start + fieldOffsets.correlation];
  if (Number.isNaN(correlation)) return null;
  const pixel = start + fieldOffsets.pixel;
  const information = start + fieldOffsets.information;
  return {
    pixel: [records[pixel], records[pixel + 1]],
    correlation,
    detail: records[start + fieldOffsets.detail],
    information: [records[information], records[information + 1], records[information + 2]],
  };
}
