/** The box that is being drawn, in fractions of the frame's width and height. */
import type { ObjectBox, Size } from 'rxframes';

type Point = readonly [x: number, y: number];

export type BoxEditorAction =
  | { readonly type: 'boxDragged'; readonly corners: readonly [Point, Point] }
  | { readonly type: 'boxMoved' | 'boxResized'; readonly step: Point };

export const initialBox: ObjectBox = { left: 0.4, top: 0.35, width: 0.2, height: 0.3 };
const minSideFraction = 0.02;

const clamp = (value: number, min: number, max: number): number => Math.min(Math.max(value, min), max);

/** The result lies within the frame. */
export function reduceBox(box: ObjectBox, action: BoxEditorAction): ObjectBox {
  const reduceAxis = (axis: 0 | 1, start: number, size: number): Point => {
    if (action.type === 'boxDragged') {
      const [from, to] = action.corners.map((corner) => clamp(corner[axis], 0, 1));
      [start, size] = [Math.min(from, to), Math.abs(to - from)];
    } else if (action.type === 'boxMoved') start += action.step[axis];
    else size = Math.min(size + action.step[axis], 1 - start);
    size = Math.max(size, minSideFraction);
    return [clamp(start, 0, 1 - size), size];
  };
  const [[left, width], [top, height]] = [
    reduceAxis(0, box.left, box.width),
    reduceAxis(1, box.top, box.height),
  ];
  return { left, top, width, height };
}

export function scaleBox({ left, top, width, height }: ObjectBox, size: Size): ObjectBox {
  return {
    left: left * size.width,
    top: top * size.height,
    width: width * size.width,
    height: height * size.height,
  };
}
