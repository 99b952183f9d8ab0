import { mat4 } from 'gl-matrix';
import type { Size } from '../../image/frame.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import type { BoundingSphere } from '../bounding-sphere.ts';
import { createCalibrationError } from './calibration/calibration.ts';
import { parseCalibration, type CalibrationOptions } from './calibration/parse-calibration.ts';
import { Camera } from './camera.ts';
import { intrinsicNames, resizeIntrinsics, resolveIntrinsics, type Intrinsics } from './intrinsics.ts';
import { createLens, type Jacobian2, type Lens, type LensModel } from './lens.ts';
import {
  identityPose,
  invertPose,
  poseTranslation,
  transformDirection,
  transformPoint,
} from '../pose/pose.ts';
import type { Matrix4, Pose, Ray, Vector2, Vector3 } from '../types.ts';
import { createMatrix, normalize } from '../algebra/vector.ts';

/** What {@link PinholeCamera.fromFieldOfView} needs. */
export interface FieldOfViewOptions extends Size {
  /** From the image's left edge to its right, in radians between 0 and π. */
  readonly fovX: number;
  /** A pixel's displayed width over its height. Default: 1. */
  readonly pixelAspectRatio?: number;
}

/** The extent of the view in normalized image coordinates. */
interface ViewBounds {
  readonly left: number;
  readonly right: number;
  readonly top: number;
  readonly bottom: number;
}

/**
 * An immutable camera with lens distortion: it maps points in space to pixels, and pixels to rays.
 * Without a pose, points and rays are in the camera's own frame: x right, y up, looking down −z.
 */
export class PinholeCamera implements Required<Intrinsics>, Size {
  readonly width: number;
  readonly height: number;
  readonly fx: number;
  readonly fy: number;
  readonly cx: number;
  readonly cy: number;
  readonly distortion: readonly number[];
  readonly lens: LensModel;
  // Not #private, since cameras travel on frames, and behind a Proxy, as in Vue, such members throw.
  declare private readonly distortionModel: Lens;
  declare private readonly getViewBounds: () => ViewBounds;

  constructor(options: Intrinsics & Size) {
    checkOptionNames('PinholeCamera', options, ['width', 'height', ...intrinsicNames]);
    this.width = checkNumber('width', options.width, { min: 1, integer: true });
    this.height = checkNumber('height', options.height, { min: 1, integer: true });
    const { fx, fy, cx, cy, distortion, lens } = resolveIntrinsics(options);
    [this.fx, this.fy, this.cx, this.cy] = [fx, fy, cx, cy];
    this.distortion = distortion;
    this.lens = lens;
    let bounds: ViewBounds | undefined;
    Object.defineProperties(this, {
      distortionModel: { value: createLens(lens, distortion), writable: true },
      getViewBounds: { value: () => (bounds ??= this.findViewBounds()), writable: true },
    });
  }

  /** A camera without distortion that looks at the middle of its image. */
  static fromFieldOfView({ width, height, fovX, pixelAspectRatio = 1 }: FieldOfViewOptions): PinholeCamera {
    const fx = Camera.fieldOfViewToFocalLength(width, fovX);
    const fy = fx * checkNumber('pixelAspectRatio', pixelAspectRatio, { above: 0 });
    return new PinholeCamera({ width, height, fx, fy, cx: (width - 1) / 2, cy: (height - 1) / 2 });
  }

  /** The camera in the contents of a calibration file that gives its image size. See {@link parseCalibration}. */
  static fromCalibration(contents: string | Uint8Array, options?: CalibrationOptions): PinholeCamera {
    const { width, height, ...intrinsics } = parseCalibration(contents, options);
    if (width !== undefined && height !== undefined)
      return new PinholeCamera({ ...intrinsics, width, height });
    throw createCalibrationError(
      'has no image size. Add image_width and image_height to it, or use fitCamera(frame, parseCalibration(contents))',
    );
  }

  /** Whether the lens bends straight lines. */
  get isDistorted(): boolean {
    return this.lens === 'fisheye' || this.distortion.some((coefficient) => coefficient !== 0);
  }

  /** The angle from the left edge to the right, through the optical axis, in radians. */
  get fovX(): number {
    const [left, right] = [-0.5, this.width - 0.5].map((x) => this.toNormalized([x, this.cy])[0]);
    return Math.atan(right) - Math.atan(left);
  }

  /** The angle from the top edge to the bottom, through the optical axis, in radians. */
  get fovY(): number {
    const [top, bottom] = [-0.5, this.height - 0.5].map((y) => this.toNormalized([this.cx, y])[1]);
    return Math.atan(bottom) - Math.atan(top);
  }

  /** Where a pixel would lie in an undistorted image with a focal length of 1, y down. */
  toNormalized({ 0: x, 1: y }: Vector2): Vector2 {
    return this.distortionModel.undistort([(x - this.cx) / this.fx, (y - this.cy) / this.fy]);
  }

