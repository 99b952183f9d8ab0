// Forests of the built-in kinds of descriptor, which kernels search.
import { kernels } from '../../compute/generated/vocabulary.ts';
import { getSharedMemory } from '../../compute/heap.ts';
import { withScratch } from '../../compute/memory.ts';
import { threadCount } from '../../compute/thread-count.ts';
import { createComputedAccessor, type Accessor } from '../../support/accessor.ts';
import { toByteView } from '../../support/binary-container.ts';
import { KernelCopy } from './kernel-memory-cache.ts';
import type { TreeTraversal } from './options.ts';
import { threadPaddingBytes, type PackedForest, type DescriptorPacking } from './packing.ts';
import type { NearestNeighbor, ForestStore } from './store.ts';
import { nodeFieldCount, type ForestTrees } from './trees.ts';

/** Some 200 µs of work for a thread. */
const comparisonsPerBand = 30_000;

/** Where a forest's arrays lie in its block of kernel memory, which starts with the nodes. */
interface ForestOffsets {
  readonly members: number;
  readonly centers: number;
  readonly descriptors: number;
  readonly end: number;
}

/** `Descriptor` is the typed array that `packing` describes. */
export class PackedStore<Descriptor> implements ForestStore<Descriptor> {
  readonly trees: ForestTrees;
  readonly descriptors: Accessor<Descriptor>;
  readonly centers: Accessor<Descriptor>;
  readonly #packing: DescriptorPacking;
  readonly #forest: PackedForest;
  readonly #offsets: ForestOffsets;
  readonly #kernelCopy: KernelCopy;

  constructor(packing: DescriptorPacking, forest: PackedForest) {
    const createUnpackingAccessor = (bytes: Uint8Array) =>
      createComputedAccessor(
        bytes.length / packing.stride,
        (index) => packing.unpack(bytes, index) as Descriptor,
      );
    this.trees = forest.trees;
    this.descriptors = createUnpackingAccessor(forest.descriptors);
    this.centers = createUnpackingAccessor(forest.centers);
    this.#packing = packing;
    this.#forest = forest;
    this.#offsets = computeOffsets(forest, packing);
    this.#kernelCopy = new KernelCopy(this.#offsets.end, (address) => this.#copyTo(address));
  }

  split(list: unknown): Descriptor[] {
    return this.#packing.split(list) as Descriptor[];
  }

  search(list: unknown, traversal: TreeTraversal): NearestNeighbor[] {
    const { stride, elements } = this.#packing;
    const { members, centers, descriptors } = this.#offsets;
    const queries = this.#packing.pack(list);
    const count = queries.length / stride;
    const [tolerance, budget] = 'budget' in traversal ? [-1, traversal.budget] : [traversal.tolerance, 0];
    const address = this.#kernelCopy.getAddress();
    const workspaceStride = (8 * this.trees.nodes.length) / nodeFieldCount + threadPaddingBytes;
    const comparisons = Math.min(budget, this.trees.members.length) + 100 * this.trees.count;
    return withScratch((scratch) => {
      const results = scratch.array(Float64Array, 3 * count);
      const workspaces = scratch.array(Uint8Array, threadCount() * workspaceStride);
      kernels.parallel(
        'searchTrees',
        { count, size: comparisonsPerBand / comparisons },
        address,
        address + members,
        address + centers,
        address + descriptors,
        this.trees.count,
        stride,
        Number(elements === 'float'),
        scratch.copy(queries).byteOffset,
        tolerance,
        budget,
        workspaces.byteOffset,
        workspaceStride,
        results.byteOffset,
      );
      return readResults(results);
    });
  }

  toSections(): [Uint8Array, Uint8Array] {
    return [this.#packing.toSection(this.#forest.descriptors), this.#packing.toSection(this.#forest.centers)];
  }

  #copyTo(address: number): void {
    const { trees, centers, descriptors } = this.#forest;
    const offsets = this.#offsets;
    const block = new Uint8Array(getSharedMemory().buffer, address, offsets.end);
    block.set(toByteView(trees.nodes));
    block.set(toByteView(trees.members), offsets.members);
    block.set(centers, offsets.centers);
    if (!isStoredInLeafOrder(this.#packing)) block.set(descriptors, offsets.descriptors);
    else {
      withScratch((scratch) => {
        const bands = { count: trees.members.length, size: comparisonsPerBand };
        const source = scratch.copy(descriptors).byteOffset;
        kernels.parallel(
          'orderByLeaf',
          bands,
          source,
          address + offsets.members,
          address + offsets.descriptors,
        );
      });
    }
  }
}

/** A random access to 256 bits takes longer than comparing them, so each leaf's descriptors are stored contiguously. */
function isStoredInLeafOrder({ elements, stride }: DescriptorPacking): boolean {
  return elements === 'binary' && stride === 32;
}

function computeOffsets(forest: PackedForest, packing: DescriptorPacking): ForestOffsets {
  const { trees } = forest;
  const getNextOffset = (offset: number, { byteLength }: ArrayBufferView) =>
    offset + 64 * Math.ceil(byteLength / 64);
  const members = getNextOffset(0, trees.nodes);
  const centers = getNextOffset(members, trees.members);
  const descriptors = getNextOffset(centers, forest.centers);
  const copyCount = isStoredInLeafOrder(packing) ? trees.count : 1;
  return { members, centers, descriptors, end: descriptors + copyCount * forest.descriptors.length };
}

function readResults(results: Float64Array): NearestNeighbor[] {
  const found: NearestNeighbor[] = [];
  for (let offset = 0; offset < results.length; offset += 3) {
    found.push({
      referenceIndex: results[offset],
      distance: results[offset + 1],
      secondDistance: results[offset + 2],
    });
  }
  return found;
}
