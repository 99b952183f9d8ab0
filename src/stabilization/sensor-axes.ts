import { applyHomography, type Homography } from '../geometry/algebra/homography.ts';
import type { Vector2 } from '../geometry/types.ts';
import type { Size } from '../image/frame.ts';
import type { Region } from '../image/region.ts';

/** A rectangle on the sensor's axes. */
export interface SensorBounds {
  readonly lower: Vector2;
  readonly upper: Vector2;
}

/**
 * The transform from pixels to (u, v): isotropic units from the frame's centre, with u from −1 to 1 along its longer
 * side. Sensors are read in rows along that side, so v follows a rolling shutter in portrait video too.
 */
export function getSensorAxes({ width, height }: Size, pixelAspectRatio: number): Homography {
  const scaleY = 2 / Math.max(width * pixelAspectRatio, height);
  const scaleX = scaleY * pixelAspectRatio;
  const rowX = [scaleX, 0, (-scaleX * (width - 1)) / 2];
  const rowY = [0, scaleY, (-scaleY * (height - 1)) / 2];
  return width * pixelAspectRatio >= height ? [...rowX, ...rowY, 0, 0, 1] : [...rowY, ...rowX, 0, 0, 1];
}

/** The outer edges of a region of pixels. */
export function getSensorBounds({ left, top, width, height }: Region, axes: Homography): SensorBounds {
  return {
    lower: applyHomography(axes, left - 0.5, top - 0.5),
    upper: applyHomography(axes, left + width - 0.5, top + height - 0.5),
  };
}

export function containsPoint({ lower, upper }: SensorBounds, point: Vector2): boolean {
  return point[0] >= lower[0] && point[0] <= upper[0] && point[1] >= lower[1] && point[1] <= upper[1];
}

const pointsPerSide = 6;

/** Points along a rectangle's perimeter, in order. */
export function sampleOutline({ lower, upper }: SensorBounds): Vector2[] {
  const corners: Vector2[] = [lower, [upper[0], lower[1]], upper, [lower[0], upper[1]]];
  return corners.flatMap(([u, v], side) => {
    const [endU, endV] = corners[(side + 1) % 4];
    return Array.from({ length: pointsPerSide }, (_, point): Vector2 => [
      u + ((endU - u) * point) / pointsPerSide,
      v + ((endV - v) * point) / pointsPerSide,
    ]);
  });
}

/** The area of a polygon, by the shoelace formula. */
export function computePolygonArea(outline: readonly Vector2[]): number {
  const doubledArea = outline.reduce((sum, [u, v], index) => {
    const [nextU, nextV] = outline[(index + 1) % outline.length];
    return sum + u * nextV - v * nextU;
  }, 0);
  return Math.abs(doubledArea) / 2;
}
