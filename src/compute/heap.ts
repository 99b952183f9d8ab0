import { RxFramesError } from '../support/errors.ts';

const pageBytes = 65_536;
const maxPageCount = 65_536;
const minPageCount = 2048;
/** One cache line, which prevents false sharing between threads. It is also the padding after each block. */
const alignment = 64;

interface HeapBlock {
  address: number;
  bytes: number;
}

let memory: WebAssembly.Memory | undefined;
/** Sorted by address, with adjacent blocks coalesced. */
const freeBlocks: HeapBlock[] = [];
const allocatedSizes = new Map<number, number>();

/** The one memory of all kernels and threads. Being shared, it keeps existing views valid when it grows. */
export function getSharedMemory(): WebAssembly.Memory {
  // The first page stays unused, so that address 0 can mean "none" and reads just before a block are safe.
  return (memory ??= reserveMemory(maxPageCount));
}

/** Shared memory reserves its maximum size up front, and mobile devices cannot reserve 4 GiB of address space. */
function reserveMemory(maximum: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: 1, maximum, shared: true });
  } catch (error) {
    if (maximum <= minPageCount) throw error;
    return reserveMemory(maximum / 2);
  }
}

/**
 * Allocates `bytes` and returns their address. A kernel may read or write up to 64 bytes past the end, so SIMD loops
 * need no scalar tail. The policy is first fit, which reuses cache-warm pages from frame to frame.
 */
export function allocate(bytes: number): number {
  const size = Math.ceil(bytes / alignment) * alignment + alignment;
  const block = freeBlocks.find((candidate) => candidate.bytes >= size) ?? growHeap(size);
  const { address } = block;
  block.address += size;
  block.bytes -= size;
  if (block.bytes === 0) freeBlocks.splice(freeBlocks.indexOf(block), 1);
  allocatedSizes.set(address, size);
  return address;
}

/** Frees a block that {@link allocate} returned. */
export function deallocate(address: number): void {
  const bytes = allocatedSizes.get(address);
  if (bytes === undefined) throw new Error(`No block is allocated at ${address}.`);
  allocatedSizes.delete(address);
  addFreeBlock({ address, bytes });
}

function addFreeBlock(block: HeapBlock): HeapBlock {
  const previousIndex = freeBlocks.findLastIndex(({ address }) => address < block.address);
  const next = freeBlocks.at(previousIndex + 1);
  if (next?.address === block.address + block.bytes) {
    block.bytes += next.bytes;
    freeBlocks.splice(previousIndex + 1, 1);
  }
  const previous = previousIndex >= 0 ? freeBlocks[previousIndex] : undefined;
  if (previous && previous.address + previous.bytes === block.address) {
    previous.bytes += block.bytes;
    return previous;
  }
  freeBlocks.splice(previousIndex + 1, 0, block);
  return block;
}

function growHeap(bytes: number): HeapBlock {
  const pageCount = Math.ceil(bytes / pageBytes);
  try {
    return addFreeBlock({
      address: getSharedMemory().grow(pageCount) * pageBytes,
      bytes: pageCount * pageBytes,
    });
  } catch (cause) {
    const message = `No room for ${Math.ceil(bytes / 2 ** 20)} MiB more in WebAssembly's 4 GiB of memory. Use smaller frames or less data at once.`;
    throw new RxFramesError('out-of-memory', message, { cause });
  }
}
