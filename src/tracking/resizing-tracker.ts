import { fitCamera, type CameraDescription } from '../geometry/camera/fit-camera.ts';
import type { PinholeCamera } from '../geometry/camera/pinhole-camera.ts';
import type { Frame } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import type { Tracker, TrackResult } from './track-result.ts';

/** The camera that a pose was computed with. */
export interface CameraFields {
  /** It has the size of the frame. */
  readonly camera: PinholeCamera;
  /**
   * True if no camera was given. Its field of view is then approximate: a default, or from the frame's `statedCamera`.
   */
  readonly cameraAssumed: boolean;
}

/** Creates a tracker for a camera. `lastResult` is the final result of the tracker that it replaces. */
export type TrackerFactory<Result extends TrackResult> = (
  camera: PinholeCamera,
  lastResult?: Result,
) => Tracker<Result>;

/** Runs a tracker with intrinsics scaled to the frames, and replaces both when the frame size changes. */
export class ResizingTracker<Result extends TrackResult> {
  readonly #description: CameraDescription | undefined;
  readonly #createTracker: TrackerFactory<Result>;
  #current:
    | { readonly frameSizeKey: string; readonly camera: PinholeCamera; readonly tracker: Tracker<Result> }
    | undefined;
  #lastResult: Result | undefined;

  constructor(description: CameraDescription | undefined, createTracker: TrackerFactory<Result>) {
    this.#description = description;
    this.#createTracker = createTracker;
  }

  process(frame: Frame): Result & CameraFields {
    const { width, height, pixelAspectRatio } = checkFrame('each value given to trackPose', frame);
    const frameSizeKey = [width, height, pixelAspectRatio].join();
    if (this.#current?.frameSizeKey !== frameSizeKey) {
      const camera = this.#fitCamera(frame);
      this.#current = { frameSizeKey, camera, tracker: this.#createTracker(camera, this.#lastResult) };
    }
    this.#lastResult = this.#current.tracker.track(frame);
    return {
      ...this.#lastResult,
      camera: this.#current.camera,
      cameraAssumed: this.#description === undefined,
    };
  }

  /** Intrinsics without a size belong to the first frames, so later sizes are scaled from those. */
  #fitCamera(frame: Frame): PinholeCamera {
    const description = this.#description;
    const isSizeless = description !== undefined && 'fx' in description && description.width === undefined;
    return fitCamera(frame, isSizeless ? (this.#current?.camera ?? description) : description);
  }
}
