import { OptionError } from '../../support/errors.ts';
import type { Accessor } from '../../support/accessor.ts';
import { checkNumber } from '../../support/options.ts';
import { DescriptorPacking } from './packing.ts';

/**
 * What a vocabulary tree must know about its descriptors. {@link binaryDescriptors} and {@link floatDescriptors}
 * run in WebAssembly on all threads; a kind of your own runs in JavaScript.
 */
export interface DescriptorKind<Descriptor> {
  /** The distance between two descriptors: a finite, non-negative number, 0 for equal ones. */
  readonly distance: (first: Descriptor, second: Descriptor) => number;
  /** The centre of a cluster, which has at least one member. */
  readonly mean: (members: Accessor<Descriptor>) => Descriptor;
  /** The tolerances of `'all-good-leaves-1'` and `'all-good-leaves-2'`, as distances. Default `[0.25, 0.5]`. */
  readonly tolerances?: readonly [number, number];
  /** A descriptor as bytes. Only saving needs it. */
  readonly toBytes?: (descriptor: Descriptor) => Uint8Array;
  /** The reverse of `toBytes`. Only loading needs it. */
  readonly fromBytes?: (bytes: Uint8Array) => Descriptor;
}

/** An iterable of descriptors or, for the built-in kinds, one typed array of concatenated descriptors. */
export type DescriptorList<Descriptor> =
  Iterable<Descriptor> | Extract<Descriptor, Uint8Array | Float32Array>;

const lengthLimits = { min: 1, max: 65_536, integer: true };
const packings = new WeakMap<object, DescriptorPacking>();

/**
 * Strings of bits, each in a `Uint8Array` of `bytes` (1 to 65,536; default 32, as `findFeatures` makes them).
 * The distance is Hamming's. A mean has the bits that at least half of the members have. The tolerances are
 * 1% and 2% of the bits, rounded.
 */
export function binaryDescriptors(bytes = 32): DescriptorKind<Uint8Array> {
  const packing = new DescriptorPacking('binary', checkNumber('bytes', bytes, lengthLimits));
  return registerBuiltInKind(packing, {
    tolerances: [Math.round((8 * bytes) / 100), Math.round((16 * bytes) / 100)],
    distance: (first, second) => first.reduce((sum, byte, index) => sum + countBits(byte ^ second[index]), 0),
    mean: (members) => Uint8Array.from({ length: bytes }, (_, index) => computeMajorityByte(members, index)),
  });
}

/**
 * Vectors, each in a `Float32Array` of `length` (1 to 65,536). The distance is the **squared** Euclidean one,
 * and the mean is taken element by element. The tolerances, 0.25 and 0.5, suit vectors of unit length.
 */
export function floatDescriptors(length: number): DescriptorKind<Float32Array> {
  const packing = new DescriptorPacking('float', checkNumber('length', length, lengthLimits));
  return registerBuiltInKind(packing, {
    distance: (first, second) => first.reduce((sum, value, index) => sum + (value - second[index]) ** 2, 0),
    mean(members) {
      const sums = new Float32Array(length);
      for (const member of members) member.forEach((value, index) => (sums[index] += value));
      return sums.map((sum) => sum * Math.fround(1 / members.size));
    },
  });
}

/** The memory layout of a built-in kind. A modified copy of one is a custom kind, and has none. */
export function getPacking<Descriptor>(kind: DescriptorKind<Descriptor>): DescriptorPacking | undefined {
  return packings.get(kind);
}

/** Throws an {@link OptionError} unless `kind` has what building and searching need. */
export function checkKind<Descriptor>(kind: DescriptorKind<Descriptor>): void {
  const received = kind as Partial<typeof kind> | null | undefined;
  if (typeof received?.distance !== 'function' || typeof received.mean !== 'function') {
    const expected =
      'binaryDescriptors(), floatDescriptors(length), or an object with the functions distance and mean';
    throw new OptionError('kind', expected, kind);
  }
  getTolerances(kind).forEach((tolerance, index) =>
    checkNumber(`tolerances[${index}]`, tolerance, { min: 0 }),
  );
}

export function getTolerances<Descriptor>({ tolerances }: DescriptorKind<Descriptor>): [number, number] {
  return tolerances ? [tolerances[0], tolerances[1]] : [0.25, 0.5];
}

function registerBuiltInKind<Descriptor>(
  packing: DescriptorPacking,
  kind: DescriptorKind<Descriptor>,
): DescriptorKind<Descriptor> {
  packings.set(kind, packing);
  return Object.freeze(kind);
}

function countBits(byte: number): number {
  const pairs = byte - ((byte >> 1) & 0x55);
  const nibbles = (pairs & 0x33) + ((pairs >> 2) & 0x33);
  return (nibbles + (nibbles >> 4)) & 0x0f;
}

function computeMajorityByte(members: Accessor<Uint8Array>, index: number): number {
  const counts = new Uint32Array(8);
  for (const member of members) for (let bit = 0; bit < 8; bit++) counts[bit] += (member[index] >> bit) & 1;
  return counts.reduce((byte, count, bit) => (2 * count >= members.size ? byte | (1 << bit) : byte), 0);
}
