// Finds a lost object anywhere in the frame, by matching the features of its earlier views.
import { findFeatures } from '../../features/detector.ts';
import { matchedPositions, selectFeatures, type Features } from '../../features/features.ts';
import { matchDescriptors } from '../../features/matcher.ts';
import { transformPoints, type Homography } from '../../geometry/algebra/homography.ts';
import { withScratch } from '../../compute/memory.ts';
import type { Plane } from '../../image/frame.ts';
import { containsPoint, createCenteredBox, getBoxCenter, getBoxSize } from './boxes.ts';
import { estimateSimilarity, moveBox } from './similarity-fit.ts';
import type { ObjectBox } from './tracked-object.ts';
import type { TrackingImage } from './tracking-image.ts';

/** A frame's features, in box coordinates. */
export type FrameFeatures = Pick<Features, 'descriptors' | 'scales' | 'positions'>;

const maxFramePixelCount = 1280 * 960;
const maxFrameFeatureCount = 2000;
const maxViewFeatureCount = 200;
/** A larger object is downscaled to this size. */
const maxViewSizePixels = 160;
/** Descriptors read this far around a feature at the finest scale. */
const viewMarginPixels = 16;
const minInlierCount = 6;
/** The largest error of an inlier, as a fraction of the object's size. */
const maxErrorFraction = 0.06;
const maxScaleChange = 3;

export function findFrameFeatures(image: TrackingImage): FrameFeatures {
  const { plane, toBoxCoordinates } = image.getLumaLevel(maxFramePixelCount);
  const features = findFeatures(plane, { maxFeatures: maxFrameFeatureCount, levels: 6 });
  return { ...features, positions: Float32Array.from(transformPoints(toBoxCoordinates, features.positions)) };
}

/** A copy of an object's luma in one frame. Its features are computed only if the object is lost. */
export class ObjectView {
  readonly #box: ObjectBox;
  readonly #plane: Plane<Uint8Array>;
  readonly #toBoxCoordinates: Homography;
  #features: Features | undefined;

  constructor(image: TrackingImage, box: ObjectBox) {
    const scale = Math.max(
      1,
      getBoxSize(box) / maxViewSizePixels,
      Math.max(box.width, box.height) / (4 * maxViewSizePixels),
    );
    const [width, height] = [box.width, box.height].map(
      (side) => 4 * Math.ceil((side / scale + 2 * viewMarginPixels) / 4),
    );
    const centered = createCenteredBox(getBoxCenter(box), { width: width * scale, height: height * scale });
    // At full size, whole coordinates avoid the blur of interpolation.
    const area = { ...centered, left: Math.round(centered.left), top: Math.round(centered.top) };
    const data = withScratch((scratch) => {
      const patch = scratch.array(Float32Array, width * height);
      image.samplePlane(scratch, 0, area, patch, width);
      return new Uint8Array(patch);
    });
    this.#box = box;
    this.#plane = { data, width, height, stride: width, channels: 1 };
    this.#toBoxCoordinates = [scale, 0, area.left + scale / 2, 0, scale, area.top + scale / 2, 0, 0, 1];
  }

  /** The object's box in another frame, if enough of its features agree on one. */
  locate(frameFeatures: FrameFeatures): ObjectBox | undefined {
    const features = (this.#features ??= this.#findObjectFeatures());
    const { query, reference } = matchedPositions(
      features,
      frameFeatures,
      matchDescriptors(features, frameFeatures),
    );
    const size = getBoxSize(this.#box);
    const similarity = estimateSimilarity(
      { from: query, to: reference },
      { threshold: Math.max(2, maxErrorFraction * size), minInliers: minInlierCount },
    );
    const box = similarity && moveBox(this.#box, similarity);
    return box && Math.abs(Math.log(getBoxSize(box) / size)) < Math.log(maxScaleChange) ? box : undefined;
  }

  #findObjectFeatures(): Features {
    const all = findFeatures(this.#plane, { maxFeatures: maxViewFeatureCount, levels: 6 });
    const positions = Float32Array.from(transformPoints(this.#toBoxCoordinates, all.positions));
    const isInside = (index: number): boolean =>
      containsPoint(this.#box, [positions[2 * index], positions[2 * index + 1]]);
    return selectFeatures({ ...all, positions }, [...all.scales.keys()].filter(isInside));
  }
}
