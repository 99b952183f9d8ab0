import { isIterable } from '../../support/accessor.ts';
import { OptionError } from '../../support/errors.ts';
import { toByteView } from '../../support/binary-container.ts';
import type { ForestTrees } from './trees.ts';

type PackedDescriptor = Uint8Array | Float32Array;

/** A forest whose descriptors and centres are packed. */
export interface PackedForest {
  readonly trees: ForestTrees;
  readonly descriptors: Uint8Array;
  readonly centers: Uint8Array;
}

/** Padding between the workspaces of two threads, to keep them on different cache lines. */
export const threadPaddingBytes = 128;

/** Beyond this, a squared distance could overflow a 32-bit float. */
const maxElementMagnitude = Math.fround(1e16);

/** The contiguous memory layout in which the kernels read descriptors of a built-in kind. */
export class DescriptorPacking {
  readonly elements: 'binary' | 'float';
  readonly length: number;
  /** The bytes per descriptor, including the zero padding to whole SIMD vectors. */
  readonly stride: number;
  readonly #bytes: number;
  readonly #type: Uint8ArrayConstructor | Float32ArrayConstructor;

  constructor(elements: 'binary' | 'float', length: number) {
    this.elements = elements;
    this.length = length;
    this.#type = elements === 'binary' ? Uint8Array : Float32Array;
    this.#bytes = length * this.#type.BYTES_PER_ELEMENT;
    this.stride = 16 * Math.ceil(this.#bytes / 16);
  }

  /** The call that makes this kind. */
  get name(): string {
    return `${this.elements}Descriptors(${this.length})`;
  }

  /** The descriptors of a list, checked but not copied. */
  split(list: unknown): PackedDescriptor[] {
    if (list instanceof this.#type) {
      const { length } = this;
      return Array.from({ length: this.#countDescriptors(list) }, (_, index) =>
        list.subarray(index * length, (index + 1) * length),
      );
    }
    if (!isIterable(list) || ArrayBuffer.isView(list)) {
      throw new OptionError('the descriptors', `a ${this.#type.name}, or a list of them`, list);
    }
    return Array.from(list, (descriptor) => this.#checkDescriptor(descriptor));
  }

  /** A copy of a list, `stride` bytes a descriptor. */
  pack(list: unknown): Uint8Array {
    const joined = list instanceof this.#type ? list : this.#join(this.split(list));
    const outOfRange = findOutOfRange(joined, maxElementMagnitude);
    if (outOfRange === undefined)
      return copyWithStride(toByteView(joined), this.#countDescriptors(joined), this.stride);
    throw new OptionError('each element of a descriptor', 'a number from -1e16 to 1e16', outOfRange);
  }

  /** A copy of one packed descriptor. */
  unpack(packed: Uint8Array, index: number): PackedDescriptor {
    const start = index * this.stride;
    return new this.#type(packed.slice(start, start + this.#bytes).buffer);
  }

  /** Packed descriptors without their padding, since a file should not depend on the kernels' layout. */
  toSection(packed: Uint8Array): Uint8Array {
    return copyWithStride(packed, packed.length / this.stride, this.#bytes);
  }

  /** The reverse of {@link toSection}, or null if it cannot have made `section`. */
  fromSection(section: Uint8Array): Uint8Array | null {
    if (section.length % this.#bytes !== 0) return null;
    // Rounding can lift a mean a little above its members.
    if (findOutOfRange(new this.#type(section.slice().buffer), 2 * maxElementMagnitude) !== undefined)
      return null;
    return copyWithStride(section, section.length / this.#bytes, this.stride);
  }

  #join(descriptors: readonly PackedDescriptor[]): PackedDescriptor {
    const joined = new this.#type(descriptors.length * this.length);
    descriptors.forEach((descriptor, index) => joined.set(descriptor, index * this.length));
    return joined;
  }

  #countDescriptors(list: PackedDescriptor): number {
    if (list.length % this.length === 0) return list.length / this.length;
    throw new OptionError('the length of the descriptors', `a multiple of ${this.length}`, list.length);
  }

  #checkDescriptor(descriptor: unknown): PackedDescriptor {
    if (!(descriptor instanceof this.#type))
      throw new OptionError('a descriptor', `a ${this.#type.name}`, descriptor);
    if (descriptor.length === this.length) return descriptor;
    throw new OptionError('the length of a descriptor', String(this.length), descriptor.length);
  }
}

/** The first value whose magnitude exceeds `limit`, or that is NaN. */
function findOutOfRange(values: PackedDescriptor, limit: number): number | undefined {
  return values instanceof Float32Array ? values.find((value) => !(Math.abs(value) <= limit)) : undefined;
}

/** A copy of `count` equally long records, each truncated or zero-padded to `stride` bytes. */
function copyWithStride(records: Uint8Array, count: number, stride: number): Uint8Array {
  if (records.length === count * stride) return new Uint8Array(records);
  const copy = new Uint8Array(count * stride);
  const sourceStride = records.length / count;
  for (let index = 0; index < count; index++) {
    copy.set(
      records.subarray(index * sourceStride, index * sourceStride + Math.min(sourceStride, stride)),
      index * stride,
    );
  }
  return copy;
}
