import { binaryDescriptors } from '../../../src/features/vocabulary/descriptor-kind.ts';
import { Random } from '../../../src/support/random.ts';

export const binaryKind = binaryDescriptors();

/** The same distance and mean as a custom kind, which runs in JavaScript and can be saved. */
export function toCustomKind(kind) {
  return { ...kind, toBytes: (descriptor) => descriptor, fromBytes: (bytes) => bytes };
}

export function createRandomBinary(count, { seed = 1, bytes = 32 } = {}) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => Uint8Array.from({ length: bytes }, () => random.nextInt(256)));
}

export function createRandomFloats(count, length, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => Float32Array.from({ length }, () => random.uniform(-1, 1)));
}

/** Copies with up to `flipCount` bits changed. */
export function flipRandomBits(descriptors, flipCount, seed = 2) {
  const random = new Random(seed);
  return descriptors.map((descriptor) => {
    const copy = descriptor.slice();
    for (let flip = 0; flip < flipCount; flip++) copy[random.nextInt(copy.length)] ^= 1 << random.nextInt(8);
    return copy;
  });
}

export function packDescriptors(descriptors) {
  return descriptors[0].constructor.from(descriptors.flatMap((descriptor) => [...descriptor]));
}

/** The two smallest distances, by brute-force search. */
export function findTwoNearest(descriptors, query, kind) {
  const [distance, secondDistance = Infinity] = descriptors
    .map((descriptor) => kind.distance(query, descriptor))
    .sort((a, b) => a - b);
  return { distance, secondDistance };
}

/** A node and all below it, as plain data. */
export function toPlainTree({ center, children, indices }) {
  return { center, indices: indices.toArray(), children: children.toArray().map(toPlainTree) };
}

export function flattenTree(node) {
  return [node, ...node.children.flatMap(flattenTree)];
}

export const modes = [
  'first-best-leaf',
  'all-best-leaves',
  'all-good-leaves-1',
  'all-good-leaves-2',
  'best-first',
];
