// Searches the trees for one query. The layout is that of src/features/vocabulary/trees.ts.
import {
  infiniteRank,
  countDifferingBits,
  rankToDistance,
  packRankAndIndex,
  computeRank,
} from './descriptor';
import { clearQueue, dequeueNode, enqueue, queueLength } from './queue';

// Globals belong to an instance, and so to a thread.
let nodes: usize = 0;
let members: usize = 0;
let centers: usize = 0;
let descriptors: usize = 0;
let stride: usize = 0;
let treeCount: u32 = 0;

let nearestIndex: i32 = -1;
let nearestRank: u32 = 0;
let secondRank: u32 = 0;

export function setTrees(nodesAddress: usize, membersAddress: usize, count: u32): void {
  nodes = nodesAddress;
  members = membersAddress;
  treeCount = count;
}

export function setVectors(centersAddress: usize, descriptorsAddress: usize, strideBytes: usize): void {
  centers = centersAddress;
  descriptors = descriptorsAddress;
  stride = strideBytes;
}

export function resetNearest(): void {
  nearestIndex = -1;
  nearestRank = secondRank = infiniteRank;
}

/** Writes three f64: the index or −1, its distance, and the distance of the next descriptor. */
export function storeNearest<Element>(result: usize): void {
  store<f64>(result, nearestIndex);
  store<f64>(result, rankToDistance<Element>(nearestRank), 8);
  store<f64>(result, rankToDistance<Element>(secondRank), 16);
}

function getFirstChild(node: u32): u32 {
  return load<u32>(nodes + 16 * node);
}

function getChildCount(node: u32): u32 {
  return load<u32>(nodes + 16 * node, 4);
}

function computeNodeRank<Element>(query: usize, node: u32): u32 {
  return inline.always(computeRank<Element>(query, centers + (node - treeCount) * stride, stride));
}

/** Another tree may have reached the same descriptor, which must not also count as the second nearest. */
function updateNearest(index: i32, rank: u32): void {
  if (rank >= secondRank || index == nearestIndex) return;
  secondRank = max(rank, nearestRank);
  if (rank >= nearestRank) return;
  nearestRank = rank;
  nearestIndex = index;
}

/** Returns the number of descriptors compared. */
function scanLeaf<Element>(query: usize, leaf: u32): u32 {
  const first = load<u32>(nodes + 16 * leaf, 8);
  const count = load<u32>(nodes + 16 * leaf, 12);
  if (sizeof<Element>() == 8) {
    const end = descriptors + 32 * (first + count);
    for (
      let next = descriptors + 32 * first;
      (next = findNextBelow(query, next, end, secondRank)) < end;
      next += 32
    ) {
      updateNearest(load<i32>(members + ((next - descriptors) >> 3)), computeRank<u64>(query, next, 32));
    }
    return count;
  }
  for (let member = first; member < first + count; member++) {
    const index = load<i32>(members + 4 * member);
    updateNearest(index, inline.always(computeRank<Element>(query, descriptors + index * stride, stride)));
  }
  return count;
}

/** The hot loop, free of calls so that the query stays in registers. */
function findNextBelow(query: usize, next: usize, end: usize, limit: u32): usize {
  const word0 = load<u64>(query);
  const word1 = load<u64>(query, 8);
  const word2 = load<u64>(query, 16);
  const word3 = load<u64>(query, 24);
  while (next < end && inline.always(countDifferingBits(word0, word1, word2, word3, next)) >= limit)
    next += 32;
  return next;
}

/** Follows the nearest child to a leaf and queues the others. Returns the number of descriptors compared. */
function descendToLeaf<Element>(query: usize, node: u32): u32 {
  while (getChildCount(node) > 0) {
    const first = getFirstChild(node);
    let nearest = packRankAndIndex(inline.always(computeNodeRank<Element>(query, first)), first);
    for (let child = first + 1, end = first + getChildCount(node); child < end; child++) {
      const entry = packRankAndIndex(inline.always(computeNodeRank<Element>(query, child)), child);
      inline.always(enqueue(max(entry, nearest)));
      nearest = min(entry, nearest);
    }
    node = <u32>nearest;
  }
  return scanLeaf<Element>(query, node);
}

/**
 * Best-bin-first search: one leaf of each tree, then the nearest unexplored branches until `maxComparisons` is reached
 * (Muja and Lowe 2012).
 */
export function searchBestFirst<Element>(query: usize, maxComparisons: f64, workspace: usize): void {
  clearQueue(workspace);
  let comparisonCount: u32 = 0;
  for (let tree: u32 = 0; tree < treeCount; tree++) comparisonCount += descendToLeaf<Element>(query, tree);
  while (<f64>comparisonCount < maxComparisons && queueLength > 0)
    comparisonCount += descendToLeaf<Element>(query, dequeueNode());
}

/** Follows every child that is at most `tolerance` farther than its nearest sibling. */
export function searchWithinTolerance<Element>(query: usize, tolerance: f32, stack: usize): void {
  let top = stack;
  for (let tree = treeCount; tree > 0; top += 8) store<u32>(top, --tree);
  while (top > stack) {
    top -= 8;
    const node = load<u32>(top);
    if (getChildCount(node) == 0) scanLeaf<Element>(query, node);
    else top = pushNearChildren<Element>(query, node, tolerance, top);
  }
}

function pushNearChildren<Element>(query: usize, node: u32, tolerance: f32, top: usize): usize {
  const count = getChildCount(node);
  let nearest: f32 = Infinity;
  for (let child: u32 = 0; child < count; child++) {
    const distance = rankToDistance<Element>(computeNodeRank<Element>(query, getFirstChild(node) + child));
    store<f32>(top + 8 * child, distance, 4);
    if (distance < nearest) nearest = distance;
  }
  let kept = top;
  for (let child: u32 = 0; child < count; child++) {
    if (load<f32>(top + 8 * child, 4) > nearest + tolerance) continue;
    store<u32>(kept, getFirstChild(node) + child);
    kept += 8;
  }
  return kept;
}
