// A Hough transform over images and their similarity transforms (Lowe 2004, section 7.3). Counting matches alone would
// favour the images whose features are least distinctive.
import type { Features } from '../features.ts';

/** A query feature, and its nearest neighbour among the features of the library's images. */
interface LibraryCorrespondence {
  readonly imageIndex: number;
  readonly queryIndex: number;
  readonly referenceIndex: number;
}

const rotationBinCount = 10;
/** The width of a position bin, as a fraction of the image's longer side. */
const positionBinFraction = 0.35;

/**
 * For each image, the largest number of correspondences that agree on its position, rotation and scale in the query.
 */
export function countVotes(
  query: Features,
  references: readonly Features[],
  correspondences: readonly LibraryCorrespondence[],
): Uint32Array {
  const votes = new Uint32Array(references.length);
  const bins = new Map<number, Map<number, number>>();
  for (const correspondence of correspondences) {
    const { imageIndex } = correspondence;
    const counts = bins.get(imageIndex) ?? new Map<number, number>();
    bins.set(imageIndex, counts);
    for (const bin of getHoughBins(query, references[imageIndex], correspondence)) {
      const count = (counts.get(bin) ?? 0) + 1;
      counts.set(bin, count);
      votes[imageIndex] = Math.max(votes[imageIndex], count);
    }
  }
  return votes;
}

/** The two nearest bins along each of four axes, so that votes on both sides of a bin boundary still accumulate. */
function getHoughBins(
  query: Features,
  reference: Features,
  { queryIndex, referenceIndex }: LibraryCorrespondence,
): number[] {
  const rotation = query.angles[queryIndex] - reference.angles[referenceIndex];
  const scale = query.scales[queryIndex] / reference.scales[referenceIndex];
  const toCenterX = scale * (reference.width / 2 - reference.positions[2 * referenceIndex]);
  const toCenterY = scale * (reference.height / 2 - reference.positions[2 * referenceIndex + 1]);
  const centerX =
    query.positions[2 * queryIndex] + Math.cos(rotation) * toCenterX - Math.sin(rotation) * toCenterY;
  const centerY =
    query.positions[2 * queryIndex + 1] + Math.sin(rotation) * toCenterX + Math.cos(rotation) * toCenterY;
  const firstRotationBin = Math.floor(rotationBinCount * (rotation / (2 * Math.PI) + 2));
  const bins: number[] = [];
  for (let corner = 0; corner < 16; corner++) {
    const octave = Math.floor(Math.log2(scale)) + (corner & 1);
    const binWidth = positionBinFraction * Math.max(reference.width, reference.height) * 2 ** octave;
    const column = Math.floor(centerX / binWidth) + ((corner >> 1) & 1);
    const row = Math.floor(centerY / binWidth) + ((corner >> 2) & 1);
    const rotationBin = (firstRotationBin + (corner >> 3)) % rotationBinCount;
    bins.push(((column & 0xff) << 20) | ((row & 0xff) << 12) | ((octave & 0xff) << 4) | rotationBin);
  }
  return bins;
}
