import type { PinholeCamera } from '../../geometry/camera/pinhole-camera.ts';
import { composePoses, identityPose, invertPose } from '../../geometry/pose/pose.ts';
import type { Pose } from '../../geometry/types.ts';
import { getGrayPlane } from '../../image/convert.ts';
import type { Frame } from '../../image/frame.ts';
import { Pyramid } from '../../image/pyramid.ts';
import { sharedAccessor, type Accessor } from '../../support/accessor.ts';
import type { TargetTrackResult, Tracker } from '../track-result.ts';
import { alignView, type PreviousAlignment } from './align-view.ts';
import { hasEvidenceDropped, isWeaklySupported } from './alignment-support.ts';
import { computeTargetHomography, measureTarget, type TargetState } from './measurement.ts';
import { getTargetModel, type PlanarTarget } from './planar-target.ts';
import { selectBestDetection, TargetDetector, type TargetDetection } from './target-detector.ts';
import { TargetTrack } from './target-track.ts';
import { PlanarView } from './planar-view.ts';

interface PlanarTrackerOptions {
  readonly targets: readonly PlanarTarget[];
  /** It has the size of the frames. */
  readonly camera: PinholeCamera;
}

const pyramidLevelCount = 6;
/** While tracking is weakly supported, detection runs at this interval to find a better match. */
const redetectionIntervalFrames = 10;
/**
 * The factor by which the evidence for another target, or another position, must be greater to replace the tracked one.
 */
const minSwitchEvidenceRatio = 1.5;

/** Detects one of its targets by feature matching, then tracks it by aligning the target image with each frame. */
export class PlanarTracker implements Tracker<TargetTrackResult> {
  readonly #targets: Accessor<PlanarTarget>;
  readonly #camera: PinholeCamera;
  readonly #detector: TargetDetector;
  readonly #pyramid = new Pyramid();
  /** Of the target that was seen last. */
  #targetTrack: TargetTrack | null = null;
  #weakFrameCount = 0;

  constructor({ targets, camera }: PlanarTrackerOptions) {
    this.#targets = sharedAccessor(targets);
    this.#camera = camera;
    this.#detector = new TargetDetector(sharedAccessor(targets.map(getTargetModel)), camera);
  }

  track(frame: Frame): TargetTrackResult {
    this.#pyramid.load(getGrayPlane(frame), pyramidLevelCount);
    const targetTrack = this.#targetTrack;
    const prediction = targetTrack?.advanceTo(frame.time) ?? null;
    const detection = this.#locateTarget(prediction);
    if (detection) return this.#commitDetection(detection, prediction, frame.time);

    const unmeasured = { inliers: 0, error: null };
    if (targetTrack && prediction) {
      return {
        state: 'predicted',
        ...this.#describeState(targetTrack.targetIndex, prediction),
        ...unmeasured,
      };
    }
    return {
      state: targetTrack ? 'lost' : 'initializing',
      pose: null,
      corners: null,
      targetIndex: null,
      ...unmeasured,
    };
  }

  /** Tries tracking, neighbouring targets and detection in order of cost, and stops at the first that suffices. */
  #locateTarget(prediction: TargetState | null): TargetDetection | null {
    const poses = this.#predictTargetPoses(prediction);
    const visibleIndices = poses.flatMap((target_T_camera, index) =>
      this.#isOutOfView(index, target_T_camera) ? [] : [index],
    );
    const tracked = this.#trackCurrentTarget(prediction, visibleIndices);
    const support = tracked?.measurement.support;
    const needsRedetection =
      !support || hasEvidenceDropped(support, this.#targetTrack?.last.support.evidence ?? 0);
    if (!needsRedetection && !isWeaklySupported(support)) return tracked;

    const neighbour = selectBestDetection(
      visibleIndices.flatMap((index) => this.#alignNeighbour(index, poses[index]) ?? []),
    );
    const isSearchDue = needsRedetection || ++this.#weakFrameCount % redetectionIntervalFrames === 0;
    const alternative =
      neighbour ?? (isSearchDue ? this.#detector.detectTarget(this.#pyramid, visibleIndices) : null);
    const minEvidence = minSwitchEvidenceRatio * (support?.evidence ?? 0);
    return alternative && alternative.measurement.support.evidence > minEvidence ? alternative : tracked;
  }

  /** `target_T_camera` for each target, where the prediction determines it. */
  #predictTargetPoses(prediction: TargetState | null): (Pose | null)[] {
    const trackedIndex = this.#targetTrack?.targetIndex;
    const world_T_tracked = trackedIndex === undefined ? null : this.#targets.get(trackedIndex).pose;
    return Array.from(this.#targets, ({ pose: world_T_target }, index) => {
      if (!prediction || index === trackedIndex) return prediction && prediction.target_T_camera;
      if (!world_T_target || !world_T_tracked) return null;
      return composePoses(
        invertPose(world_T_target),
        composePoses(world_T_tracked, prediction.target_T_camera),
      );
    });
  }

  #isOutOfView(index: number, target_T_camera: Pose | null): boolean {
    if (!target_T_camera) return false;
    return !this.#camera.canSee(this.#targets.get(index).bounds, this.#toWorld(index, target_T_camera));
  }

  /**
   * Starts from the prediction, or else from the last measurement: the target may have stopped, or emerged from
   * occlusion.
   */
  #trackCurrentTarget(
    prediction: TargetState | null,
    visibleIndices: readonly number[],
  ): TargetDetection | null {
    if (!this.#targetTrack || !visibleIndices.includes(this.#targetTrack.targetIndex)) return null;
    const { targetIndex, last } = this.#targetTrack;
    return (
      (prediction && this.#alignTarget(targetIndex, prediction, last)) ??
      this.#alignTarget(targetIndex, last, last)
    );
  }

  /** A target that shares a world with the tracked one needs no feature matching to be found. */
  #alignNeighbour(targetIndex: number, target_T_camera: Pose | null): TargetDetection | null {
    if (!target_T_camera || targetIndex === this.#targetTrack?.targetIndex) return null;
    const view = new PlanarView(
      getTargetModel(this.#targets.get(targetIndex)),
      this.#camera,
      computeTargetHomography(target_T_camera),
    );
    return this.#alignTarget(targetIndex, { view, target_T_camera, shape: null });
  }

  #alignTarget(
    targetIndex: number,
    expected: TargetState,
    previous?: PreviousAlignment,
  ): TargetDetection | null {
    const alignment = alignView(expected.view, this.#pyramid, previous);
    const measurement = alignment && measureTarget(alignment, expected);
    return measurement && { targetIndex, measurement };
  }

  #commitDetection(
    { targetIndex, measurement }: TargetDetection,
    prediction: TargetState | null,
    time: number,
  ): TargetTrackResult {
    if (prediction && this.#targetTrack?.targetIndex === targetIndex)
      this.#targetTrack.addMeasurement(measurement);
    else this.#targetTrack = new TargetTrack(targetIndex, measurement, time);
    const { support, error } = measurement;
    return {
      state: 'tracking',
      ...this.#describeState(targetIndex, measurement),
      inliers: support.inliers.length,
      error,
    };
  }

  #describeState(
    targetIndex: number,
    { view, target_T_camera }: TargetState,
  ): Pick<TargetTrackResult, 'pose' | 'corners' | 'targetIndex'> {
    return { pose: this.#toWorld(targetIndex, target_T_camera), corners: view.corners, targetIndex };
  }

  #toWorld(targetIndex: number, target_T_camera: Pose): Pose {
    return composePoses(this.#targets.get(targetIndex).pose ?? identityPose, target_T_camera);
  }
}
