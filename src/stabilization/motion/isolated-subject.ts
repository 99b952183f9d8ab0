import { clamp, median, quantile } from '../../support/numbers.ts';
import type { DisplacementField } from '../displacement-field.ts';
import { computeResiduals, type FlowCorrespondence } from './fit-field.ts';
import type { MotionImage } from './motion-image.ts';

/** The fraction of the frame's width that most points of a subject span at most, and those of a scene at least. */
const maxSubjectWidthFraction = 0.45;
const minSceneWidthFraction = 0.55;
/** Points closer to a side than this fraction of the width belong to a scene that extends beyond it. */
const sideMarginFraction = 0.12;
/** In pixels per frame: a slower point is static. */
const staticThresholdPixels = 0.1;
const minPointCount = 8;

/**
 * Scores, from 0 to 1, how likely `motion` is that of an isolated subject on a textureless background; undefined if
 * most points are static. Most corners are then on the subject, and compensating their motion would add shake to a
 * static camera. The moving region must be narrow, and must either be non-rigid or leave other points static. Its
 * height is ignored, since land under a clear sky is low too.
 */
export function scoreIsolatedSubject(
  correspondences: readonly FlowCorrespondence[],
  motion: DisplacementField,
  image: MotionImage,
): number | undefined {
  const { pixelSize } = image;
  const moving = correspondences.filter(
    ({ from, to }) => Math.hypot(to[0] - from[0], to[1] - from[1]) > staticThresholdPixels * pixelSize,
  );
  if (moving.length < Math.max(minPointCount, correspondences.length / 2)) return undefined;
  const normalizedXs = moving.map(({ from }) => image.getNormalizedX(from));
  const [left, right] = [quantile(normalizedXs, 0.1), quantile(normalizedXs, 0.9)];
  if (left < sideMarginFraction || right > 1 - sideMarginFraction) return 0;
  const narrowness = clamp(
    (minSceneWidthFraction - (right - left)) / (minSceneWidthFraction - maxSubjectWidthFraction),
    0,
    1,
  );
  if (correspondences.length - moving.length >= minPointCount) return narrowness;
  const rigidResidual = 0.15 * pixelSize + 0.05 * Math.hypot(motion[0], motion[1]);
  return narrowness * clamp(median(computeResiduals(motion, moving)) / rigidResidual - 1, 0, 1);
}
