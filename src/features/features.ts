import type { Size } from '../image/frame.ts';

/** The length of one descriptor: 256 bits. */
export const descriptorBytes = 32;

/** Stored descriptors can be compared only with those of the same version. It changes with the test pattern. */
export const descriptorVersion = 1;

/** Corners of an image, as parallel arrays. The width and height are the image's. */
export interface Corners extends Size {
  readonly count: number;
  /** Interleaved x and y, in pixels. The centre of the top left pixel is (0, 0). */
  readonly positions: Float32Array;
  /**
   * The downsampling factor of the pyramid level on which each was detected. Its position uncertainty grows by that
   * factor.
   */
  readonly scales: Float32Array;
  /** The corner response of each: roughly the gradient, in grey levels per pixel, in its weakest direction. */
  readonly scores: Float32Array;
}

/** Corners with descriptors, which can be matched in another image. */
export interface Features extends Corners {
  /** The orientation of each, in radians from the x axis towards the y axis. */
  readonly angles: Float32Array;
  /** 32 consecutive bytes for each, compared by Hamming distance. */
  readonly descriptors: Uint8Array;
}

/** Pairs of features from two sets, as parallel arrays. */
export interface Matches {
  readonly count: number;
  readonly queryIndices: Uint32Array;
  readonly referenceIndices: Uint32Array;
  /** The Hamming distance of the two descriptors, from 0 to 256 bits. */
  readonly distances: Uint16Array;
}

/** An empty set of matches. */
export const emptyMatches: Matches = {
  count: 0,
  queryIndices: new Uint32Array(),
  referenceIndices: new Uint32Array(),
  distances: new Uint16Array(),
};

/** Whether `value` has the shape of features. */
export function isFeatures(value: unknown): value is Features {
  return typeof value === 'object' && value !== null && 'descriptors' in value && 'angles' in value;
}

/** Zeroed features, to fill in. */
export function createFeatures(count: number, { width, height }: Size): Features {
  return {
    count,
    width,
    height,
    positions: new Float32Array(2 * count),
    scales: new Float32Array(count),
    scores: new Float32Array(count),
    angles: new Float32Array(count),
    descriptors: new Uint8Array(descriptorBytes * count),
  };
}

/** A copy of the features at `indices`, in that order. */
export function selectFeatures(features: Features, indices: ArrayLike<number>): Features {
  const selected = createFeatures(indices.length, features);
  for (let position = 0; position < indices.length; position++) {
    const index = indices[position];
    const descriptor = features.descriptors.subarray(index * descriptorBytes, (index + 1) * descriptorBytes);
    selected.positions[2 * position] = features.positions[2 * index];
    selected.positions[2 * position + 1] = features.positions[2 * index + 1];
    selected.scales[position] = features.scales[index];
    selected.scores[position] = features.scores[index];
    selected.angles[position] = features.angles[index];
    selected.descriptors.set(descriptor, position * descriptorBytes);
  }
  return selected;
}

/** Concatenates several sets of features of one image. */
export function concatFeatures(sets: readonly Features[], size: Size): Features {
  const total = sets.reduce((sum, { count }) => sum + count, 0);
  const joined = createFeatures(total, size);
  let start = 0;
  for (const set of sets) {
    joined.positions.set(set.positions, 2 * start);
    joined.scales.set(set.scales, start);
    joined.scores.set(set.scores, start);
    joined.angles.set(set.angles, start);
    joined.descriptors.set(set.descriptors, start * descriptorBytes);
    start += set.count;
  }
  return joined;
}

/** A copy of the matches at `indices`, in that order. */
export function selectMatches(matches: Matches, indices: readonly number[]): Matches {
  return {
    count: indices.length,
    queryIndices: new Uint32Array(indices.map((index) => matches.queryIndices[index])),
    referenceIndices: new Uint32Array(indices.map((index) => matches.referenceIndices[index])),
    distances: new Uint16Array(indices.map((index) => matches.distances[index])),
  };
}

/** The matches of `preferred`, then those of `others` for queries that still have none. */
export function mergeMatches(preferred: Matches, others: Matches): Matches {
  const matched = new Set(preferred.queryIndices);
  const isNew = (match: number): boolean => !matched.has(others.queryIndices[match]);
  const added = selectMatches(others, Array.from(others.distances.keys()).filter(isNew));
  return {
    count: preferred.count + added.count,
    queryIndices: new Uint32Array([...preferred.queryIndices, ...added.queryIndices]),
    referenceIndices: new Uint32Array([...preferred.referenceIndices, ...added.referenceIndices]),
    distances: new Uint16Array([...preferred.distances, ...added.distances]),
  };
}

/** The position of each match in the query and in the reference, as two flat lists: x, y, x, y and so on. */
export function matchedPositions(
  query: Pick<Corners, 'positions'>,
  reference: Pick<Corners, 'positions'>,
  matches: Matches,
): { query: Float64Array; reference: Float64Array } {
  return {
    query: selectPositions(query.positions, matches.queryIndices),
    reference: selectPositions(reference.positions, matches.referenceIndices),
  };
}

function selectPositions(positions: Float32Array, indices: Uint32Array): Float64Array {
  const selected = new Float64Array(2 * indices.length);
  indices.forEach((index, position) => {
    selected[2 * position] = positions[2 * index];
    selected[2 * position + 1] = positions[2 * index + 1];
  });
  return selected;
}
