// Building and searching vocabulary trees of binary and float descriptors.
import { seedRandom } from './vocabulary/random';
import {
  resetNearest,
  searchBestFirst,
  searchWithinTolerance,
  storeNearest,
  setTrees,
  setVectors,
} from './vocabulary/search';
import {
  runKMeans,
  sortByCluster,
  initializeRandomCenters,
  initializeFarthestCenters,
  setClusters,
  setDescriptors,
  setMembers,
} from './vocabulary/split';

/**
 * Clusters the members of some nodes and sorts them by cluster. A job is five u32: the first member, the
 * member count, the cluster count, a seed, and the first slot of `centers` and `sizes` to fill.
 * `labels` and `scratch` are as long as `members`; `sums` has `sumsStride` bytes for each thread.
 */
export function splitNodes(
  start: i32,
  end: i32,
  thread: i32,
  jobs: usize,
  descriptors: usize,
  stride: usize,
  areFloats: i32,
  usesRandomCenters: i32,
  maxIterations: f64,
  members: usize,
  labels: usize,
  scratch: usize,
  sums: usize,
  sumsStride: usize,
  centers: usize,
  sizes: usize,
): void {
  setDescriptors(descriptors, stride, sums + thread * sumsStride);
  for (let job = jobs + 20 * start; job < jobs + 20 * end; job += 20) {
    const offset = 4 * load<u32>(job);
    const slot = load<u32>(job, 16);
    setMembers(members + offset, load<u32>(job, 4), labels + offset, scratch + offset);
    setClusters(centers + slot * stride, sizes + 4 * slot, load<u32>(job, 8));
    seedRandom(load<u32>(job, 12));
    if (areFloats) splitNode<f32>(usesRandomCenters, maxIterations);
    else if (stride == 32) splitNode<u64>(usesRandomCenters, maxIterations);
    else splitNode<u8>(usesRandomCenters, maxIterations);
  }
}

function splitNode<Element>(usesRandomCenters: i32, maxIterations: f64): void {
  if (usesRandomCenters) initializeRandomCenters();
  else initializeFarthestCenters<Element>();
  runKMeans<Element>(maxIterations);
  sortByCluster();
}

/** Copies the 32 bytes of each member to its index in `ordered`. */
export function orderByLeaf(
  start: u32,
  end: u32,
  _thread: i32,
  descriptors: usize,
  members: usize,
  ordered: usize,
): void {
  for (let member = start; member < end; member++) {
    const source = descriptors + 32 * load<u32>(members + 4 * member);
    v128.store(ordered + 32 * member, v128.load(source));
    v128.store(ordered + 32 * member, v128.load(source, 16), 16);
  }
}

/**
 * Finds the two nearest descriptors of each query: within `tolerance` at each node if that is 0 or more, and
 * otherwise best first, for `maxComparisons` comparisons. Each thread's workspace has 8 bytes for each node.
 * Binary descriptors with a stride of 32 lie as `orderByLeaf` puts them, and all others by index.
 */
export function searchTrees(
  start: i32,
  end: i32,
  thread: i32,
  nodes: usize,
  members: usize,
  centers: usize,
  descriptors: usize,
  treeCount: u32,
  stride: usize,
  areFloats: i32,
  queries: usize,
  tolerance: f32,
  maxComparisons: f64,
  workspaces: usize,
  workspaceStride: usize,
  results: usize,
): void {
  setTrees(nodes, members, treeCount);
  setVectors(centers, descriptors, stride);
  const workspace = workspaces + thread * workspaceStride;
  for (let query = start; query < end; query++) {
    const descriptor = queries + query * stride;
    const result = results + 24 * query;
    if (areFloats) searchQuery<f32>(descriptor, tolerance, maxComparisons, workspace, result);
    else if (stride == 32) searchQuery<u64>(descriptor, tolerance, maxComparisons, workspace, result);
    else searchQuery<u8>(descriptor, tolerance, maxComparisons, workspace, result);
  }
}

function searchQuery<Element>(
  query: usize,
  tolerance: f32,
  maxComparisons: f64,
  workspace: usize,
  result: usize,
): void {
  resetNearest();
  if (tolerance >= 0) searchWithinTolerance<Element>(query, tolerance, workspace);
  else searchBestFirst<Element>(query, maxComparisons, workspace);
  storeNearest<Element>(result);
}
