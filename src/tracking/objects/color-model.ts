/**
 * Colour histograms of an object and of its surroundings, after Staple (Bertinetto et al., "Staple: complementary
 * learners for real-time tracking", 2016). They ignore the layout of the colours, so they survive the deformations and
 * rotations that defeat a template.
 */
import { kernels } from '../../compute/generated/objects.ts';
import type { Allocator } from '../../compute/memory.ts';
import type { Size } from '../../image/frame.ts';
import { createTable } from './cell-features.ts';

const binCount = 16 * 32 * 32;
const learningRate = 0.04;
/** A colour that is rarer than this in both histograms counts as background. */
const minFrequency = 1e-5;

interface WeightedHistogram {
  /** The weight of each sample of a patch. They sum to 1. */
  readonly weights: Float32Array;
  readonly histogram: Float32Array;
}

export class ColorModel {
  readonly #side: number;
  readonly #halfSize: Size;
  readonly #foreground: WeightedHistogram;
  readonly #background: WeightedHistogram;

  /** Patches have `side` × `side` samples, of which the object covers the central `objectSize`. */
  constructor(allocator: Allocator, side: number, { width, height }: Size) {
    this.#side = side;
    this.#halfSize = { width: Math.round(width / 2), height: Math.round(height / 2) };
    const createHistogram = (getWeight: (x: number, y: number) => number): WeightedHistogram => {
      const weights = createTable(side, side, (x, y) =>
        getWeight(Math.abs(x + 0.5 - side / 2), Math.abs(y + 0.5 - side / 2)),
      );
      const total = weights.reduce((sum, weight) => sum + weight);
      return {
        weights: allocator.copy(weights.map((weight) => weight / total)),
        histogram: allocator.array(Float32Array, binCount).fill(0),
      };
    };
    // An Epanechnikov kernel, since the corners of a box are mostly background.
    this.#foreground = createHistogram((x, y) =>
      Math.max(0, 1 - ((2 * x) / width) ** 2 - ((2 * y) / height) ** 2),
    );
    const margin = (width + height) / 4;
    this.#background = createHistogram((x, y) => {
      const distance = Math.max(x - width / 2, y - height / 2);
      return Number(distance > 0 && distance < margin);
    });
  }

  get histograms(): Float32Array[] {
    return [this.#foreground.histogram, this.#background.histogram];
  }

  /** Learns from a patch that is centred on the object. `weight` scales the learning rate. */
  train(scratch: Allocator, patch: Float32Array, weight: number): void {
    const rate = Math.min(1, weight * learningRate);
    const counts = scratch.array(Float32Array, binCount);
    for (const { weights, histogram } of [this.#foreground, this.#background]) {
      kernels.call.countColors(patch.byteOffset, this.#side, weights.byteOffset, counts.fill(0).byteOffset);
      kernels.call.blendArrays(histogram.byteOffset, 1 - rate, counts.byteOffset, rate, binCount);
    }
  }

  /**
   * For each position of the object's centre on the corners of a patch's samples, the mean likelihood in its box, less
   * that of the whole patch. It is 0 where the box would leave the patch.
   */
  computeResponse(scratch: Allocator, patch: Float32Array): Float32Array {
    const side = this.#side;
    const { width: halfWidth, height: halfHeight } = this.#halfSize;
    const stride = side + 1;
    const integral = scratch.array(Float32Array, stride ** 2);
    kernels.call.computeColorLikelihood(
      patch.byteOffset,
      side,
      this.#foreground.histogram.byteOffset,
      this.#background.histogram.byteOffset,
      minFrequency,
      integral.byteOffset,
    );
    const response = scratch.array(Float32Array, side ** 2).fill(0);
    const mean = integral[stride ** 2 - 1] / side ** 2;
    const gain = 1 / (4 * halfWidth * halfHeight);
    for (let y = halfHeight; y <= side - halfHeight; y++) {
      const [top, bottom] = [(y - halfHeight) * stride, (y + halfHeight) * stride];
      for (let x = halfWidth; x <= side - halfWidth; x++) {
        const right = integral[bottom + x + halfWidth] - integral[top + x + halfWidth];
        response[y * side + x] =
          gain * (right - integral[bottom + x - halfWidth] + integral[top + x - halfWidth]) - mean;
      }
    }
    return response;
  }
}
