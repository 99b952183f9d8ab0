import type { AnchoredPoint } from '../../../geometry/pose/anchored-point.ts';
import { composePoses, invertPose } from '../../../geometry/pose/pose.ts';
import { estimateTwoViewMotions } from '../../../geometry/robust/two-view.ts';
import type { Pose } from '../../../geometry/types.ts';
import type { IncrementalTask } from '../../../support/incremental-task.ts';
import type { IntrinsicsEstimator } from '../calibration/intrinsics-estimator.ts';
import { hasDepth, type Keyframe, type LandmarkTrack } from '../map/landmark.ts';
import { hasStaticBackground, hasParallax } from './parallax.ts';
import { reconstructHypothesis, type InitialReconstruction } from './reconstruct.ts';
import { minInlierCount } from '../front-end/initial-pose.ts';
import type { MapUpdateTask } from '../map/map-update.ts';
import type { SceneMap } from '../map/scene-map.ts';
import {
  haveDistinctHeadings,
  selectUnambiguous,
  decisiveCostRatio,
  isConfirmed,
  isSameMotion,
} from './compare-motions.ts';
import { fitPureRotation } from './fit-pure-rotation.ts';
import {
  getEndpointPairs,
  getKeyframePairs,
  remeasureViews,
  collectCovisibleViews,
  subsamplePoints,
  type CovisibleViews,
} from './covisible-views.ts';

const minSharedPointCount = 30;
/**
 * The first view is the oldest that shares this fraction of the current tracks. A small fraction gives the longest
 * baseline, but after a pan the overlap is too narrow to show parallax.
 */
const sharedTrackFractions = [0.25, 0.7];
/** Views between the first and the current one, which resolve the two-fold planar ambiguity. */
const maxIntermediateViews = 3;
const epipolarThresholdPixels = 1;
/** Motion hypotheses are estimated and scored with at most this many points. */
const maxPointCount = 160;
/** The cost of the two-view motion search. */
const searchWorkUnits = 8000;
/** Without an intermediate view, both planar solutions fit equally, and noise decides which has the lower cost. */
const twoViewDecisiveCostRatio = 0.5;
/** With a smaller inlier fraction, the true motion may not be among the hypotheses. */
const minInlierFraction = 0.65;
/** On a straight path towards a plane, the two solutions stay tied. After this many failures the best is accepted. */
const maxAmbiguousAttempts = 4;
/** The fraction of the points that must get a depth. */
const minTriangulatedFraction = 0.4;
/** An attempt costs several frames' time, so each failure adds a frame to the backoff, up to this many. */
const maxBackoffFrames = 10;

/** Initializes the map's depths from two-view geometry, between an earlier keyframe and the newest. */
export class MapInitializer {
  /** Whether another motion fitted about as well as the map's, when they were last compared. */
  isAmbiguous = false;
  readonly #map: SceneMap;
  readonly #intrinsicsEstimator: IntrinsicsEstimator;
  /** The first search runs before JIT compilation, several times slower, so each part of it gets a frame. */
  #warmUpWorkUnits = Infinity;
  /**
   * First views that no motion fitted. Their tracks may be mismatched, as on repetitive tiles before the motion is
   * known.
   */
  readonly #rejectedFirstViews = new WeakSet<Keyframe>();
  #failureCount = 0;
  #backoffFrames = 0;

  constructor(map: SceneMap, intrinsicsEstimator: IntrinsicsEstimator) {
    this.#map = map;
    this.#intrinsicsEstimator = intrinsicsEstimator;
  }

  /**
   * The first view and the intermediate views for a frame with these tracks, or null if the camera may not have
   * translated.
   */
  selectKeyframes(tracks: readonly LandmarkTrack[], currentKeyframe?: Keyframe): Keyframe[] | null {
    const { camera } = this.#map.sensor;
    const views = this.#map.keyframes
      .filter((keyframe) => keyframe !== currentKeyframe)
      .map((keyframe) => ({ keyframe, pairs: getKeyframePairs(keyframe, tracks) }))
      .filter(({ pairs }) => pairs.length >= minInlierCount);
    const startIndex = sharedTrackFractions
      .map((fraction) =>
        views.findIndex(
          ({ keyframe, pairs }) =>
            !this.#rejectedFirstViews.has(keyframe) &&
            pairs.length >= Math.max(minSharedPointCount, fraction * tracks.length),
        ),
      )
      .filter((index, rank, indices) => index >= 0 && indices.indexOf(index) === rank)
      .find((index) => hasParallax(views[index].pairs, camera));
    if (startIndex === undefined) return null;

    const [first, ...later] = views
      .slice(startIndex)
      .filter(({ pairs }) => pairs.length >= minSharedPointCount);
    if (hasStaticBackground(first.pairs, views[0].pairs, camera)) return null;
    return selectIntermediateViews([first, ...later].map(({ keyframe }) => keyframe));
  }

  /** Returns whether this frame is to be skipped. Call it once for each frame that shows parallax. */
  consumeBackoffFrame(): boolean {
    return this.#backoffFrames-- > 0;
  }

