import { Random } from '../support/random.ts';
import type { FloatImage } from './float-image.ts';
import type { Subsampling } from './motion.ts';
import { blendNoiseModels, estimateNoise, negligibleNoise, type NoiseModel } from './noise-model.ts';
import { sampleNoise, type NeighborChannel } from './noise-samples.ts';

/** The noise is measured in this many frames at the start of a shot, and then at an interval. */
const initialFrameCount = 3;
/** A prime, so that a cadence of repeated frames does not hide the noise in every measurement. */
const measurementInterval = 7;
const minMeasurementWeight = 0.35;
const [firstBlockCount, laterBlockCount] = [3000, 1000];

/** Tracks the noise of one channel through a shot. */
export class NoiseTracker {
  readonly #channel: 'luma' | 'chroma';
  readonly #subsampling: Subsampling;
  readonly #random = new Random();
  #model: NoiseModel | undefined;
  #frameIndex = 0;

  constructor(channel: 'luma' | 'chroma', subsampling: Subsampling) {
    this.#channel = channel;
    this.#subsampling = subsampling;
  }

  /** The model for the next frame. `guide` is its luma at a quarter of its size. */
  trackFrame(image: FloatImage, neighbor: NeighborChannel | undefined, guide: FloatImage): NoiseModel {
    const frameIndex = this.#frameIndex++;
    if (frameIndex < initialFrameCount || frameIndex % measurementInterval === 0) {
      const blockCount = frameIndex === 0 ? firstBlockCount : laterBlockCount;
      const samples = sampleNoise(image, neighbor, guide, this.#subsampling, blockCount, this.#random);
      const measurement = estimateNoise(samples, this.#channel) ?? negligibleNoise;
      const weight = Math.max(minMeasurementWeight, 1 / (frameIndex + 1));
      this.#model = blendNoiseModels(this.#model ?? measurement, measurement, weight);
    }
    return this.#model ?? negligibleNoise;
  }
}