  /** The inverse of {@link toNormalized}. */
  toPixel(normalized: Vector2): Vector2 {
    const { 0: x, 1: y } = this.distortionModel.distort(normalized);
    return [this.fx * x + this.cx, this.fy * y + this.cy];
  }

  /** The derivatives of {@link toPixel}, for solvers. */
  toPixelJacobian(normalized: Vector2): Jacobian2 {
    const { 0: du_dx, 1: du_dy, 2: dv_dx, 3: dv_dy } = this.distortionModel.jacobian(normalized);
    return [this.fx * du_dx, this.fx * du_dy, this.fy * dv_dx, this.fy * dv_dy];
  }

  /**
   * The pixel that shows a point; it may lie outside the image. Null if the point is behind the camera, or so
   * far to the side that the lens model would fold it back into the image.
   */
  project(point: Vector3, world_T_camera?: Pose): Vector2 | null {
    const { 0: x, 1: y, 2: z } = world_T_camera ? transformPoint(invertPose(world_T_camera), point) : point;
    if (!(z < 0) || Math.hypot(x, y) > -z * this.distortionModel.maxRadius) return null;
    return this.toPixel([-x / z, y / z]);
  }

  /** The point that a pixel shows, given its `depth` along the optical axis. */
  unproject(pixel: Vector2, depth: number, world_T_camera: Pose = identityPose): Vector3 {
    const [x, y] = this.toNormalized(pixel);
    return transformPoint(world_T_camera, [x * depth, -y * depth, -depth]);
  }

  /** The ray from the camera through a pixel. Its direction has length 1. */
  ray(pixel: Vector2, world_T_camera: Pose = identityPose): Ray {
    const direction = normalize(transformDirection(world_T_camera, this.unproject(pixel, 1)));
    return { origin: poseTranslation(world_T_camera), direction };
  }

  /** Whether a pixel lies in the image, at least `margin` pixels from its edges. */
  contains({ 0: x, 1: y }: Vector2, margin = 0): boolean {
    const first = margin - 0.5;
    return x >= first && y >= first && x <= this.width - 1 - first && y <= this.height - 1 - first;
  }

  /** False only if no part of the sphere is in view. One that is just outside a corner may pass. */
  canSee(sphere: BoundingSphere, world_T_camera: Pose = identityPose): boolean {
    const [x, y, z] = transformPoint(invertPose(world_T_camera), sphere.center);
    const { left, right, top, bottom } = this.getViewBounds();
    const isWithin = (offset: number, slope: number): boolean =>
      offset + slope * z <= sphere.radius * Math.hypot(1, slope);
    const isBetweenSides =
      isWithin(x, right) && isWithin(-x, -left) && isWithin(-y, bottom) && isWithin(y, -top);
    return sphere.isValid && z <= sphere.radius && isBetweenSides;
  }

  /**
   * The projection matrix for OpenGL or three.js, to draw over the frames. It leaves out the distortion.
   * `near` is above 0 (default 0.01), and `far` above that (default 1000).
   */
  projectionMatrix({
    near = 0.01,
    far = 1000,
  }: { readonly near?: number; readonly far?: number } = {}): Matrix4 {
    checkNumber('far', far, { above: checkNumber('near', near, { above: 0 }) });
    const [left, right] = [-0.5, this.width - 0.5].map((x) => (near * (x - this.cx)) / this.fx);
    const [top, bottom] = [-0.5, this.height - 0.5].map((y) => (near * (this.cy - y)) / this.fy);
    return createMatrix(4, (out) => mat4.frustum(out, left, right, bottom, top, near, far));
  }

  /** The same view in an image that was scaled, not cropped, to another size. */
  resized({ width, height }: Size): PinholeCamera {
    if (width === this.width && height === this.height) return this;
    return new PinholeCamera(resizeIntrinsics(this, { width, height }));
  }

  /** The same camera with a perfect lens. */
  undistorted(): PinholeCamera {
    const { width, height, fx, fy, cx, cy } = this;
    return new PinholeCamera({ width, height, fx, fy, cx, cy });
  }

  /** Distortion bends the edges, so they are sampled along their length. */
  private findViewBounds(): ViewBounds {
    const intervalCount = 32;
    const fractions = Array.from({ length: intervalCount + 1 }, (_, step) => step / intervalCount);
    const normalizeEdgePoint = (fractionX: number, fractionY: number): Vector2 =>
      this.toNormalized([fractionX * this.width - 0.5, fractionY * this.height - 0.5]);
    return {
      left: Math.min(...fractions.map((fraction) => normalizeEdgePoint(0, fraction)[0])),
      right: Math.max(...fractions.map((fraction) => normalizeEdgePoint(1, fraction)[0])),
      top: Math.min(...fractions.map((fraction) => normalizeEdgePoint(fraction, 0)[1])),
      bottom: Math.max(...fractions.map((fraction) => normalizeEdgePoint(fraction, 1)[1])),
    };
  }
}
