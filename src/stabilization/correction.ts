import {
  applyHomography,
  invertHomography,
  multiplyHomographies,
  type Homography,
} from '../geometry/algebra/homography.ts';
import { applyField, applyInverseField, type DisplacementField } from './displacement-field.ts';

/** The warp that `stabilize` applied to one frame. The centre of the top left pixel is (0, 0). */
export class Correction {
  // Its members are not `#private`, because those throw when a framework such as Vue wraps the frame in a `Proxy`.
  private readonly originalToAxes: Homography;
  private readonly axesToOriginal: Homography;
  private readonly field: DisplacementField;
  private readonly axesToFrame: Homography;
  private readonly frameToAxes: Homography;

  /** @internal A pixel of the original is transformed by the three in this order. */
  constructor(originalToAxes: Homography, field: DisplacementField, axesToFrame: Homography) {
    this.originalToAxes = originalToAxes;
    this.axesToOriginal = invertHomography(originalToAxes);
    this.field = field;
    this.axesToFrame = axesToFrame;
    this.frameToAxes = invertHomography(axesToFrame);
  }

  /** Where a point of this frame was in the frame that `stabilize` was given. */
  toOriginal(x: number, y: number): [x: number, y: number] {
    const corrected = applyHomography(this.frameToAxes, x, y);
    const uncorrected = applyInverseField(this.field, corrected[0], corrected[1]);
    return applyHomography(this.axesToOriginal, uncorrected[0], uncorrected[1]);
  }

  /** Where a point of the original is in this frame. One that was cropped away lies outside it. */
  fromOriginal(x: number, y: number): [x: number, y: number] {
    const uncorrected = applyHomography(this.originalToAxes, x, y);
    const corrected = applyField(this.field, uncorrected[0], uncorrected[1]);
    return applyHomography(this.axesToFrame, corrected[0], corrected[1]);
  }

  /** The correction of a frame that is made from this one by `map`, which takes its pixels to the new frame's. */
  followedBy(map: Homography): Correction {
    return new Correction(this.originalToAxes, this.field, multiplyHomographies(map, this.axesToFrame));
  }
}
