import type { PinholeCamera } from '../../../geometry/camera/pinhole-camera.ts';
import { median } from '../../../support/numbers.ts';
import type { FrameWithTracks } from '../front-end/propagate-tracks.ts';
import type { FrameEstimate } from '../front-end/frame-tracker.ts';
import { minInlierCount } from '../front-end/initial-pose.ts';
import { isCorner } from '../map/edge-covariance.ts';
import { outlierThresholds } from '../map/refine-pose.ts';
import { hasDepth } from '../map/landmark.ts';
import { estimateZoom } from './estimate-zoom.ts';

/**
 * A zoom causes no parallax: the median residual, in standard deviations, is at most `baseError` plus `errorPerPixel`
 * for each pixel of flow.
 */
const pureZoom = { minFlowPixels: 1, baseError: 0.7, errorPerPixel: 0.05, maxError: 1.5 };
/**
 * Without depths, a log zoom is confirmed at `minZoom`, or at `minSettledZoom` once it is constant for `settleSeconds`.
 */
const rotatingThresholds = {
  minZoom: 0.15,
  minSettledZoom: 0.02,
  settleSeconds: 0.3,
  maxSettledChange: 0.004,
};
/**
 * With depths, the map absorbs most of a zoom, and each keyframe shows a little. It is confirmed when consecutive
 * keyframes agree and each reduces the cost by `minCostReduction`, or when one does by `decisiveCostReduction`.
 */
const translatingThresholds = {
  minCostReduction: 0.1,
  keyframeCount: 4,
  minZoom: 0.025,
  decisiveCostReduction: 0.5,
};
/** A depth from fewer observations is itself biased by the zoom. */
const minObservationCount = 4;
/**
 * Without depths, a zoom is suspected from `minZoom` on. The suspicion lasts for some seconds after the last
 * indication: longer during translation, when indications are rarer and a keyframe with `minKeyframeZoom` counts as
 * one.
 */
const suspicion = { minZoom: 0.06, rotatingSeconds: 0.1, translatingSeconds: 2, minKeyframeZoom: 0.01 };

/**
 * Distinguishes zoom from forward translation, which magnifies near points more than far ones. A zoom magnifies all
 * equally.
 */
export class ZoomDetector {
  #suspectedUntil = -Infinity;
  #settled = { zoom: 0, since: 0 };
  #streak = { zoom: 0, keyframeCount: 0 };

  isSuspected(time: number): boolean {
    return time <= this.#suspectedUntil;
  }

  /** Fits a rotation and a zoom to the frame. Null if that model does not explain its tracks. */
  fitRotationAndZoom(camera: PinholeCamera, frame: FrameWithTracks): FrameEstimate | null {
    if (frame.tracks.length < 2 * minInlierCount) return null;
    const { zoom, viewpoint, errors, flowPixels } = estimateZoom(camera, frame.tracks, frame.viewpoint, {
      isTranslating: false,
    });
    const tolerance = Math.min(pureZoom.maxError, pureZoom.baseError + pureZoom.errorPerPixel * flowPixels);
    if (flowPixels < pureZoom.minFlowPixels || median(errors) > tolerance) return null;
    const inliers = frame.tracks.filter((_, index) => errors[index] < outlierThresholds.min + tolerance);
    return { ...frame, viewpoint, inliers, translationKnown: false, zoom };
  }

  /** Takes the zoom from {@link fitRotationAndZoom}, and returns whether it is now confirmed. */
  confirmRotatingZoom(zoom: number, time: number): boolean {
    if (Math.abs(zoom - this.#settled.zoom) > rotatingThresholds.maxSettledChange)
      this.#settled = { zoom, since: time };
    const magnitude = Math.abs(zoom);
    const isConfirmed =
      magnitude >
      (time - this.#settled.since > rotatingThresholds.settleSeconds
        ? rotatingThresholds.minSettledZoom
        : rotatingThresholds.minZoom);
    if (isConfirmed || magnitude > suspicion.minZoom)
      this.#suspectedUntil = Math.max(this.#suspectedUntil, time + suspicion.rotatingSeconds);
    return isConfirmed;
  }

  /**
   * Takes a keyframe with a position, before bundle adjustment. Returns the accumulated log zoom once it is confirmed.
   */
  detectTranslatingZoom(camera: PinholeCamera, { inliers, viewpoint, time }: FrameEstimate): number | null {
    const tracks = inliers.filter(
      ({ landmark }) =>
        hasDepth(landmark.point) &&
        isCorner(landmark.edgeCovariance) &&
        landmark.observations.size >= minObservationCount,
    );
    if (tracks.length < 3 * minInlierCount) return null;
    const { zoom, costReduction } = estimateZoom(camera, tracks, viewpoint, { isTranslating: true });
    const indicatesZoom =
      costReduction > translatingThresholds.minCostReduction ||
      (this.isSuspected(time) && Math.abs(zoom) > suspicion.minKeyframeZoom);
    const earlier = zoom * this.#streak.zoom > 0 ? this.#streak : { zoom: 0, keyframeCount: 0 };
    this.#streak = indicatesZoom
      ? { zoom: earlier.zoom + zoom, keyframeCount: earlier.keyframeCount + 1 }
      : { zoom: 0, keyframeCount: 0 };
    const isConfirmed =
      Math.abs(this.#streak.zoom) > translatingThresholds.minZoom &&
      (this.#streak.keyframeCount >= translatingThresholds.keyframeCount ||
        costReduction > translatingThresholds.decisiveCostReduction);
    if (isConfirmed || (indicatesZoom && this.isSuspected(time)))
      this.#suspectedUntil = time + suspicion.translatingSeconds;
    if (!isConfirmed) return null;
    const totalZoom = this.#streak.zoom;
    this.#streak = { zoom: 0, keyframeCount: 0 };
    return totalZoom;
  }
}
