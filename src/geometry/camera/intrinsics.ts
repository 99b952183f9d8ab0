import type { Size } from '../../image/frame.ts';
import { OptionError } from '../../support/errors.ts';
import { checkChoice, checkNumber } from '../../support/options.ts';
import { checkNumbers } from '../algebra/checks.ts';
import type { LensModel } from './lens.ts';

/** What a calibration finds. Lengths are in pixels, and the centre of the top left pixel is (0, 0). */
export interface Intrinsics {
  /** The horizontal focal length, above 0. */
  readonly fx: number;
  /** The vertical focal length, above 0. */
  readonly fy: number;
  /** The principal point: where the optical axis meets the image. */
  readonly cx: number;
  readonly cy: number;
  /**
   * Coefficients in OpenCV's order; those left off the end are 0. For a `standard` lens
   * k1 k2 p1 p2 k3 k4 k5 k6 s1 s2 s3 s4, and for a `fisheye` k1 k2 k3 k4. Default: none.
   */
  readonly distortion?: readonly number[];
  /** Default: `standard`. */
  readonly lens?: LensModel;
}

export const intrinsicNames = ['fx', 'fy', 'cx', 'cy', 'distortion', 'lens'] as const;

/** Checks intrinsics and fills in their defaults. */
export function resolveIntrinsics(intrinsics: Intrinsics): Required<Intrinsics> {
  const { fx, fy, cx, cy, distortion = [] } = intrinsics;
  const lens = checkChoice('lens', intrinsics.lens ?? 'standard', ['standard', 'fisheye'] as const);
  const maxCoefficientCount = lens === 'fisheye' ? 4 : 12;
  const coefficients = Array.from(checkNumbers('distortion', distortion));
  if (coefficients.slice(maxCoefficientCount).some((coefficient) => coefficient !== 0)) {
    throw new OptionError(
      'distortion',
      `at most ${maxCoefficientCount} coefficients for a ${lens} lens`,
      distortion,
    );
  }
  return {
    fx: checkNumber('fx', fx, { above: 0 }),
    fy: checkNumber('fy', fy, { above: 0 }),
    cx: checkNumber('cx', cx),
    cy: checkNumber('cy', cy),
    distortion: Object.freeze(coefficients),
    lens,
  };
}

/** The same view in an image that was scaled, not cropped, to another size. */
export function resizeIntrinsics(camera: Intrinsics & Size, { width, height }: Size): Intrinsics & Size {
  if (width === camera.width && height === camera.height) return camera;
  const [scaleX, scaleY] = [width / camera.width, height / camera.height];
  return {
    width,
    height,
    fx: camera.fx * scaleX,
    fy: camera.fy * scaleY,
    // Scaling keeps the image's outer corner fixed, which is half a pixel from the origin.
    cx: (camera.cx + 0.5) * scaleX - 0.5,
    cy: (camera.cy + 0.5) * scaleY - 0.5,
    distortion: camera.distortion,
    lens: camera.lens,
  };
}
