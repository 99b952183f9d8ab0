import { concatBytes } from '../../support/binary-container.ts';
import { descriptorBytes, type Features } from '../features.ts';
import { binaryDescriptors } from '../vocabulary/descriptor-kind.ts';
import { VocabularyForest } from '../vocabulary/forest.ts';
import { countVotes } from './hough-voting.ts';

/** Voting needs only some of the true neighbours, so half the default number of trees suffices. */
const forestOptions = { trees: 4 };
const searchOptions = { budget: 400, maxDistance: 64 };
/** Two matches often agree by chance. */
const minVoteCount = 3;

/** One vocabulary forest over the descriptors of all `images`, in their order. */
export function buildImageForest(images: readonly Features[]): VocabularyForest<Uint8Array> {
  const descriptors = concatBytes(images.map((image) => image.descriptors));
  return VocabularyForest.build(descriptors, binaryDescriptors(descriptorBytes), forestOptions);
}

/** Retrieves the images that probably overlap a query. */
export class ImageIndex {
  readonly #images: readonly Features[];
  readonly #forest: VocabularyForest<Uint8Array>;
  /** For each descriptor of the forest, the index of its image. */
  readonly #imageIndices: Uint32Array;
  /** For each image, the index in the forest of its first descriptor. */
  readonly #offsets: readonly number[];

  constructor(images: readonly Features[], forest = buildImageForest(images)) {
    let end = 0;
    this.#images = images;
    this.#forest = forest;
    this.#offsets = images.map(({ count }) => (end += count) - count);
    this.#imageIndices = new Uint32Array(end);
    this.#offsets.forEach((offset, index) =>
      this.#imageIndices.fill(index, offset, offset + images[index].count),
    );
  }

  /** The unverified candidates, by descending vote count. */
  rankCandidates(query: Features): { imageIndex: number; voteCount: number }[] {
    const correspondences = this.#forest
      .matchDescriptors(query.descriptors, searchOptions)
      .map(({ queryIndex, referenceIndex }) => {
        const imageIndex = this.#imageIndices[referenceIndex];
        return { imageIndex, queryIndex, referenceIndex: referenceIndex - this.#offsets[imageIndex] };
      });
    return Array.from(countVotes(query, this.#images, correspondences), (voteCount, imageIndex) => ({
      imageIndex,
      voteCount,
    }))
      .filter(({ voteCount }) => voteCount >= minVoteCount)
      .sort((first, second) => second.voteCount - first.voteCount);
  }
}