  /** Reconstructs the depths from these keyframes, or else finds the intrinsics under which they only rotate. */
  *initializeMap(keyframes: readonly Keyframe[]): MapUpdateTask {
    const shared = subsamplePoints(collectCovisibleViews(this.#map, keyframes), maxPointCount);
    yield this.#warmUpWorkUnits;
    const rotationUpdate = this.#intrinsicsEstimator.isUncalibrated
      ? yield* fitPureRotation(shared, this.#intrinsicsEstimator)
      : null;
    if (rotationUpdate) return rotationUpdate === 'wait' ? null : rotationUpdate;
    if (this.#intrinsicsEstimator.isUncalibrated) yield this.#warmUpWorkUnits;
    const reconstructions = yield* this.#reconstructHypotheses(shared, []);
    const hasEnoughInliers = (reconstruction: InitialReconstruction): boolean =>
      computeInlierFraction(reconstruction, () => true) >= minInlierFraction;
    if (!reconstructions.some(hasEnoughInliers)) this.#rejectedFirstViews.add(keyframes[0]);
    const winner = selectUnambiguous(
      reconstructions,
      keyframes.length > 2 ? decisiveCostRatio : twoViewDecisiveCostRatio,
    );
    const unambiguous = winner && hasEnoughInliers(winner) ? winner : null;
    const best =
      unambiguous ??
      (this.#failureCount < maxAmbiguousAttempts ? null : selectUnambiguous(reconstructions, 1));
    const succeeded = best && hasEnoughDepths(best);
    this.#backoffFrames = succeeded ? 0 : Math.min(this.#failureCount, maxBackoffFrames);
    this.#failureCount = succeeded ? 0 : this.#failureCount + 1;
    if (succeeded) this.isAmbiguous = !unambiguous;
    return succeeded ? best : null;
  }

  /**
   * A short baseline or wrong intrinsics can favour the wrong motion, and bundle adjustment cannot leave that local
   * minimum. So a new map is reinitialized from its longer baseline. Null unless another motion is clearly better than
   * the map's own.
   */
  *reviewInitialization(): MapUpdateTask {
    const { keyframes } = this.#map;
    const newest = keyframes[keyframes.length - 1];
    const tracks = this.#map.getTracks(newest);
    const requiredPairCount = Math.max(minSharedPointCount, sharedTrackFractions[0] * tracks.length);
    const earlier = keyframes
      .slice(0, -1)
      .filter((keyframe) => getKeyframePairs(keyframe, tracks).length >= requiredPairCount);
    if (earlier.length === 0) return null;
    const shared = subsamplePoints(
      collectCovisibleViews(this.#map, [...selectIntermediateViews(earlier), newest]),
      maxPointCount,
    );
    const motion = composePoses(
      newest.viewpoint.camera_T_world,
      invertPose(earlier[0].viewpoint.camera_T_world),
    );
    const [current, ...alternatives] = yield* this.#reconstructHypotheses(shared, [motion]);
    const best = selectUnambiguous([current, ...alternatives], decisiveCostRatio);
    this.isAmbiguous = !best;
    return best && haveDistinctHeadings(best, current) && hasEnoughDepths(best) ? best : null;
  }

  /** Reconstructs the `knownMotions`, and then each other motion that the first and last views suggest. */
  *#reconstructHypotheses(
    shared: CovisibleViews,
    knownMotions: readonly Pose[],
  ): IncrementalTask<InitialReconstruction[]> {
    const reconstructions: InitialReconstruction[] = [];
    for (const views of [
      shared,
      ...this.#intrinsicsEstimator
        .getAlternativeSensors(shared.sensor)
        .map((sensor) => remeasureViews(shared, sensor)),
    ]) {
      const estimates = estimateTwoViewMotions(
        getEndpointPairs(views),
        epipolarThresholdPixels / views.sensor.camera.fx,
      );
      const motions = [
        ...(views === shared ? knownMotions : []),
        ...estimates.map(({ second_T_first }) => second_T_first),
      ];
      yield searchWorkUnits + this.#warmUpWorkUnits;
      this.#warmUpWorkUnits = 0;
      for (const [index, motion] of motions.entries()) {
        if (motions.slice(0, index).some((better) => isSameMotion(motion, better))) continue;
        reconstructions.push(yield* reconstructHypothesis(views, this.#intrinsicsEstimator, motion));
      }
      if (knownMotions.length === 0 && isConfirmed(reconstructions)) break;
    }
    return reconstructions;
  }
}

function selectIntermediateViews([first, ...later]: readonly Keyframe[]): Keyframe[] {
  const stride = Math.ceil(later.length / maxIntermediateViews);
  return [first, ...later.filter((_, index) => (later.length - 1 - index) % stride === 0)];
}

function hasEnoughDepths(reconstruction: InitialReconstruction): boolean {
  return computeInlierFraction(reconstruction, hasDepth) >= minTriangulatedFraction;
}

/** The fraction of the points that are inliers and satisfy `predicate`. */
function computeInlierFraction(
  { points }: InitialReconstruction,
  predicate: (point: AnchoredPoint) => boolean,
): number {
  return [...points.values()].filter((point) => point && predicate(point)).length / points.size;
}
