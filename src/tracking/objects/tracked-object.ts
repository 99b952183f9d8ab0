/**
 * A rectangle in pixels, which may be fractional and may extend beyond the frame. As for `crop`, 0 is the frame's left
 * or top edge, so the box of a whole frame is `{ left: 0, top: 0, width, height }`.
 */
export interface ObjectBox {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/**
 * `tracking`: measured in this frame. `predicted`: not found, so extrapolated from its own motion and the camera's.
 * `lost`: not found for over a second, or outside the frame; the search for it continues.
 */
export type ObjectState = 'tracking' | 'predicted' | 'lost';

/** An object in one frame. */
export interface TrackedObject {
  /** Constant for the whole track. It is the index in `boxes`; detected objects take the following numbers. */
  readonly id: number;
  readonly state: ObjectState;
  /** For a `lost` object, the best estimate. */
  readonly box: ObjectBox;
  /** The best match's score relative to the object's recent scores, from 0 to 1. It is 0 unless `tracking`. */
  readonly confidence: number;
  /** How far the object may extend beyond each side of `box`, in pixels. It grows until the object is found. */
  readonly uncertainty: number;
}

/** The field that `trackObjects` adds to a frame. */
export interface ObjectFields {
  /** The tracks that have started and not ended, in order of `id`. */
  readonly objects: readonly TrackedObject[];
}
