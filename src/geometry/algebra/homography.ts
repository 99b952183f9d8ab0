import { mat3 } from 'gl-matrix';
import type { Size } from '../../image/frame.ts';

/** A perspective transform from one image's pixels to another's: a 3×3 matrix as 9 numbers, row-major. */
export type Homography = readonly number[];

/** Transforms the point (x, y) by `homography`. */
export function applyHomography(homography: Homography, x: number, y: number): [x: number, y: number] {
  const depth = computeProjectiveDepth(homography, x, y);
  return [
    (homography[0] * x + homography[1] * y + homography[2]) / depth,
    (homography[3] * x + homography[4] * y + homography[5]) / depth,
  ];
}

/** The homogeneous coordinate w of the transformed (x, y). Its sign changes at the horizon. */
export function computeProjectiveDepth(homography: Homography, x: number, y: number): number {
  return homography[6] * x + homography[7] * y + homography[8];
}

/** Transforms a list of points, given as interleaved x and y, by `homography`. */
export function transformPoints(homography: Homography, points: ArrayLike<number>): Float64Array {
  const transformed = new Float64Array(points.length);
  for (let start = 0; start < points.length; start += 2) {
    const [x, y] = applyHomography(homography, points[start], points[start + 1]);
    transformed[start] = x;
    transformed[start + 1] = y;
  }
  return transformed;
}

/** The inverse homography. It is all NaN if the matrix is singular. */
export function invertHomography(homography: Homography): Homography {
  const inverse = new Array<number>(9).fill(NaN);
  mat3.invert(inverse, homography);
  return inverse;
}

/** The same map with its last entry 1, or −1 if the origin lies beyond the horizon. */
export function normalizeHomography(homography: Homography): Homography {
  const scale = Math.abs(homography[8]) || 1;
  return homography.map((value) => value / scale);
}

/** The map that applies `b_H_a`, then `c_H_b`. */
export function multiplyHomographies(c_H_b: Homography, b_H_a: Homography): Homography {
  const c_H_a = new Array<number>(9).fill(0);
  // gl-matrix is column-major, so it sees the transposes.
  mat3.multiply(c_H_a, b_H_a, c_H_b);
  return c_H_a;
}

/** The outer corners of an image of this size, clockwise from its top left. */
export function getImageCorners({ width, height }: Size): [x: number, y: number][] {
  return [
    [-0.5, -0.5],
    [width - 0.5, -0.5],
    [width - 0.5, height - 0.5],
    [-0.5, height - 0.5],
  ];
}

/**
 * The transformed outer corners of an image of this size, clockwise from its top left. A corner beyond the horizon is
 * mapped to the opposite side, so draw `clippedOutlineOf` instead.
 */
export function outlineOf(homography: Homography, { width, height }: Size): [x: number, y: number][] {
  return getImageCorners({ width, height }).map(([x, y]) => applyHomography(homography, x, y));
}

/** Whether a corner of an image of this size lies behind the camera, and so has no projection in the other image. */
export function crossesHorizon(homography: Homography, size: Size): boolean {
  return getImageCorners(size).some(([x, y]) => computeProjectiveDepth(homography, x, y) <= 0);
}

/** The Jacobian of the transform at (x, y), as a row-major 2×2 matrix. */
export function computeHomographyJacobian(
  homography: Homography,
  x: number,
  y: number,
): [number, number, number, number] {
  const depth = computeProjectiveDepth(homography, x, y);
  const { 0: mappedX, 1: mappedY } = applyHomography(homography, x, y);
  return [
    (homography[0] - mappedX * homography[6]) / depth,
    (homography[1] - mappedX * homography[7]) / depth,
    (homography[3] - mappedY * homography[6]) / depth,
    (homography[4] - mappedY * homography[7]) / depth,
  ];
}
