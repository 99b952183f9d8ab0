import type { GradeMethod } from '../color/grading/color-grade.ts';
import type { ColorSamples } from '../color/grading/grade-fitting.ts';
import type { Frame } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { isBlank } from '../shots/blank.ts';
import { OptionError } from '../support/errors.ts';
import { SceneView } from './pairs/scene-view.ts';
import { convertGamut, getGamut, sampleColors, type Gamut } from './samples.ts';

/** The target colours: an image of any size and format, or several taken together, as from `readReference`. */
export type ColorReference = Frame | readonly Frame[];

/**
 * The measurements of a {@link ColorReference}, taken eagerly, so that later changes to its frames do not affect them.
 */
export class MeasuredReference {
  /** For the `features` method only. */
  readonly views: readonly SceneView[];
  readonly #images: readonly { samples: ColorSamples; gamut: Gamut; matrix: Frame['colorMatrix'] }[];

  constructor(reference: ColorReference, method: GradeMethod | undefined) {
    const allFrames = [reference].flat().map((frame) => checkFrame('reference', frame));
    if (allFrames.length === 0)
      throw new OptionError('reference', 'a frame, or a list of at least one', reference);
    const nonBlankFrames = allFrames.filter((frame) => allFrames.length === 1 || !isBlank(frame));
    const frames = nonBlankFrames.length > 0 ? nonBlankFrames : allFrames;
    this.#images = frames.map((frame) => ({
      samples: sampleColors(frame),
      gamut: getGamut(frame),
      matrix: frame.colorMatrix,
    }));
    this.views = method === 'features' ? frames.map((frame) => new SceneView(frame)) : [];
  }

  /** The samples of each image, converted to `gamut`. */
  getSamplesInGamut(gamut: Gamut): ColorSamples[] {
    return this.#images.map(({ samples, ...from }) => ({
      ...samples,
      rgb: convertGamut(samples.rgb, from, gamut),
    }));
  }
}
