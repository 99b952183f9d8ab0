// The structure of the trees, for any kind of descriptor: hierarchical k-means (Nistér and Stewénius 2006).
import { Random } from '../../support/random.ts';
import type { ForestBuildSettings } from './options.ts';

/**
 * All trees of a forest, numbered level by level. Nodes 0 to `count − 1` are the roots. They have no centres,
 * so the centre of node `n` is number `n − count`.
 */
export interface ForestTrees {
  readonly count: number;
  /** The four fields of {@link TreeNode} for each node. */
  readonly nodes: Uint32Array;
  /** The index of each descriptor once for each tree, ordered so that a node's members are contiguous. */
  readonly members: Uint32Array;
}

/** A leaf has no children. */
interface TreeNode {
  readonly firstChild: number;
  readonly childCount: number;
  readonly firstMember: number;
  readonly memberCount: number;
}

export const nodeFieldCount = 4;

/** A request to cluster some members, and to sort them by cluster. */
export interface NodeSplit {
  readonly firstMember: number;
  readonly memberCount: number;
  readonly clusterCount: number;
  readonly seed: number;
}

/** Performs one level's splits. It returns what {@link buildTrees} needs to make nodes of their clusters. */
export type NodeSplitter = (splits: readonly NodeSplit[]) => {
  /** `clusterCount` consecutive sizes for each split, some of which may be 0. */
  readonly sizes: ArrayLike<number>;
  /** Appends the centres of the clusters at these positions of `sizes` to those of the forest. */
  readonly keepCenters: (slots: readonly number[]) => void;
};

export function readNode(nodes: ArrayLike<number>, node: number): TreeNode {
  const offset = nodeFieldCount * node;
  return {
    firstChild: nodes[offset],
    childCount: nodes[offset + 1],
    firstMember: nodes[offset + 2],
    memberCount: nodes[offset + 3],
  };
}

/** The members of `trees` roots, before any split. */
export function createUnsortedMembers(trees: number, size: number): Uint32Array {
  const members = new Uint32Array(trees * size);
  for (let index = 0; index < size; index++) members[index] = index;
  for (let tree = 1; tree < trees; tree++) members.copyWithin(tree * size, 0, size);
  return members;
}

/**
 * Returns the nodes of trees over `size` descriptors. A whole level of all trees is split at once, each node
 * with a seed of its own, so that threads can share the work in any order.
 */
export function buildTrees(size: number, settings: ForestBuildSettings, splitter: NodeSplitter): Uint32Array {
  const random = new Random(settings.seed);
  const nodes = Array.from({ length: settings.trees }, (_, tree) => [0, 0, tree * size, size]).flat();
  for (let level = 1, next = 0; level < settings.maxLevels; level++) {
    const splits: (NodeSplit & { node: number })[] = [];
    for (; next < nodes.length / nodeFieldCount; next++) {
      const { firstMember, memberCount } = readNode(nodes, next);
      const clusterCount = Math.min(settings.branching, Math.ceil(memberCount / settings.leafSize));
      if (clusterCount > 1)
        splits.push({ node: next, firstMember, memberCount, clusterCount, seed: random.uint32() });
    }
    if (splits.length === 0) break;
    const { sizes, keepCenters } = splitter(splits);
    keepCenters(addChildren(nodes, splits, sizes));
  }
  return Uint32Array.from(nodes);
}

/** Returns the slots of the clusters that became nodes. A node that would have one child stays a leaf. */
function addChildren(
  nodes: number[],
  splits: readonly (NodeSplit & { node: number })[],
  sizes: ArrayLike<number>,
): number[] {
  const kept: number[] = [];
  let slot = 0;
  for (const { node, firstMember, memberCount, clusterCount } of splits) {
    for (let member = firstMember, end = slot + clusterCount; slot < end; member += sizes[slot++]) {
      if (sizes[slot] === 0 || sizes[slot] === memberCount) continue;
      if (nodes[nodeFieldCount * node + 1]++ === 0)
        nodes[nodeFieldCount * node] = nodes.length / nodeFieldCount;
      nodes.push(0, 0, member, sizes[slot]);
      kept.push(slot);
    }
  }
  return kept;
}

/** Whether `trees` could have come from {@link buildTrees}. The kernels rely on it to stay within their memory. */
export function areValidTrees({ count, nodes, members }: ForestTrees, size: number): boolean {
  const nodeCount = nodes.length / nodeFieldCount;
  if (count < 1 || count > nodeCount || !Number.isInteger(nodeCount) || members.length !== count * size)
    return false;
  let nextChild = count;
  for (let index = 0; index < nodeCount; index++) {
    const node = readNode(nodes, index);
    if (index >= nextChild) return false;
    if (index < count && (node.firstMember !== index * size || node.memberCount !== size)) return false;
    if (node.childCount === 0) continue;
    if (node.firstChild !== nextChild) return false;
    nextChild += node.childCount;
    if (nextChild > nodeCount || !isPartitionedByChildren(nodes, node)) return false;
  }
  const occurrenceCounts = new Uint32Array(size);
  return members.every(
    (member, position) => member < size && occurrenceCounts[member]++ === Math.floor(position / size),
  );
}

function isPartitionedByChildren(nodes: Uint32Array, parent: TreeNode): boolean {
  let nextMember = parent.firstMember;
  for (let child = 0; child < parent.childCount; child++) {
    const { firstMember, memberCount } = readNode(nodes, parent.firstChild + child);
    if (firstMember !== nextMember) return false;
    nextMember += memberCount;
  }
  return nextMember === parent.firstMember + parent.memberCount;
}
