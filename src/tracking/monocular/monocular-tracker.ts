import { CutDetector, resolveCutOptions } from '../../shots/cut-detector.ts';
import { getUpstreamCut } from '../../shots/discontinuity.ts';
import { findCorners } from '../../features/detector.ts';
import type { PinholeCamera } from '../../geometry/camera/pinhole-camera.ts';
import { identityPose, poseFromRotation, getPoseRotation } from '../../geometry/pose/pose.ts';
import type { Pose } from '../../geometry/types.ts';
import { getGrayPlane } from '../../image/convert.ts';
import type { Frame } from '../../image/frame.ts';
import { Pyramid } from '../../image/pyramid.ts';
import { resizePlane } from '../../image/resize.ts';
import type { SceneTrackResult, Tracker, TrackState } from '../track-result.ts';
import { IntrinsicsEstimator } from './calibration/intrinsics-estimator.ts';
import { describeEstimate } from './describe-estimate.ts';
import { ZoomDetector } from './degeneracy/zoom-detector.ts';
import type { FrameEstimate } from './front-end/frame-tracker.ts';
import { minCornerContrast, computeTrackSpacing } from './front-end/new-landmarks.ts';
import { maxCoastingSeconds, Odometry } from './odometry.ts';
import type { InputCamera } from './calibration/sensor-parameterization.ts';
import type { Sensor } from './map/sensor.ts';
import { createViewpoint, type TimedPyramid } from './map/viewpoint.ts';

interface MonocularTrackerOptions {
  /** It must have the size of the frames. */
  readonly camera: PinholeCamera;
  /** Whether its focal length is assumed. Default: false. */
  readonly isUncalibrated?: boolean;
  /** The number of the first map. Default: 0. */
  readonly firstMap?: number;
}

/** A tracked frame's internal state, in the pixels of the downscaled image. */
export interface MeasuredFrame {
  readonly estimate: FrameEstimate;
  readonly sensor: Sensor;
}

type FrameResult = Omit<SceneTrackResult, 'map' | 'refinedCamera'>;

/** Larger frames are downscaled to about this many pixels. More would cost time and add little accuracy. */
const maxPixelCount = 960 * 540;
/** How long relocalization is attempted, counting only frames that could start a new map. */
const relocalizationTimeoutSeconds = 1;
/** A frame with fewer corners cannot start a map. */
const minCornerCount = 20;
/**
 * A detected cut is accepted unless this fraction of the points is tracked across it. A logo or a caption always is.
 */
const minTrackedFractionAcrossCut = 0.3;
/** The frame interval assumed when a timestamp does not increase. */
const defaultIntervalSeconds = 1 / 30;

/**
 * Monocular visual odometry: estimates the camera trajectory up to scale. This class decides when a map ends and
 * another begins; {@link Odometry} tracks within a map. docs/visual-odometry.md describes its behavior.
 */
export class MonocularTracker implements Tracker<SceneTrackResult> {
  /** The input camera at the size of the downscaled images. */
  readonly inputCamera: InputCamera;
  readonly #frameCamera: PinholeCamera;
  readonly #intrinsicsEstimator: IntrinsicsEstimator;
  readonly #zoomDetector = new ZoomDetector();
  readonly #cutDetector = new CutDetector(resolveCutOptions({ lookAhead: 0 }));
  readonly #pyramids = [new Pyramid(), new Pyramid()];
  #odometry: Odometry | null = null;
  /** The number of the current odometry's first map. */
  #firstMap: number;
  #frameTime = NaN;
  /** The frame time in seconds, made monotonic. */
  #monotonicTime = 0;
  #relocalizationSeconds = 0;
  /** When the current odometry last had a valid pose. */
  #lastTrackedTime: number | undefined;
  #lastMeasured: MeasuredFrame | null = null;

  constructor({ camera, isUncalibrated = false, firstMap = 0 }: MonocularTrackerOptions) {
    const scaleFactor = Math.min(1, Math.sqrt(maxPixelCount / (camera.width * camera.height)));
    const [width, height] = [camera.width, camera.height].map((side) => Math.ceil(side * scaleFactor));
    this.#frameCamera = camera;
    this.inputCamera = { camera: camera.resized({ width, height }), isUncalibrated };
    this.#intrinsicsEstimator = new IntrinsicsEstimator(this.inputCamera);
    this.#firstMap = firstMap;
  }

  /** The last frame, or null if its points were not tracked. A later frame reuses its pyramid's memory. */
  get lastMeasured(): MeasuredFrame | null {
    return this.#lastMeasured;
  }

  track(frame: Frame): SceneTrackResult {
    this.#lastMeasured = null;
    return { ...this.#processFrame(frame), map: this.#mapIndex, refinedCamera: this.#refinedCamera };
  }

  get #mapIndex(): number {
    return this.#firstMap + (this.#odometry?.discontinuityCount ?? 0);
  }

