// Splits one node's descriptors by Lloyd's k-means, with the majority as the mean of bits (Grana et al. 2013).
import {
  addBits,
  addFloats,
  rankToDistance,
  findNearest,
  computeRank,
  storeMean,
  getSumBytes,
} from './descriptor';
import { nextRandomIndex } from './random';

const unassigned: u32 = 0xffffffff;

// Globals belong to an instance, and so to a thread.
let descriptors: usize = 0;
let stride: usize = 0;
let sums: usize = 0;
let members: usize = 0;
let memberCount: u32 = 0;
/** A u32 for each member: its cluster. */
let labels: usize = 0;
/** Four more bytes for each member. */
let scratch: usize = 0;
let centers: usize = 0;
let sizes: usize = 0;
let clusterCount: u32 = 0;

export function setDescriptors(address: usize, strideBytes: usize, sumsAddress: usize): void {
  descriptors = address;
  stride = strideBytes;
  sums = sumsAddress;
}

export function setMembers(address: usize, count: u32, labelsAddress: usize, scratchAddress: usize): void {
  members = address;
  memberCount = count;
  labels = labelsAddress;
  scratch = scratchAddress;
}

export function setClusters(centersAddress: usize, sizesAddress: usize, count: u32): void {
  centers = centersAddress;
  sizes = sizesAddress;
  clusterCount = count;
  memory.fill(sizes, 0, 4 * count);
}

function getMemberAddress(position: u32): usize {
  return descriptors + load<u32>(members + 4 * position) * stride;
}

function addToCounter(counters: usize, cluster: u32, step: i32): void {
  store<i32>(counters + 4 * cluster, load<i32>(counters + 4 * cluster) + step);
}

export function initializeRandomCenters(): void {
  memory.fill(labels, 0, 4 * memberCount);
  for (let cluster: u32 = 0; cluster < clusterCount;) {
    const position = nextRandomIndex(memberCount);
    if (load<u32>(labels + 4 * position)) continue;
    store<u32>(labels + 4 * position, 1);
    memory.copy(centers + cluster++ * stride, getMemberAddress(position), stride);
  }
}

/** Each centre is the member farthest from those before it (Gonzalez 1985). */
export function initializeFarthestCenters<Element>(): void {
  memory.fill(scratch, 0xff, 4 * memberCount);
  memory.copy(centers, getMemberAddress(nextRandomIndex(memberCount)), stride);
  for (let cluster: u32 = 1; cluster < clusterCount; cluster++) {
    const farthest = updateMinDistances<Element>(centers + (cluster - 1) * stride);
    if (farthest == 0) clusterCount = cluster;
    else memory.copy(centers + cluster * stride, getMemberAddress(pickMemberAtDistance(farthest)), stride);
  }
}

/** Keeps each member's distance to its nearest centre in `scratch`, and returns the largest. */
function updateMinDistances<Element>(center: usize): u32 {
  let farthest: u32 = 0;
  for (let position: u32 = 0; position < memberCount; position++) {
    const rank = inline.always(computeRank<Element>(getMemberAddress(position), center, stride));
    const minDistance = min(rank, load<u32>(scratch + 4 * position));
    store<u32>(scratch + 4 * position, minDistance);
    farthest = max(farthest, minDistance);
  }
  return farthest;
}

function pickMemberAtDistance(minDistance: u32): u32 {
  let ties: u32 = 0;
  for (let position: u32 = 0; position < memberCount; position++) {
    if (load<u32>(scratch + 4 * position) == minDistance) store<u32>(labels + 4 * ties++, position);
  }
  return load<u32>(labels + 4 * nextRandomIndex(ties));
}

/** Ends on an assignment, so that every member lies under its nearest centre. */
export function runKMeans<Element>(maxIterations: f64): void {
  memory.fill(labels, 0xff, 4 * memberCount);
  memory.fill(sums, 0, clusterCount * getSumBytes<Element>(stride));
  let total = assignClusters<Element>();
  for (
    let iteration: f64 = 0, previous: f64 = Infinity;
    iteration < maxIterations && total < previous;
    iteration++
  ) {
    previous = total;
    updateCenters<Element>();
    total = assignClusters<Element>();
  }
}

/** Assigns each member to its nearest centre, and returns the sum of the distances. */
function assignClusters<Element>(): f64 {
  let total: f64 = 0;
  for (let position: u32 = 0; position < memberCount; position++) {
    const nearest = findNearest<Element>(getMemberAddress(position), centers, clusterCount, stride);
    total += rankToDistance<Element>(<u32>(nearest >> 32));
    if (load<u32>(labels + 4 * position) != <u32>nearest) relabelMember<Element>(position, <u32>nearest);
  }
  return total;
}

/** Counts of bits are exact, so only the members that move need to touch them. */
function relabelMember<Element>(position: u32, cluster: u32): void {
  const previous = load<u32>(labels + 4 * position);
  store<u32>(labels + 4 * position, cluster);
  addToCounter(sizes, cluster, 1);
  if (previous != unassigned) addToCounter(sizes, previous, -1);
  if (isFloat<Element>()) return;
  addBits(sums + cluster * getSumBytes<u8>(stride), getMemberAddress(position), stride, 1);
  if (previous != unassigned)
    addBits(sums + previous * getSumBytes<u8>(stride), getMemberAddress(position), stride, -1);
}

function updateCenters<Element>(): void {
  if (isFloat<Element>()) {
    memory.fill(sums, 0, clusterCount * stride);
    for (let position: u32 = 0; position < memberCount; position++) {
      addFloats(sums + load<u32>(labels + 4 * position) * stride, getMemberAddress(position), stride);
    }
  }
  for (let cluster: u32 = 0; cluster < clusterCount; cluster++) {
    const size = load<u32>(sizes + 4 * cluster);
    const clusterSums = sums + cluster * getSumBytes<Element>(stride);
    if (size > 0) storeMean<Element>(centers + cluster * stride, clusterSums, stride, size);
  }
}

/** A stable counting sort, which reuses `sums` for its running offsets. */
export function sortByCluster(): void {
  for (let cluster: u32 = 0, next: u32 = 0; cluster < clusterCount; cluster++) {
    store<u32>(sums + 4 * cluster, next);
    next += load<u32>(sizes + 4 * cluster);
  }
  for (let position: u32 = 0; position < memberCount; position++) {
    const cluster = load<u32>(labels + 4 * position);
    store<u32>(scratch + 4 * load<u32>(sums + 4 * cluster), load<u32>(members + 4 * position));
    addToCounter(sums, cluster, 1);
  }
  memory.copy(members, scratch, 4 * memberCount);
}
