/**
 * A linear filter over the size of a box. As in DSST (Danelljan et al., "Discriminative scale space tracking", 2017), its
 * samples are the box at a geometric series of sizes, each resampled to the same grid of cells. Each size is scored
 * separately, though: the window of DSST's circular correlation pulls the peak to "no change" once the object looks
 * different.
 */
import { kernels } from '../../compute/generated/objects.ts';
import { withScratch, type Allocator } from '../../compute/memory.ts';
import type { Vector2 } from '../../geometry/types.ts';
import type { Size } from '../../image/frame.ts';
import { getBoxSize, scaleBox } from './boxes.ts';
import {
  cellSide,
  channelsPerGroup,
  extractGradientFeatures,
  gradientGroupCount,
  interpolatePeak,
} from './cell-features.ts';
import type { ObjectBox } from './tracked-object.ts';
import type { TrackingImage } from './tracking-image.ts';

/** The sizes that are scored, in steps from the current one. */
const searchSteps = [-2, -1, 0, 1, 2];
/** The approximate number of cells in a sample. */
const cellCount = 40;
/** The filter is the object at its size, less the object a little too small and too large. */
const examples = [
  { step: 0, weight: 1 },
  { step: -2, weight: -0.5 },
  { step: 2, weight: -0.5 },
];
/** A prior against change, per squared step. Without it, noise in weak matches adds up to a drift of the size. */
const changePenalty = 0.002;
const learningRate = 0.015;

export class ScaleFilter {
  /** The running average of the positive example less the negative ones. */
  readonly coefficients: Float32Array;
  /** The natural logarithm of the factor by which one step scales the width, and the height. */
  readonly #logStep: Vector2;
  readonly #grid: Size;

  constructor(allocator: Allocator, { width, height }: Size, logStep: Vector2) {
    this.#logStep = logStep;
    const aspectRatio = width / height;
    this.#grid = {
      width: Math.round(Math.sqrt(cellCount * aspectRatio)),
      height: Math.round(Math.sqrt(cellCount / aspectRatio)),
    };
    const length = gradientGroupCount * channelsPerGroup * this.#grid.width * this.#grid.height;
    this.coefficients = allocator.array(Float32Array, length).fill(0);
  }

  /** Learns from the object's box. `frameWeight` scales the learning rate. */
  train(image: TrackingImage, box: ObjectBox, frameWeight: number): void {
    const { byteOffset, length } = this.coefficients;
    const rate = Math.min(1, frameWeight * learningRate);
    withScratch((scratch) =>
      examples.forEach(({ step, weight }, index) => {
        const { features, norm } = this.#extractSample(scratch, image, box, step);
        kernels.call.blendArrays(
          byteOffset,
          index === 0 ? 1 - rate : 1,
          features.byteOffset,
          (rate * weight) / norm,
          length,
        );
      }),
    );
  }

  /** Moves the size of `box` towards the one that matches best, by the fraction `gain`. */
  refineBox(image: TrackingImage, box: ObjectBox, gain: number): ObjectBox {
    const scores = withScratch((scratch) =>
      searchSteps.map((step) => {
        const { features, norm } = this.#extractSample(scratch, image, box, step);
        return computeDot(this.coefficients, features) / norm - changePenalty * step ** 2;
      }),
    );
    // The current size wins a tie.
    const best = scores.reduce(
      (peak, score, index) => (score > scores[peak] ? index : peak),
      searchSteps.indexOf(0),
    );
    const isInterior = best > 0 && best < scores.length - 1;
    const offset = isInterior ? interpolatePeak(scores[best - 1], scores[best], scores[best + 1]) : 0;
    return this.#resizeBox(box, gain * (searchSteps[best] + offset));
  }

  #resizeBox(box: ObjectBox, step: number): ObjectBox {
    return scaleBox(box, Math.exp(step * this.#logStep[0]), Math.exp(step * this.#logStep[1]));
  }

  #extractSample(
    scratch: Allocator,
    image: TrackingImage,
    box: ObjectBox,
    step: number,
  ): { features: Float32Array; norm: number } {
    const features = scratch.array(Float32Array, this.coefficients.length);
    const pixelsPerSample = getBoxSize(box) / getBoxSize(this.#grid) / cellSide;
    extractGradientFeatures(
      scratch,
      image,
      this.#resizeBox(box, step),
      this.#grid,
      features,
      pixelsPerSample,
    );
    return { features, norm: Math.sqrt(1 + computeDot(features, features)) };
  }
}

function computeDot(first: Float32Array, second: Float32Array): number {
  return kernels.call.computeDot(first.byteOffset, second.byteOffset, first.length);
}
