import { findFeatures } from '../../features/detector.ts';
import type { Features } from '../../features/features.ts';
import { PictureLibrary } from '../../features/library/picture-library.ts';
import type { PinholeCamera } from '../../geometry/camera/pinhole-camera.ts';
import type { Plane } from '../../image/frame.ts';
import type { Pyramid } from '../../image/pyramid.ts';
import { resizePlane } from '../../image/resize.ts';
import type { Accessor } from '../../support/accessor.ts';
import { clamp } from '../../support/numbers.ts';
import { alignView } from './align-view.ts';
import { measureTarget, type PlanarMeasurement } from './measurement.ts';
import { proposeViews } from './propose-views.ts';
import type { TargetModel } from './target-model.ts';
import { PlanarView } from './planar-view.ts';

/** One of the targets, found in a frame. */
export interface TargetDetection {
  readonly targetIndex: number;
  readonly measurement: PlanarMeasurement;
}

/** Frames are searched at about this size first, where a search is quick and blur matters least. */
const defaultSidePixels = 1000;
/** Smaller frames are upscaled on alternate attempts, so that a small target contains whole features. */
const upscaling = { belowSide: 800, factor: 1.6 };
const pixelsPerFeature = 200;
const featureCounts = { min: 500, max: 3000 };
/** With more targets, a vocabulary forest selects the likeliest, and the others are tried round-robin. */
const maxExhaustiveTargets = 3;
/** With this inlier fraction, no other view of a target can be better. */
const sufficientInlierFraction = 0.6;

/**
 * Detects targets anywhere in a frame by feature matching. Each call takes a bounded time, and a retry varies the scale
 * and candidates.
 */
export class TargetDetector {
  readonly #targets: Accessor<TargetModel>;
  readonly #camera: PinholeCamera;
  readonly #library: PictureLibrary | null;
  #failedAttemptCount = 0;

  constructor(targets: Accessor<TargetModel>, camera: PinholeCamera) {
    [this.#targets, this.#camera] = [targets, camera];
    const named = Array.from(
      targets.entries(),
      ([index, { features }]) => [String(index), features] as const,
    );
    this.#library = targets.size > maxExhaustiveTargets ? PictureLibrary.build(named) : null;
  }

  /** The best supported of the targets at `indices`, or null. */
  detectTarget(frame: Pyramid, indices: readonly number[]): TargetDetection | null {
    if (indices.length === 0) return null;
    const plane = this.#selectSearchPlane(frame);
    const targetFeatureCount = Math.round((plane.width * plane.height) / pixelsPerFeature);
    const maxFeatures = clamp(targetFeatureCount, featureCounts.min, featureCounts.max);
    const features = findFeatures(plane, { maxFeatures, threshold: 5 });
    const camera = this.#camera.resized(plane);

    const detections: TargetDetection[] = [];
    for (const targetIndex of this.#selectCandidates(features, indices)) {
      const target = this.#targets.get(targetIndex);
      for (const homography of proposeViews(target, features, camera)) {
        const alignment = alignView(new PlanarView(target, this.#camera, homography), frame);
        const measurement = alignment && measureTarget(alignment, null);
        if (measurement) detections.push({ targetIndex, measurement });
        if (measurement && measurement.support.inlierFraction >= sufficientInlierFraction) break;
      }
    }
    this.#failedAttemptCount = detections.length > 0 ? 0 : this.#failedAttemptCount + 1;
    return selectBestDetection(detections);
  }

  /** Cycles through the default resolution and higher ones. */
  #selectSearchPlane({ levels }: Pyramid): Plane<Uint8Array> {
    const defaultLevel = levels.findIndex(
      ({ width, height }) => Math.max(width, height) <= defaultSidePixels,
    );
    if (defaultLevel !== 0)
      return levels[
        defaultLevel < 0 ? levels.length - 1 : defaultLevel - (this.#failedAttemptCount % (defaultLevel + 1))
      ];
    const [full] = levels;
    const isUpscaled =
      this.#failedAttemptCount % 2 === 1 && Math.max(full.width, full.height) < upscaling.belowSide;
    const upscaleSide = (side: number): number => Math.round(side * upscaling.factor);
    return isUpscaled
      ? resizePlane(full, { width: upscaleSide(full.width), height: upscaleSide(full.height) })
      : full;
  }

  #selectCandidates(features: Features, indices: readonly number[]): Iterable<number> {
    if (!this.#library || indices.length <= maxExhaustiveTargets) return indices;
    const permissiveOptions = { minInliers: 6, minCoverage: 0, maxCandidates: 2 };
    const recognizedIndex = this.#library.recognize(features, permissiveOptions)?.index;
    const roundRobinIndex = indices[(this.#failedAttemptCount >> 1) % indices.length];
    return new Set(
      recognizedIndex !== undefined && indices.includes(recognizedIndex)
        ? [recognizedIndex, roundRobinIndex]
        : [roundRobinIndex],
    );
  }
}

/** The detection with the most evidence; the first in a tie. */
export function selectBestDetection(detections: readonly TargetDetection[]): TargetDetection | null {
  return detections.reduce<TargetDetection | null>(
    (best, detection) =>
      best && best.measurement.support.evidence >= detection.measurement.support.evidence ? best : detection,
    null,
  );
}
