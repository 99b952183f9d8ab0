import { outlineOf } from '../geometry/algebra/homography.ts';
import type { Frame } from '../image/frame.ts';
import { isFrame } from '../image/check-frame.ts';
import { OptionError, RxFramesError } from '../support/errors.ts';
import { checkOptionNames } from '../support/options.ts';
import { maxLevelCount, findFeatures } from './detector.ts';
import { isFeatures, emptyMatches, type Features } from './features.ts';
import {
  PictureLibrary,
  recognizeOptionNames,
  resolveRecognizeOptions,
  type RecognizeOptions,
} from './library/picture-library.ts';
import { describeReference } from './reference-features.ts';
import { locateFeatures, resolveLocateOptions, type PictureMatch } from './geometric-verification.ts';

/** What each frame is matched against, and how. With neither a reference nor a library, it is the previous frame. */
export interface FrameMatchOptions extends RecognizeOptions {
  /** One image to locate, or its features from `describeReference`. */
  readonly reference?: Frame | Features;
  /** Many images, of which the visible one is recognized. `maxCandidates` and `minCoverage` apply only to it. */
  readonly library?: PictureLibrary;
}

/** A frame's match. Its `queryIndices` refer to the frame's features, and its homography maps into the frame. */
export interface FrameMatch extends PictureMatch {
  /**
   * The features that `referenceIndices` refer to. Null before a second frame, and when no image of a library is
   * recognized.
   */
  readonly reference: Features | null;
  /**
   * The reference's outer corners in the frame, clockwise from its top left. Null without a homography. A corner
   * beyond the horizon lands on the opposite side, so draw `clippedOutlineOf` instead.
   */
  readonly corners: readonly (readonly [x: number, y: number])[] | null;
  /** The library's name for the recognized image, and otherwise null. */
  readonly name: string | null;
}

/** {@link FrameMatchOptions}, checked, with the reference described. */
interface FrameMatchSettings {
  readonly target: Features | PictureLibrary | 'previous frame';
  readonly locateOptions: RecognizeOptions;
}

/** Checks the options and describes the reference. */
export function resolveFrameMatchOptions(options: FrameMatchOptions): FrameMatchSettings {
  checkOptionNames('matchFeatures', options, ['reference', 'library', ...recognizeOptionNames]);
  const { reference, library, ...locateOptions } = options;
  if (library === undefined) {
    const { minInliers } = resolveLocateOptions('matchFeatures without a library', locateOptions).verify;
    return {
      target: reference === undefined ? 'previous frame' : resolveReferenceFeatures(reference, minInliers),
      locateOptions,
    };
  }
  resolveRecognizeOptions('matchFeatures', locateOptions);
  if (reference !== undefined)
    throw new OptionError('reference', 'left out when there is a library', reference);
  if (library instanceof PictureLibrary) return { target: library, locateOptions };
  throw new OptionError('library', 'the result of PictureLibrary.build(images)', library);
}

function resolveReferenceFeatures(reference: Frame | Features, minInliers: number): Features {
  const features = isFrame(reference) ? describeReference(reference) : reference;
  if (!isFeatures(features)) {
    throw new OptionError(
      'reference',
      'a frame, such as the result of await readImage(path), or features',
      reference,
    );
  }
  if (features.count >= minInliers) return features;
  const message = `The reference image has ${features.count} features, and needs ${minInliers} to be found. Use a larger or more detailed one.`;
  throw new RxFramesError('too-few-features', message);
}

const unmatched: FrameMatch = {
  homography: null,
  matches: emptyMatches,
  inliers: emptyMatches,
  reference: null,
  corners: null,
  name: null,
};

/** A reference image may fill a small part of the frame, or be seen from very near. */
const searchFeatureOptions = { maxFeatures: 2000, levels: maxLevelCount };

/** Matches consecutive frames. */
export class FrameMatcher {
  readonly #settings: FrameMatchSettings;
  #previous: Features | undefined;

  constructor(settings: FrameMatchSettings) {
    this.#settings = settings;
  }

  process(frame: Frame): { features: Features; match: FrameMatch } {
    const { target } = this.#settings;
    if (target !== 'previous frame') {
      const features = getAttachedFeatures(frame) ?? findFeatures(frame, searchFeatureOptions);
      return { features, match: this.#matchTarget(features, target) };
    }
    const features = getAttachedFeatures(frame) ?? findFeatures(frame);
    const match = this.#previous ? this.#matchTarget(features, this.#previous) : unmatched;
    this.#previous = features;
    return { features, match };
  }

  #matchTarget(features: Features, target: Features | PictureLibrary): FrameMatch {
    const { locateOptions } = this.#settings;
    if (!(target instanceof PictureLibrary))
      return createFrameMatch(locateFeatures(features, target, locateOptions), target, null);
    const recognition = target.recognize(features, locateOptions);
    return recognition
      ? createFrameMatch(recognition, target.pictures.get(recognition.index).features, recognition.name)
      : unmatched;
  }
}

/** A resized frame still carries the features of its old size, which are invalid. */
function getAttachedFeatures(frame: Frame & { features?: unknown }): Features | undefined {
  const { features, width, height } = frame;
  return isFeatures(features) && features.width === width && features.height === height
    ? features
    : undefined;
}

function createFrameMatch(match: PictureMatch, reference: Features, name: string | null): FrameMatch {
  const { homography, matches, inliers } = match;
  return {
    homography,
    matches,
    inliers,
    reference,
    corners: homography && outlineOf(homography, reference),
    name,
  };
}
