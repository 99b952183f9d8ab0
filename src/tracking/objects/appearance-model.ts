import { withScratch } from '../../compute/memory.ts';
import { ResidentArena } from '../../compute/resident-arena.ts';
import type { Size } from '../../image/frame.ts';
import { clamp } from '../../support/numbers.ts';
import { getBoxSize, scaleBox } from './boxes.ts';
import { createTable, getHannWeight, interpolatePeak } from './cell-features.ts';
import { ColorModel } from './color-model.ts';
import {
  CorrelationFilter,
  responseSide,
  sampleWindow,
  windowCells,
  windowScale,
} from './correlation-filter.ts';
import { ScaleFilter } from './scale-filter.ts';
import type { ObjectBox } from './tracked-object.ts';
import type { TrackingImage } from './tracking-image.ts';

/** The best position for an object in one search window. */
export interface AppearanceMatch {
  readonly box: ObjectBox;
  /** About 0.3 to 0.7 on the object, depending on how rigid and distinctive it is, and 0.1 elsewhere. */
  readonly score: number;
}

/** The weight of the colour model's response, against the correlation filter's. */
const colorWeight = 0.35;
/** A more elongated box gets an elongated window, so that the window still surrounds it. */
const maxAspectRatio = 3;
/** The natural logarithm of the ratio between a scale filter's samples. */
const logScaleStep = 0.04;
/** The fraction of a measured change that is applied. The aspect ratio changes more slowly, and is measured less well. */
const sizeGain = { scale: 0.8, aspectRatio: 0.15 };
/** A box does not shrink below this size, at which no detail is left to measure. */
const minSizePixels = 8;
/** The response's outermost samples wrap around the window. */
const responseMargin = 4;

/** Weights the colour response as the window weights the features, so that a distant object of that colour counts less. */
let cachedColorTaper: Float32Array | undefined;

/** What an object looks like. It depends on no order or rate of frames. */
export class AppearanceModel {
  readonly #arena = new ResidentArena();
  /** The object's size in the search window, in cells. */
  readonly #objectCells: Size;
  readonly #filter: CorrelationFilter;
  readonly #colors: ColorModel;
  readonly #scaleFilter: ScaleFilter;
  readonly #aspectRatioFilter: ScaleFilter;

  /** Creates an untrained model. */
  private constructor(size: Size) {
    const elongation = Math.sqrt(clamp(size.width / size.height, 1 / maxAspectRatio, maxAspectRatio));
    const [width, height] = [elongation, 1 / elongation].map(
      (factor) => (factor * windowCells) / windowScale,
    );
    this.#objectCells = { width, height };
    this.#filter = new CorrelationFilter(this.#arena, this.#objectCells);
    this.#colors = new ColorModel(this.#arena, responseSide, { width: 2 * width, height: 2 * height });
    this.#scaleFilter = new ScaleFilter(this.#arena, this.#objectCells, [logScaleStep, logScaleStep]);
    this.#aspectRatioFilter = new ScaleFilter(this.#arena, this.#objectCells, [logScaleStep, -logScaleStep]);
  }

  static learnBox(image: TrackingImage, box: ObjectBox): AppearanceModel {
    const model = new AppearanceModel(box);
    model.train(image, box, Infinity);
    return model;
  }

  clone(): AppearanceModel {
    const copy = new AppearanceModel(this.#objectCells);
    const sources = this.#getLearnedArrays();
    copy.#getLearnedArrays().forEach((array, index) => array.set(sources[index]));
    return copy;
  }

  /** Learns from the object's box. `weight` scales the learning rates, and is 1 for an ordinary frame and infinite for the first. */
  train(image: TrackingImage, box: ObjectBox, weight: number): void {
    withScratch((scratch) => {
      const sample = sampleWindow(scratch, image, this.#getWindow(box));
      this.#filter.train(scratch, sample, weight);
      this.#colors.train(scratch, sample.colors, weight);
    });
    for (const filter of [this.#scaleFilter, this.#aspectRatioFilter]) filter.train(image, box, weight);
  }

  /** Finds the best position within about one and a half object sizes of `box`. The size is unchanged. */
  locate(image: TrackingImage, box: ObjectBox): AppearanceMatch {
    const window = this.#getWindow(box);
    return withScratch((scratch) => {
      const sample = sampleWindow(scratch, image, window);
      const template = this.#filter.computeResponse(scratch, sample);
      const merged = mergeResponses(template, this.#colors.computeResponse(scratch, sample.colors));
      const peak = findPeak(merged);
      const [x, y] = [1, responseSide].map((stride) => {
        const offset = interpolatePeak(merged[peak - stride], merged[peak], merged[peak + stride]);
        return ((Math.floor(peak / stride) % responseSide) + offset) / responseSide - 0.5;
      });
      return {
        box: { ...box, left: box.left + x * window.width, top: box.top + y * window.height },
        // A sudden change of light defeats the colour model, and the template alone then suffices.
        score: Math.max(merged[peak], template[peak]),
      };
    });
  }

  /** Returns `box`, which is centred on the object, at the object's size and aspect ratio. */
  refineSize(image: TrackingImage, box: ObjectBox): ObjectBox {
    const scaled = this.#scaleFilter.refineBox(image, box, sizeGain.scale);
    const refined = this.#aspectRatioFilter.refineBox(image, scaled, sizeGain.aspectRatio);
    return getBoxSize(refined) < Math.min(minSizePixels, getBoxSize(box)) ? box : refined;
  }

  release(): void {
    this.#arena.release();
  }

  #getLearnedArrays(): Float32Array[] {
    return [
      this.#filter.spectrum,
      ...this.#colors.histograms,
      this.#scaleFilter.coefficients,
      this.#aspectRatioFilter.coefficients,
    ];
  }

  #getWindow(box: ObjectBox): ObjectBox {
    return scaleBox(box, windowCells / this.#objectCells.width, windowCells / this.#objectCells.height);
  }
}

/** Overwrites `color` with the weighted sum of the two responses. */
function mergeResponses(template: Float32Array, color: Float32Array): Float32Array {
  const taper = (cachedColorTaper ??= createTable(responseSide, responseSide, (x, y) =>
    Math.sqrt(getHannWeight(x - 0.5, responseSide) * getHannWeight(y - 0.5, responseSide)),
  ));
  for (let index = 0; index < responseSide ** 2; index++)
    color[index] = (1 - colorWeight) * template[index] + colorWeight * taper[index] * color[index];
  return color;
}

/** The index of the largest response. The centre wins a tie. */
function findPeak(response: Float32Array): number {
  let peak = (responseSide + 1) * (responseSide / 2);
  for (let y = responseMargin; y <= responseSide - responseMargin; y++) {
    for (let x = responseMargin; x <= responseSide - responseMargin; x++)
      if (response[y * responseSide + x] > response[peak]) peak = y * responseSide + x;
  }
  return peak;
}
