import type { ReferencePatch } from '../../features/patch-alignment.ts';
import {
  applyHomography,
  computeProjectiveDepth,
  invertHomography,
  computeHomographyJacobian,
  type Homography,
} from '../../geometry/algebra/homography.ts';
import type { PinholeCamera } from '../../geometry/camera/pinhole-camera.ts';
import type { Vector2, Vector3 } from '../../geometry/types.ts';
import type { TargetCorners } from '../track-result.ts';
import type { TargetModel } from './target-model.ts';

/** The part of a target that a frame shows. */
export interface TargetFootprint {
  /** Points spread over that part. */
  readonly points: readonly Vector3[];
  /** In square pixels of the frame. */
  readonly area: number;
  /** The mean magnification: frame pixels per pixel of the target image. */
  readonly zoom: number;
}

const footprintGridSize = 8;

/**
 * How a target appears in a frame. A homography has two more degrees of freedom than a pose, which absorb any error in
 * the camera's focal length or in the target's aspect ratio.
 */
export class PlanarView {
  readonly target: TargetModel;
  readonly camera: PinholeCamera;
  /** From the target's plane to normalized image coordinates, with positive depths in front. */
  readonly homography: Homography;
  constructor(target: TargetModel, camera: PinholeCamera, homography: Homography) {
    this.target = target;
    this.camera = camera;
    this.homography = homography;
  }

  withHomography(homography: Homography): PlanarView {
    return new PlanarView(this.target, this.camera, homography);
  }

  /** Null behind the camera and outside the valid range of the lens model. */
  project(point: Vector3): Vector2 | null {
    if (!(computeProjectiveDepth(this.homography, point[0], point[1]) > 0)) return null;
    const normalized = applyHomography(this.homography, point[0], point[1]);
    return this.camera.project([normalized[0], -normalized[1], -1]);
  }

  /** Whether the frame shows the point, at least `margin` pixels from its edges. */
  isVisible(point: Vector3, margin = 0): boolean {
    const pixel = this.project(point);
    return pixel !== null && this.camera.contains(pixel, margin);
  }

  /** A corner outside the valid range of the lens model is projected without distortion. */
  get corners(): TargetCorners {
    const projectCorner = (corner: Vector3): Vector2 =>
      this.project(corner) ??
      this.camera.undistorted().toPixel(applyHomography(this.homography, corner[0], corner[1]));
    const [topLeft, topRight, bottomRight, bottomLeft] = this.target.corners.map(projectCorner);
    return [topLeft, topRight, bottomRight, bottomLeft];
  }

  /** The Jacobian of target image pixels with respect to frame pixels, at a point. */
  computeWarp(point: Vector3): ReferencePatch['warp'] {
    const lensJacobian = this.camera.toPixelJacobian(applyHomography(this.homography, point[0], point[1]));
    const homographyJacobian = computeHomographyJacobian(this.homography, point[0], point[1]);
    const { width, height } = this.target.pixelSize;
    const ux = (lensJacobian[0] * homographyJacobian[0] + lensJacobian[1] * homographyJacobian[2]) * width;
    const uy = (lensJacobian[0] * homographyJacobian[1] + lensJacobian[1] * homographyJacobian[3]) * -height;
    const vx = (lensJacobian[2] * homographyJacobian[0] + lensJacobian[3] * homographyJacobian[2]) * width;
    const vy = (lensJacobian[2] * homographyJacobian[1] + lensJacobian[3] * homographyJacobian[3]) * -height;
    const determinant = ux * vy - uy * vx;
    return [vy / determinant, -uy / determinant, -vx / determinant, ux / determinant];
  }

  /** Null if the frame shows none of the target, or shows its back. */
  computeFootprint(): TargetFootprint | null {
    const onTarget = this.#sampleTarget();
    const onFrame = this.#sampleFrame();
    const points = onTarget.length >= onFrame.length ? onTarget : onFrame;
    const pixelAreas = points.map((point) => {
      const [xx, xy, yx, yy] = this.computeWarp(point);
      return 1 / (xx * yy - xy * yx);
    });
    if (points.length === 0 || !pixelAreas.every((area) => area > 0 && area < Infinity)) return null;

    const meanArea = pixelAreas.reduce((sum, area) => sum + area) / points.length;
    const [image] = this.target.pyramid.levels;
    const totalArea =
      points === onTarget ? image.width * image.height * meanArea : this.camera.width * this.camera.height;
    return { points, area: (totalArea * points.length) / footprintGridSize ** 2, zoom: Math.sqrt(meanArea) };
  }

  #sampleTarget(): Vector3[] {
    const lattice = { width: footprintGridSize, height: footprintGridSize };
    return latticePoints
      .map((pixel) => this.target.toTargetPoint(pixel, lattice))
      .filter((point) => this.isVisible(point));
  }

  /** For a target so near that the frame shows few of its own samples. */
  #sampleFrame(): Vector3[] {
    const { camera, target } = this;
    const inverse = invertHomography(this.homography);
    return latticePoints.flatMap(([column, row]): Vector3[] => {
      const [fractionX, fractionY] = [(column + 0.5) / footprintGridSize, (row + 0.5) / footprintGridSize];
      const normalized = camera.toNormalized([fractionX * camera.width, fractionY * camera.height]);
      const [x, y] = applyHomography(inverse, ...normalized);
      const isOnTarget = 2 * Math.abs(x) <= target.size.width && 2 * Math.abs(y) <= target.size.height;
      return isOnTarget && computeProjectiveDepth(inverse, ...normalized) > 0 ? [[x, y, 0]] : [];
    });
  }
}

const latticePoints = Array.from({ length: footprintGridSize ** 2 }, (_, index): Vector2 => [
  index % footprintGridSize,
  Math.floor(index / footprintGridSize),
]);