  get #refinedCamera(): PinholeCamera {
    return this.#odometry?.map.sensor.camera.resized(this.#frameCamera) ?? this.#frameCamera;
  }

  #processFrame(frame: Frame): FrameResult {
    const interval = frame.time > this.#frameTime ? frame.time - this.#frameTime : defaultIntervalSeconds;
    this.#frameTime = frame.time;
    this.#monotonicTime += interval;
    const current = { pyramid: this.#loadPyramid(frame), time: this.#monotonicTime };
    const markedCut = getUpstreamCut(frame);
    const isLikelyCut = markedCut ?? this.#cutDetector.push(frame).some(({ cut }) => cut);

    const odometry = this.#odometry;
    if (!odometry || markedCut) return this.#startShot(current);
    const estimate = trackOrRelocalize(odometry, current, isLikelyCut ? minTrackedFractionAcrossCut : 0);
    const result = estimate && odometry.commitEstimate(estimate);
    if (result?.kind === 'zoomed') {
      // A zoom ends the map, so that every map has one set of intrinsics, which solvers and 3D tools assume.
      this.#intrinsicsEstimator.applyZoom(odometry.map.sensor, result.zoom);
      return this.#startMap(current, poseFromRotation(getPoseRotation(result.pose), [0, 0, 0]));
    }
    if (result) this.#lastMeasured = { estimate: odometry.lastEstimate, sensor: odometry.map.sensor };
    if (result?.kind === 'measured') {
      this.#relocalizationSeconds = 0;
      this.#lastTrackedTime = current.time;
      return { ...describeEstimate(odometry.lastEstimate, this.#refinedCamera), warning: result.warning };
    }

    if (!(estimate && odometry.isInitializing) && this.#hasTexture(current)) {
      this.#relocalizationSeconds += interval;
      if (isLikelyCut && !estimate) return this.#startShot(current);
      if (this.#relocalizationSeconds > relocalizationTimeoutSeconds) return this.#startMap(current);
    }
    if (estimate && this.#lastTrackedTime === undefined) return createUnmeasuredResult('initializing', null);
    if (current.time - (this.#lastTrackedTime ?? odometry.lastEstimate.time) > maxCoastingSeconds)
      return createUnmeasuredResult('lost', null);
    const { translationKnown } = odometry.lastEstimate;
    return { ...createUnmeasuredResult('predicted', odometry.predictPose(current.time)), translationKnown };
  }

  /** Optical flow starts from the last tracked frame, so that frame's pyramid is kept. */
  #loadPyramid(frame: Frame): Pyramid {
    const sparePyramid = this.#pyramids[this.#odometry?.lastEstimate.pyramid === this.#pyramids[0] ? 1 : 0];
    return sparePyramid.load(resizePlane(getGrayPlane(frame), this.inputCamera.camera));
  }

  #startShot(first: TimedPyramid): FrameResult {
    this.#intrinsicsEstimator.resetUncertainty();
    return this.#startMap(first);
  }

  #startMap(first: TimedPyramid, pose = identityPose): FrameResult {
    this.#lastMeasured = null;
    this.#lastTrackedTime = undefined;
    if (this.#odometry) this.#firstMap = this.#mapIndex + 1;
    this.#odometry?.dispose();
    this.#odometry = this.#hasTexture(first)
      ? new Odometry(this.#intrinsicsEstimator, this.#zoomDetector, {
          ...first,
          viewpoint: createViewpoint(pose),
        })
      : null;
    this.#relocalizationSeconds = 0;
    return createUnmeasuredResult('initializing', null);
  }

  #hasTexture({ pyramid }: TimedPyramid): boolean {
    const minDistance = computeTrackSpacing(this.inputCamera.camera);
    const options = { maxCorners: minCornerCount, minDistance, threshold: minCornerContrast };
    return findCorners(pyramid.levels[0], options).count >= minCornerCount;
  }
}

/**
 * Tracks from the last frame if at least `minTrackedFraction` of its points are retained, and otherwise relocalizes.
 */
function trackOrRelocalize(
  odometry: Odometry,
  frame: TimedPyramid,
  minTrackedFraction: number,
): FrameEstimate | null {
  const estimate = odometry.trackFrame(frame);
  const isContinuous =
    estimate &&
    (estimate.inliers.length || estimate.tracks.length) >=
      minTrackedFraction * odometry.lastEstimate.tracks.length;
  return isContinuous ? estimate : odometry.relocalize(frame);
}

function createUnmeasuredResult(state: TrackState, pose: Pose | null): FrameResult {
  return { state, pose, inliers: 0, error: null, translationKnown: false, points: [], warning: null };
}
