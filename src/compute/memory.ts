import { copySamples } from './fast-copy.ts';
import { allocate, deallocate, getSharedMemory } from './heap.ts';

/** The typed arrays that kernels work on. */
export type KernelArray =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

/** The constructor of a {@link KernelArray}, such as `Uint8Array`. */
interface KernelArrayType<ArrayType extends KernelArray> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): ArrayType;
}

/** Allocates arrays in the kernels' memory. The address to pass to a kernel is the array's `byteOffset`. */
export interface Allocator {
  /** An uninitialized array. */
  array<ArrayType extends KernelArray>(type: KernelArrayType<ArrayType>, length: number): ArrayType;
  /** A copy of `source`. */
  copy<ArrayType extends KernelArray>(source: ArrayType): ArrayType;
}

function getByteView({ buffer, byteOffset, byteLength }: KernelArray): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function createAllocator(onAllocate: (view: KernelArray) => void): Allocator {
  const array: Allocator['array'] = (type, length) => {
    const address = allocate(length * type.BYTES_PER_ELEMENT);
    const view = new type(getSharedMemory().buffer, address, length);
    onAllocate(view);
    return view;
  };
  return {
    array,
    copy<ArrayType extends KernelArray>(source: ArrayType): ArrayType {
      // Node's Buffer is a Uint8Array whose own constructor is deprecated.
      const type = source instanceof Uint8Array ? Uint8Array : source.constructor;
      const view = array(type as KernelArrayType<ArrayType>, source.length);
      copySamples(getByteView(source), getByteView(view));
      return view;
    },
  };
}

/** Runs `work` with scratch memory that is freed when it returns. Results must be copied out, with `slice()`. */
export function withScratch<Result>(work: (scratch: Allocator) => Result): Result {
  const addresses: number[] = [];
  try {
    return work(createAllocator((view) => addresses.push(view.byteOffset)));
  } finally {
    addresses.forEach(deallocate);
  }
}

const finalizationRegistry = new FinalizationRegistry(deallocate);

/**
 * Allocates memory that lives as long as the returned array itself (a `subarray` or an address does not retain it). It
 * is for buffers that are reused from frame to frame. The garbage collector does not see their size, and finalizers
 * never run within a synchronous loop, so freeing may be late: large long-lived data belong in ordinary arrays.
 */
export const resident = createAllocator((view) => {
  finalizationRegistry.register(view, view.byteOffset, view);
});

/** Frees a {@link resident} array immediately, for an owner that replaces it. It must not be used again. */
export function releaseResident(view: KernelArray): void {
  if (finalizationRegistry.unregister(view)) deallocate(view.byteOffset);
}
