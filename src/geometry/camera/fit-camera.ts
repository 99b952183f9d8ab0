import type { Frame, Size } from '../../image/frame.ts';
import { OptionError, RxFramesError } from '../../support/errors.ts';
import { checkOptionNames } from '../../support/options.ts';
import type { Calibration } from './calibration/calibration.ts';
import { Camera } from './camera.ts';
import { PinholeCamera } from './pinhole-camera.ts';

/**
 * What is known of a camera before its frames are seen: a {@link PinholeCamera}, intrinsics (which without a
 * size are taken to be for the frames as they are), or the horizontal field of view in radians.
 */
export type CameraDescription = PinholeCamera | Calibration | { readonly fovX: number };

type FrameShape = Size & {
  readonly pixelAspectRatio?: number;
  readonly statedCamera?: Frame['statedCamera'];
};

/** Across the longer side. Webcams and the main cameras of phones lie within about 15° of it. */
const assumedFieldOfView = Math.PI / 3;
/** Lets 854×480 pass as 16:9. */
const aspectTolerance = 0.005;

/**
 * The camera for frames of a given size. A calibration made at another size is rescaled. With no description,
 * it is the frame's `statedCamera`, and without that, 60° are assumed across the longer side.
 * @throws RxFramesError with the code `camera-mismatch` if the frames have another shape than the calibration.
 */
export function fitCamera(frame: FrameShape, description?: CameraDescription): PinholeCamera {
  const metadataCamera = description === undefined && getMetadataCamera(frame);
  if (metadataCamera) return metadataCamera;
  const { width, height, pixelAspectRatio = 1 } = frame;
  const displayAspect = (width * pixelAspectRatio) / height;
  if (description === undefined || ('fovX' in description && !(description instanceof PinholeCamera))) {
    const assumed =
      displayAspect >= 1 ? assumedFieldOfView : Camera.fovYToX(assumedFieldOfView, displayAspect);
    return PinholeCamera.fromFieldOfView({
      width,
      height,
      pixelAspectRatio,
      fovX: description?.fovX ?? assumed,
    });
  }

  const camera =
    description instanceof PinholeCamera ? description : new PinholeCamera({ width, height, ...description });
  const hasAspect = (aspect: number): boolean =>
    Math.abs(camera.width / camera.height / aspect - 1) < aspectTolerance;
  if (hasAspect(width / height) || hasAspect(displayAspect)) return camera.resized(frame);
  const cause = hasAspect(height / width) ? 'turned by 90°' : 'cropped or stretched';
  throw new RxFramesError(
    'camera-mismatch',
    `The camera was calibrated at ${camera.width}×${camera.height}, but the frames are ${width}×${height}, so they ` +
      `were ${cause}. Calibrate on frames of this shape, or give fx, fy, cx and cy for them.`,
  );
}

/** Undefined once the frame's size has changed, since it is unknown whether it was scaled or cropped. */
export function getMetadataCamera({ width, height, statedCamera }: FrameShape): PinholeCamera | undefined {
  const hasSameSize = statedCamera?.width === width && statedCamera.height === height;
  return hasSameSize ? new PinholeCamera(statedCamera) : undefined;
}

/** Throws now for a description that no frames could fit. */
export function checkCameraDescription(description: CameraDescription | undefined): void {
  const received: unknown = description;
  if (description === undefined || description instanceof PinholeCamera) return;
  if (typeof received !== 'object' || received === null || !('fovX' in received || 'fx' in received)) {
    throw new OptionError('camera', 'a PinholeCamera, { fx, fy, cx, cy } or { fovX }', received);
  }
  if ('fovX' in description) checkOptionNames('camera', description, ['fovX']);
  fitCamera({ width: 1, height: 1, ...description }, description);
}
