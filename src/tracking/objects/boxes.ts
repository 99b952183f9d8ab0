// Geometry of boxes. Box coordinates put the frame's top left corner at (0, 0), so they are pixel coordinates plus ½.
import { vec2 } from 'gl-matrix';
import type { Vector2 } from '../../geometry/types.ts';
import type { Size } from '../../image/frame.ts';
import type { ObjectBox, TrackedObject } from './tracked-object.ts';

/** Maps pixel coordinates, in which the centre of the top left pixel is (0, 0). */
export type PixelMap = (x: number, y: number) => Vector2;

export function getBoxCenter({ left, top, width, height }: ObjectBox): Vector2 {
  return [left + width / 2, top + height / 2];
}

export function createCenteredBox([x, y]: Vector2, { width, height }: Size): ObjectBox {
  return { left: x - width / 2, top: y - height / 2, width, height };
}

export function computeIntersectionArea(first: ObjectBox, second: ObjectBox): number {
  const right = Math.min(first.left + first.width, second.left + second.width);
  const bottom = Math.min(first.top + first.height, second.top + second.height);
  return (
    Math.max(0, right - Math.max(first.left, second.left)) *
    Math.max(0, bottom - Math.max(first.top, second.top))
  );
}

/** The intersection over union, from 0 to 1. */
export function computeIoU(first: ObjectBox, second: ObjectBox): number {
  const intersection = computeIntersectionArea(first, second);
  return intersection / (first.width * first.height + second.width * second.height - intersection);
}

/** The fraction of `box` that lies inside a frame of this size. */
export function computeVisibleFraction(box: ObjectBox, { width, height }: Size): number {
  return computeIntersectionArea(box, { left: 0, top: 0, width, height }) / (box.width * box.height);
}

/** The bounding box of the mapped corners of `box`. */
export function transformBox({ left, top, width, height }: ObjectBox, map: PixelMap): ObjectBox {
  const corners = [top, top + height].flatMap((y) => [left, left + width].map((x) => map(x - 0.5, y - 0.5)));
  const [xs, ys] = [0, 1].map((axis) => corners.map((corner) => corner[axis] + 0.5));
  const [minX, minY] = [Math.min(...xs), Math.min(...ys)];
  return { left: minX, top: minY, width: Math.max(...xs) - minX, height: Math.max(...ys) - minY };
}

/** The objects after their frame's pixels are moved by `map`. An uncertainty takes the larger of the two axes' scales. */
export function transformObjects(objects: readonly TrackedObject[], map: PixelMap): TrackedObject[] {
  return objects.map((object) => {
    const unitBox = transformBox(createCenteredBox(getBoxCenter(object.box), { width: 1, height: 1 }), map);
    const uncertainty = object.uncertainty * Math.max(unitBox.width, unitBox.height);
    return { ...object, box: transformBox(object.box, map), uncertainty };
  });
}

/** Scales a box about its centre. */
export function scaleBox(box: ObjectBox, scaleX: number, scaleY = scaleX): ObjectBox {
  return createCenteredBox(getBoxCenter(box), { width: box.width * scaleX, height: box.height * scaleY });
}

export function containsPoint({ left, top, width, height }: ObjectBox, [x, y]: Vector2): boolean {
  return x >= left && x < left + width && y >= top && y < top + height;
}

/** The side of a square of the same area. */
export function getBoxSize({ width, height }: Size): number {
  return Math.sqrt(width * height);
}

/** The distance between two boxes' centres. */
export function computeCenterDistance(first: ObjectBox, second: ObjectBox): number {
  return vec2.distance(getBoxCenter(first), getBoxCenter(second));
}
