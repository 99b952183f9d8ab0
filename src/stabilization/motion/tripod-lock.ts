import type { Vector2 } from '../../geometry/types.ts';
import {
  applyField,
  createZeroField,
  applyInverseField,
  zoomMode,
  type DisplacementField,
} from '../displacement-field.ts';
import { zoomRange, type CorrectionConstraints } from '../path/constraints.ts';
import { fitField } from './fit-field.ts';
import { MotionImage } from './motion-image.ts';

/** If a smaller fraction of its points is tracked, the reference frame is out of date. */
const minTrackedFraction = 0.3;
/** Starts in the middle of the zoom range, to allow zooming in and out. */
const initialLock = createZeroField().fill(-zoomRange / 2, zoomMode, zoomMode + 1);

/**
 * Tripod mode: finds the correction that holds the scene fixed. Each frame is registered to one reference frame, since
 * frame-to-frame errors would accumulate.
 */
export class TripodLock {
  readonly #reference = new MotionImage();
  /** The reference's corners, with their positions in the reference, in the locked view, and in the latest frame. */
  #corners: { point: Vector2; locked: Vector2; latest: Vector2 }[] = [];
  #lock: DisplacementField | undefined;

  /** Makes the next frame the reference. */
  reset(): void {
    this.#corners = [];
    this.#lock = undefined;
  }

  /**
   * Returns the correction for `image`, which has moved by `motion`. If it violates `constraints`, the locked view
   * moves with the camera.
   */
  updateCorrection(
    image: MotionImage,
    motion: DisplacementField | undefined,
    constraints: CorrectionConstraints,
  ): DisplacementField {
    for (const corner of this.#corners) if (motion) corner.latest = applyField(motion, ...corner.latest);
    const corners = this.#corners;
    const tracked = this.#reference.trackPointsInto(
      image,
      corners.map(({ point }) => point),
      corners.map(({ latest }) => latest),
    );
    const correspondences = corners.flatMap(({ locked }, index) =>
      tracked[index] ? [{ from: tracked[index], to: locked, weight: 1 }] : [],
    );
    const isReferenceVisible = correspondences.length > minTrackedFraction * corners.length;
    const predictedCorrespondences = corners.map(({ latest, locked }) => ({
      from: latest,
      to: locked,
      weight: 1,
    }));
    const unconstrained =
      fitField(isReferenceVisible ? correspondences : predictedCorrespondences, image.pixelSize)?.field ??
      this.#lock ??
      initialLock;
    const lock = (this.#lock = constraints.constrainCorrection(unconstrained));

    const isConstrained = lock.some((coefficient, mode) => coefficient !== unconstrained[mode]);
    // A frame with unknown motion may be a brief occlusion, after which the old reference is valid again.
    if (corners.length === 0 || isConstrained || (!isReferenceVisible && motion)) {
      this.#reference.copyFrom(image);
      this.#corners = image
        .detectCorners()
        .map((point) => ({ point, locked: applyField(lock, ...point), latest: point }));
    } else for (const corner of corners) corner.latest = applyInverseField(lock, ...corner.locked);
    return lock;
  }
}
