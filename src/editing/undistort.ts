import { createIdealCamera } from '../geometry/camera/ideal-camera.ts';
import { PinholeCamera } from '../geometry/camera/pinhole-camera.ts';
import { getPlaneShifts } from '../image/channels.ts';
import type { Frame } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { pixelFormats, getPlaneShapes } from '../image/pixel-format.ts';
import { subsampleInverseMap, warpPlane, type InverseMap } from '../image/warp-plane.ts';
import { OptionError, RxFramesError } from '../support/errors.ts';
import { removePositions, type WithoutPositions } from './positions.ts';

/** Keeps the mesh's interpolation error below 0.1 pixel for a fisheye lens at 1080p. */
const meshCellCount = 128;

/**
 * A frame that `camera` took, as `target` would have seen it from the same pose. The default `target` is the camera
 * of `solutionToGltf`: the same size and focal length, no distortion, and its axis through the middle. Where it sees
 * more than the frame holds, the edge is repeated.
 *
 * @example
 * ```ts
 * import { fromVideo, PinholeCamera, toVideo, undistortFrame } from 'rxframes';
 * import { map } from 'rxjs';
 *
 * const camera = new PinholeCamera({ width: 1920, height: 1080, fx: 900, fy: 900, cx: 960, cy: 540, lens: 'fisheye' });
 * fromVideo('ride.mp4').pipe(map((frame) => undistortFrame(frame, camera)), toVideo('straight.mp4')).subscribe();
 * ```
 */
export function undistortFrame<F extends Frame>(
  frame: F,
  camera: PinholeCamera,
  target?: PinholeCamera,
): WithoutPositions<F> {
  checkFrame('frame', frame);
  checkCameraSize(checkCamera('camera', camera), frame);
  const targetCamera = target ? checkCamera('target', target) : createIdealCamera(camera);
  const mapToSource: InverseMap = (x, y) => camera.toPixel(targetCamera.toNormalized([x, y]));
  const maxSample = 2 ** pixelFormats[frame.format].bitDepth - 1;
  const shifts = getPlaneShifts(frame.format);
  const planes = getPlaneShapes(frame.format, targetCamera.width, targetCamera.height).map(
    (shape, planeIndex) =>
      warpPlane(frame.planes[planeIndex], {
        ...shape,
        mapToSource: subsampleInverseMap(mapToSource, shifts[planeIndex]),
        meshCellCount,
        maxSample,
      }),
  );
  const pixelAspectRatio = target ? targetCamera.fy / targetCamera.fx : frame.pixelAspectRatio;
  return removePositions<F>({
    ...frame,
    width: targetCamera.width,
    height: targetCamera.height,
    planes,
    pixelAspectRatio,
  });
}

function checkCamera(name: string, camera: unknown): PinholeCamera {
  if (camera instanceof PinholeCamera) return camera;
  throw new OptionError(name, 'a PinholeCamera, as from fitCamera(frame, calibration)', camera);
}

function checkCameraSize(camera: PinholeCamera, { width, height }: Frame): void {
  if (width === camera.width && height === camera.height) return;
  throw new RxFramesError(
    'camera-mismatch',
    `The camera is for frames of ${camera.width}×${camera.height}, but this one is ${width}×${height}. Read the video at the size at which the camera was measured.`,
  );
}
