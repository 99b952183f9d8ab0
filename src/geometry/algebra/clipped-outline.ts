import { vec3 } from 'gl-matrix';
import type { Size } from '../../image/frame.ts';
import { getImageCorners, computeProjectiveDepth, type Homography } from './homography.ts';

/** A point before the perspective division. Edges stay straight here, even across the horizon. */
type HomogeneousPoint = readonly [x: number, y: number, depth: number];

/**
 * The region of `frame` that an image covers, as a clockwise polygon, which is empty if there is none. Unlike the four
 * corners of {@link outlineOf}, it is also correct where the image crosses the horizon, beyond which the homography's
 * divisor is negative. It is clipped `margin` pixels outside the frame, so a margin keeps the clipped edges out of a
 * drawing.
 */
export function clippedOutlineOf(
  homography: Homography,
  imageSize: Size,
  frame: Size,
  margin = 0,
): [x: number, y: number][] {
  const corners = getImageCorners(imageSize).map(([x, y]): HomogeneousPoint => [
    homography[0] * x + homography[1] * y + homography[2],
    homography[3] * x + homography[4] * y + homography[5],
    computeProjectiveDepth(homography, x, y),
  ]);
  // A point between two opposite sides has a positive depth, so no clipping against the horizon is needed.
  const clipLines: HomogeneousPoint[] = [
    [1, 0, margin + 0.5],
    [-1, 0, frame.width + margin - 0.5],
    [0, 1, margin + 0.5],
    [0, -1, frame.height + margin - 0.5],
  ];
  return clipLines.reduce(clipPolygon, corners).map(([x, y, depth]) => [x / depth, y / depth]);
}

/** The part of a polygon on the positive side of a line (Sutherland and Hodgman 1974). */
function clipPolygon(polygon: HomogeneousPoint[], line: HomogeneousPoint): HomogeneousPoint[] {
  return polygon.flatMap((from, index) => {
    const to = polygon[(index + 1) % polygon.length];
    const [start, end] = [vec3.dot(line, from), vec3.dot(line, to)];
    const kept = start >= 0 ? [from] : [];
    if (start * end >= 0) return kept;
    const [x, y, depth] = vec3.lerp([0, 0, 0], from, to, start / (start - end));
    return [...kept, [x, y, depth] as const];
  });
}
