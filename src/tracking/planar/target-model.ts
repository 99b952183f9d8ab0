import type { Features } from '../../features/features.ts';
import { describeViews } from '../../features/reference-features.ts';
import type { Vector2, Vector3 } from '../../geometry/types.ts';
import type { Plane, Size } from '../../image/frame.ts';
import { Pyramid } from '../../image/pyramid.ts';
import { resizePlane } from '../../image/resize.ts';
import { AnchorGrid } from './anchors.ts';

/** A larger image is downscaled: a frame that shows more detail than this shows only a part of it. */
const maxSidePixels = 2048;
/** The longer side of the copy whose features are matched, so that their scales span how targets appear. */
const featureImageSide = { min: 400, max: 720 };

/** What the tracker needs of a target. Its points are in the target's own frame, with z = 0. */
export class TargetModel {
  readonly size: Size;
  readonly pyramid: Pyramid;
  /** The size of one of the pyramid's full-size pixels on the target. */
  readonly pixelSize: Size;
  /** Clockwise from the top left. */
  readonly corners: readonly [Vector3, Vector3, Vector3, Vector3];
  readonly #grids: AnchorGrid[] = [];
  #features: Features | undefined;

  constructor(image: Plane<Uint8Array>, size: Size) {
    this.size = size;
    const imageSize = scaleToLongerSide(size, Math.min(Math.max(image.width, image.height), maxSidePixels));
    this.pyramid = new Pyramid().load(resizePlane(image, imageSize), 8);
    this.pixelSize = { width: size.width / imageSize.width, height: size.height / imageSize.height };
    const [right, top] = [size.width / 2, size.height / 2];
    this.corners = [
      [-right, top, 0],
      [right, top, 0],
      [right, -top, 0],
      [-right, -top, 0],
    ];
  }

  /** From frontal and simulated oblique views of the image. Positions are in the pixels of a resized copy. */
  get features(): Features {
    const [image] = this.pyramid.levels;
    const side = Math.min(Math.max(image.width, image.height, featureImageSide.min), featureImageSide.max);
    this.#features ??= describeViews(resizePlane(image, scaleToLongerSide(this.size, side)), {
      maxTilt: 60,
    });
    return this.#features;
  }

  /** The point at `pixel` in a copy of the image of any size. */
  toTargetPoint({ 0: x, 1: y }: Vector2, { width, height }: Size = this.pyramid.levels[0]): Vector3 {
    return [((x + 0.5) / width - 0.5) * this.size.width, (0.5 - (y + 0.5) / height) * this.size.height, 0];
  }

  getAnchorGrid(level: number): AnchorGrid {
    return (this.#grids[level] ??= new AnchorGrid(this.pyramid.levels[level], level));
  }
}

/** Square pixels, and enough of them for one window. */
function scaleToLongerSide({ width, height }: Size, side: number): Size {
  const toPixels = (length: number): number =>
    Math.max(16, Math.round((side * length) / Math.max(width, height)));
  return { width: toPixels(width), height: toPixels(height) };
}
