// A forest's data is garbage-collected, and the kernels search a copy. The copies are kept in an LRU cache, because
// finalizers never run in a synchronous loop that builds one forest after another.
import { allocate, deallocate } from '../../compute/heap.ts';

const maxCopyCount = 8;
const maxCachedBytes = 128 * 2 ** 20;
/** Kept whatever their size, so that two large forests used alternately are not copied for every search. */
const minCopyCount = 2;

interface KernelCacheEntry {
  readonly address: number;
  readonly bytes: number;
}

/** The least recently used comes first. */
const copies = new Set<KernelCacheEntry>();
const evictionRegistry = new FinalizationRegistry(evictCopy);

/** A block of kernel memory that may be evicted between uses, and is then filled again. */
export class KernelCopy {
  readonly #bytes: number;
  readonly #fill: (address: number) => void;
  #copy: KernelCacheEntry | undefined;

  constructor(bytes: number, fill: (address: number) => void) {
    this.#bytes = bytes;
    this.#fill = fill;
  }

  /** The address is valid until this method is called on another `KernelCopy`. */
  getAddress(): number {
    const copy = this.#copy && copies.delete(this.#copy) ? this.#copy : this.#upload();
    copies.add(copy);
    return copy.address;
  }

  #upload(): KernelCacheEntry {
    evictToFit(this.#bytes);
    const copy = { address: allocate(this.#bytes), bytes: this.#bytes };
    this.#fill(copy.address);
    evictionRegistry.register(this, copy, copy);
    return (this.#copy = copy);
  }
}

function evictToFit(bytes: number): void {
  let totalBytes = [...copies].reduce((sum, copy) => sum + copy.bytes, bytes);
  for (const oldest of copies) {
    if (copies.size < minCopyCount || (copies.size < maxCopyCount && totalBytes <= maxCachedBytes)) return;
    totalBytes -= oldest.bytes;
    evictCopy(oldest);
  }
}

function evictCopy(copy: KernelCacheEntry): void {
  evictionRegistry.unregister(copy);
  if (copies.delete(copy)) deallocate(copy.address);
}
