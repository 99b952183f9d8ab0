import { kernels } from '../compute/generated/hamming.ts';
import { withScratch, type Allocator } from '../compute/memory.ts';
import { OptionError } from '../support/errors.ts';
import { checkBoolean, checkNumber, checkOptionNames } from '../support/options.ts';
import { descriptorBytes, type Features, type Matches } from './features.ts';

/** Descriptors to match. A window needs their positions. */
export type DescriptorSet = Pick<Features, 'descriptors'> & {
  readonly positions?: ArrayLike<number>;
  readonly scales?: ArrayLike<number>;
};

/** Which nearest neighbours count as matches. */
export interface MatchDescriptorsOptions {
  /** The maximum Hamming distance, from 0 to 256 bits. Default: 80. */
  readonly maxDistance?: number;
  /**
   * Lowe's ratio test: the best match's distance must be less than this fraction of the second best's. Above 0; 1 turns
   * the test off. The same corner at another scale does not count as the second best. Default: 0.8.
   */
  readonly ratio?: number;
  /** Whether the query must also be the nearest to its match. Default: true. */
  readonly crossCheck?: boolean;
  /** How far from a query's own position its match may lie, in pixels. Default: anywhere. */
  readonly window?: number;
}

export const matchOptionNames = ['maxDistance', 'ratio', 'crossCheck', 'window'] as const;

/** Validates the options and fills in the defaults. `functionName` names the caller in error messages. */
export function resolveMatchOptions(
  functionName: string,
  options: MatchDescriptorsOptions,
): Required<MatchDescriptorsOptions> {
  checkOptionNames(functionName, options, matchOptionNames);
  const { maxDistance = 80, ratio = 0.8, crossCheck = true, window = Infinity } = options;
  return {
    maxDistance: checkNumber('maxDistance', maxDistance, { min: 0, max: 256 }),
    ratio: checkNumber('ratio', ratio, { above: 0, max: 1 }),
    crossCheck: checkBoolean('crossCheck', crossCheck),
    window: checkNumber('window', window, { min: 0, allowInfinity: true }),
  };
}

/** Pairs each query with its nearest reference, by exhaustive search. Of equally near ones, the first wins. */
export function matchDescriptors(
  query: DescriptorSet,
  reference: DescriptorSet,
  options: MatchDescriptorsOptions = {},
): Matches {
  const { maxDistance, ratio, crossCheck, window } = resolveMatchOptions('matchDescriptors', options);
  checkDescriptorSet('query', query, window);
  checkDescriptorSet('reference', reference, window);
  const nearest = findNearest(query, reference, window);
  let kept: number[] = [];
  for (let index = 0; index < nearest.length / 3; index++) {
    const distance = nearest[3 * index + 1];
    const isDistinct = ratio === 1 || distance < ratio * nearest[3 * index + 2];
    if (distance <= maxDistance && isDistinct) kept.push(index);
  }
  if (crossCheck) {
    const matchedReferences = kept.map((index) => nearest[3 * index]);
    const reverseNearest = findNearest(selectDescriptors(reference, matchedReferences), query, window);
    kept = kept.filter((index, position) => reverseNearest[3 * position] === index);
  }
  return {
    count: kept.length,
    queryIndices: new Uint32Array(kept),
    referenceIndices: new Uint32Array(kept.map((index) => nearest[3 * index])),
    distances: new Uint16Array(kept.map((index) => nearest[3 * index + 1])),
  };
}

/** The number of bits in which two descriptors differ. The indices count descriptors, not bytes. */
export function computeHammingDistance(
  first: Uint8Array,
  firstIndex: number,
  second: Uint8Array,
  secondIndex: number,
): number {
  let distance = 0;
  for (let byte = 0; byte < descriptorBytes; byte++) {
    distance +=
      bitCounts[first[firstIndex * descriptorBytes + byte] ^ second[secondIndex * descriptorBytes + byte]];
  }
  return distance;
}

const bitCounts = Uint8Array.from({ length: 256 }, (_, byte) => byte.toString(2).replaceAll('0', '').length);

const comparisonsPerBand = 200_000;
/** Detections of one corner on neighbouring levels lie within this radius, in pixels of their level. */
const sameCornerRadius = 3;

/**
 * For each query: its nearest reference or −1, their distance, and the second nearest distance. A missing distance is
 * 257.
 */
function findNearest(query: DescriptorSet, reference: DescriptorSet, window: number): Int32Array {
  const referenceCount = countDescriptors(reference);
  const bands = { count: countDescriptors(query), size: comparisonsPerBand / (referenceCount + 1) };
  return withScratch((scratch) => {
    const positionArrays = uploadPositions(scratch, reference);
    const results = scratch.array(Int32Array, 3 * bands.count);
    const kernelArguments = [
      scratch.copy(query.descriptors).byteOffset,
      scratch.copy(reference.descriptors).byteOffset,
      referenceCount,
      positionArrays.byteOffset,
      positionArrays.byteLength / 3,
      results.byteOffset,
    ] as const;
    if (window === Infinity) {
      kernels.parallel('matchBruteForce', bands, ...kernelArguments);
    } else {
      const positions = scratch.copy(new Float32Array(query.positions ?? []));
      kernels.parallel('matchWithinRadius', bands, ...kernelArguments, positions.byteOffset, window);
    }
    return results.slice();
  });
}

function uploadPositions(scratch: Allocator, set: DescriptorSet): Float32Array {
  const { positions = [], scales } = set;
  const paddedCount = 4 * Math.ceil(countDescriptors(set) / 4);
  const positionArrays = scratch.array(Float32Array, 3 * paddedCount).fill(NaN);
  for (let index = 0; index < positions.length / 2; index++) {
    positionArrays[index] = positions[2 * index];
    positionArrays[paddedCount + index] = positions[2 * index + 1];
    positionArrays[2 * paddedCount + index] = (sameCornerRadius * (scales?.[index] ?? 1)) ** 2;
  }
  return positionArrays;
}

function selectDescriptors(
  { descriptors, positions }: DescriptorSet,
  indices: readonly number[],
): DescriptorSet {
  const selected = new Uint8Array(descriptorBytes * indices.length);
  const selectedPositions = new Float32Array(2 * indices.length);
  indices.forEach((index, position) => {
    for (let byte = 0; byte < descriptorBytes; byte++) {
      selected[position * descriptorBytes + byte] = descriptors[index * descriptorBytes + byte];
    }
    selectedPositions[2 * position] = positions?.[2 * index] ?? NaN;
    selectedPositions[2 * position + 1] = positions?.[2 * index + 1] ?? NaN;
  });
  return { descriptors: selected, positions: selectedPositions };
}

function countDescriptors({ descriptors }: DescriptorSet): number {
  return descriptors.length / descriptorBytes;
}

function checkDescriptorSet(name: string, set: DescriptorSet, window: number): void {
  const descriptors = (set as Partial<DescriptorSet> | undefined)?.descriptors;
  if (!(descriptors instanceof Uint8Array) || !Number.isInteger(countDescriptors(set))) {
    throw new OptionError(name, 'features, or { descriptors } with 32 bytes each in a Uint8Array', set);
  }
  const needsPositions = window !== Infinity || set.positions !== undefined;
  if (needsPositions && set.positions?.length !== 2 * countDescriptors(set)) {
    const expected = `${2 * countDescriptors(set)} numbers, x and y for each descriptor`;
    throw new OptionError(`${name}.positions`, expected, set.positions?.length);
  }
}
