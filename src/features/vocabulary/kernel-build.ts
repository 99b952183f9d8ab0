import { kernels } from '../../compute/generated/vocabulary.ts';
import { withScratch, type Allocator } from '../../compute/memory.ts';
import { threadCount } from '../../compute/thread-count.ts';
import { concatBytes } from '../../support/binary-container.ts';
import type { ForestBuildSettings } from './options.ts';
import { threadPaddingBytes, type PackedForest, type DescriptorPacking } from './packing.ts';
import { buildTrees, createUnsortedMembers, type NodeSplit, type NodeSplitter } from './trees.ts';

/** Some 200 µs of work for a thread. */
const membersPerBand = 2000;

/** Builds a forest of descriptors of a built-in kind. */
export function buildPackedForest(
  list: unknown,
  packing: DescriptorPacking,
  settings: ForestBuildSettings,
): PackedForest {
  const descriptors = packing.pack(list);
  const size = descriptors.length / packing.stride;
  return withScratch((scratch) => {
    const members = scratch.copy(createUnsortedMembers(settings.trees, size));
    const centers: Uint8Array[] = [];
    const splitter = createKernelSplitter(
      { descriptors: scratch.copy(descriptors), members, centers },
      packing,
      settings,
      scratch,
    );
    const nodes = buildTrees(size, settings, splitter);
    return {
      trees: { count: settings.trees, nodes, members: members.slice() },
      descriptors,
      centers: concatBytes(centers),
    };
  });
}

/** The splitter sorts `members` in place, and appends each level's centres to `centers`. */
function createKernelSplitter(
  { descriptors, members, centers }: { descriptors: Uint8Array; members: Uint32Array; centers: Uint8Array[] },
  { stride, elements }: DescriptorPacking,
  { branching, initialization, maxRounds }: ForestBuildSettings,
  scratch: Allocator,
): NodeSplitter {
  const labels = scratch.array(Uint32Array, members.length);
  const scratchIndices = scratch.array(Uint32Array, members.length);
  const sumsStride = branching * stride * (elements === 'float' ? 1 : 32) + threadPaddingBytes;
  const sums = scratch.array(Uint8Array, threadCount() * sumsStride);
  return (splits) =>
    withScratch((levelScratch) => {
      const { jobs, slotCount, memberCount } = createJobTable(splits);
      const means = levelScratch.array(Uint8Array, slotCount * stride);
      const sizes = levelScratch.array(Uint32Array, slotCount);
      kernels.parallel(
        'splitNodes',
        { count: splits.length, size: (splits.length * membersPerBand) / memberCount },
        levelScratch.copy(jobs).byteOffset,
        descriptors.byteOffset,
        stride,
        Number(elements === 'float'),
        Number(initialization === 'random'),
        maxRounds,
        members.byteOffset,
        labels.byteOffset,
        scratchIndices.byteOffset,
        sums.byteOffset,
        sumsStride,
        means.byteOffset,
        sizes.byteOffset,
      );
      const levelCenters = means.slice();
      return {
        sizes: sizes.slice(),
        keepCenters: (slots) => centers.push(compactDescriptors(levelCenters, slots, stride)),
      };
    });
}

function createJobTable(splits: readonly NodeSplit[]): {
  jobs: Uint32Array;
  slotCount: number;
  memberCount: number;
} {
  const table = { jobs: new Uint32Array(5 * splits.length), slotCount: 0, memberCount: 0 };
  splits.forEach(({ firstMember, memberCount, clusterCount, seed }, job) => {
    table.jobs.set([firstMember, memberCount, clusterCount, seed, table.slotCount], 5 * job);
    table.slotCount += clusterCount;
    table.memberCount += memberCount;
  });
  return table;
}

/** Moves the descriptors at the ascending `slots` to the front. */
function compactDescriptors(packed: Uint8Array, slots: readonly number[], stride: number): Uint8Array {
  slots.forEach((slot, index) => {
    if (slot !== index) packed.copyWithin(index * stride, slot * stride, (slot + 1) * stride);
  });
  return packed.subarray(0, slots.length * stride);
}
