import type { Homography } from '../../geometry/algebra/homography.ts';
import type { Frame } from '../../image/frame.ts';
import { checkFrame, isFrame } from '../../image/check-frame.ts';
import { isIterable, sharedAccessor, type Accessor } from '../../support/accessor.ts';
import { OptionError, RxFramesError } from '../../support/errors.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import { findFeatures, type Picture } from '../detector.ts';
import { isFeatures, type Features } from '../features.ts';
import { describeViews, type ReferenceOptions } from '../reference-features.ts';
import {
  locateFeatures,
  locateOptionNames,
  resolveLocateOptions,
  type LocateOptions,
  type PictureMatch,
} from '../geometric-verification.ts';
import { computeCoverage } from './coverage.ts';
import { readLibrary, writeLibrary, type LibraryContents, type LibraryPicture } from './library-file.ts';
import { buildImageForest, ImageIndex } from './image-index.ts';

/** Images, or their features, by name: an object, a `Map`, or any iterable of `[name, image]`. */
export type NamedPictures =
  Iterable<readonly [string, Frame | Features]> | Readonly<Record<string, Frame | Features>>;

/** Options for recognizing a query image in a library. */
export interface RecognizeOptions extends LocateOptions {
  /** How many of the best-ranked images are verified, at least 1. Raise it if many look alike. Default: 4. */
  readonly maxCandidates?: number;
  /**
   * The fraction of an image's visible texture that must have inliers near it, from 0 to 1. Lower it for images that
   * are mostly occluded, and raise it if images outside the library have regions in common with those in it. Default:
   * 0.5.
   */
  readonly minCoverage?: number;
}

/** The library image that a query shows, and where. */
export interface Recognition extends PictureMatch {
  readonly name: string;
  /** Its index in the library's `pictures`. The matches' `referenceIndices` refer to that image's features. */
  readonly index: number;
  /** From the library image's pixels to the query's. */
  readonly homography: Homography;
}

export const recognizeOptionNames = [...locateOptionNames, 'maxCandidates', 'minCoverage'] as const;

/** Twice the default count, since a library image often fills a small part of the query. */
const queryFeatureOptions = { maxFeatures: 2000 };
/** Once an image is verified, candidates with less than this fraction of its votes are skipped. */
const minVoteRatio = 0.5;

/**
 * A database of named planar images, such as posters or covers. A vocabulary forest retrieves a few candidates, and
 * each of those is matched exhaustively and verified with a homography. A library is immutable.
 */
export class PictureLibrary {
  /** In the order they were given. */
  readonly pictures: Accessor<LibraryPicture>;
  readonly #contents: LibraryContents;
  readonly #index: ImageIndex;

  private constructor(contents: LibraryContents) {
    this.pictures = sharedAccessor(contents.pictures);
    this.#contents = contents;
    this.#index = new ImageIndex(
      contents.pictures.map(({ features }) => features),
      contents.forest,
    );
  }

  /**
   * Describes and indexes the images, and keeps none of their pixels. Throws if one has too few features to be
   * recognized.
   */
  static build(pictures: NamedPictures, options: ReferenceOptions = {}): PictureLibrary {
    checkOptionNames('PictureLibrary.build', options, ['maxFeatures', 'maxTilt']);
    const described = new Map<string, LibraryPicture>();
    for (const [name, image] of iterateEntries(pictures)) {
      if (described.has(name)) throw new OptionError('the name of each image', 'unlike all others', name);
      described.set(name, { name, features: describeLibraryImage(name, image, options) });
    }
    const entries = [...described.values()];
    return new PictureLibrary({
      pictures: entries,
      forest: buildImageForest(entries.map(({ features }) => features)),
    });
  }

  /**
   * Opens what {@link toBytes} returned. Throws an `RxFramesError` with the code `'wrong-format'`,
   * `'damaged-file'` or `'unsupported-version'` if it cannot.
   */
  static fromBytes(bytes: Uint8Array): PictureLibrary {
    return new PictureLibrary(readLibrary(bytes));
  }

  /** The names, features and forest, in a format with a version and a checksum. */
  toBytes(): Uint8Array {
    return writeLibrary(this.#contents);
  }

  /**
   * The library image that `view` shows, or null. Of several, it is the one with the most inliers. A view given as
   * pixels is searched for 2,000 features.
   */
  recognize(view: Picture | Features, options: RecognizeOptions = {}): Recognition | null {
    const { maxCandidates, minCoverage, locateOptions } = resolveRecognizeOptions('recognize', options);
    const query = isFeatures(view) ? view : findFeatures(view, queryFeatureOptions);
    let best: Recognition | null = null;
    let requiredVotes = 0;
    for (const { imageIndex: index, voteCount } of this.#index
      .rankCandidates(query)
      .slice(0, maxCandidates)) {
      if (voteCount < requiredVotes) break;
      const { name, features } = this.pictures.get(index);
      const { homography, matches, inliers } = locateFeatures(query, features, locateOptions);
      if (!homography || inliers.count <= (best?.inliers.count ?? 0)) continue;
      if (computeCoverage(query, features, homography, inliers) < minCoverage) continue;
      best = { name, index, homography, matches, inliers };
      requiredVotes = minVoteRatio * voteCount;
    }
    return best;
  }
}

/** Validates the options and fills in the library's own defaults. `functionName` names the caller in error messages. */
export function resolveRecognizeOptions(
  functionName: string,
  options: RecognizeOptions,
): { maxCandidates: number; minCoverage: number; locateOptions: LocateOptions } {
  checkOptionNames(functionName, options, recognizeOptionNames);
  const { maxCandidates = 4, minCoverage = 0.5, ...locateOptions } = options;
  resolveLocateOptions(functionName, locateOptions);
  return {
    maxCandidates: checkNumber('maxCandidates', maxCandidates, {
      min: 1,
      integer: true,
      allowInfinity: true,
    }),
    minCoverage: checkNumber('minCoverage', minCoverage, { min: 0, max: 1 }),
    locateOptions,
  };
}

function* iterateEntries(pictures: NamedPictures): Iterable<readonly [string, Frame | Features]> {
  const expected = 'an object or a Map of images by name, or a list of [name, image]';
  const received: unknown = pictures;
  if (typeof received !== 'object' || received === null || received instanceof Promise || isFrame(received))
    throw new OptionError('pictures', expected, received);
  for (const entry of isIterable(received) ? received : Object.entries(received)) {
    if (!Array.isArray(entry) || typeof entry[0] !== 'string')
      throw new OptionError('pictures', expected, entry);
    yield entry as [string, Frame | Features];
  }
}

function describeLibraryImage(name: string, image: Frame | Features, options: ReferenceOptions): Features {
  const features = isFeatures(image)
    ? image
    : describeViews(checkFrame(`the image ${JSON.stringify(name)}`, image), options);
  const { minInliers } = resolveLocateOptions('recognize', {}).verify;
  if (features.count >= minInliers) return features;
  const message = `The image ${JSON.stringify(name)} has ${features.count} features, and needs ${minInliers} to be recognized. Use a larger or more detailed one.`;
  throw new RxFramesError('too-few-features', message);
}
