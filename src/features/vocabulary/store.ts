import type { Accessor } from '../../support/accessor.ts';
import type { DescriptorList } from './descriptor-kind.ts';
import type { TreeTraversal } from './options.ts';
import type { ForestTrees } from './trees.ts';

/** The best result of a search so far. Initially the index is −1 and the distances are infinite. */
export interface NearestNeighbor {
  referenceIndex: number;
  distance: number;
  secondDistance: number;
}

/** A forest's data, with the search that suits its kind of descriptor. */
export interface ForestStore<Descriptor> {
  readonly trees: ForestTrees;
  readonly descriptors: Accessor<Descriptor>;
  readonly centers: Accessor<Descriptor>;
  /** The descriptors of a list, one by one. */
  split(list: DescriptorList<Descriptor>): Descriptor[];
  /** One result for each query. */
  search(queries: DescriptorList<Descriptor>, traversal: TreeTraversal): NearestNeighbor[];
  /** The descriptors and the centres, for a file. */
  toSections(): [Uint8Array, Uint8Array];
}

export function createEmptyNearest(): NearestNeighbor {
  return { referenceIndex: -1, distance: Infinity, secondDistance: Infinity };
}

/** Updates `nearest` with a descriptor. One that was compared before must not also count as the second nearest. */
export function updateNearest(nearest: NearestNeighbor, referenceIndex: number, distance: number): void {
  if (referenceIndex !== nearest.referenceIndex) {
    nearest.secondDistance = Math.min(nearest.secondDistance, Math.max(distance, nearest.distance));
  }
  if (distance >= nearest.distance) return;
  nearest.referenceIndex = referenceIndex;
  nearest.distance = distance;
}

/** The best of several searches, as for the members of a multi-descriptor. */
export function mergeNearest(results: readonly NearestNeighbor[]): NearestNeighbor {
  const nearest = createEmptyNearest();
  for (const { referenceIndex, distance, secondDistance } of results) {
    updateNearest(nearest, referenceIndex, distance);
    nearest.secondDistance = Math.min(nearest.secondDistance, secondDistance);
  }
  return nearest;
}
