// Lloyd's k-means for descriptors of any kind. It draws the same random numbers as the kernel does.
import { subsetAccessor } from '../../support/accessor.ts';
import { Random } from '../../support/random.ts';
import type { DescriptorKind } from './descriptor-kind.ts';
import type { ForestBuildSettings } from './options.ts';
import type { NodeSplit } from './trees.ts';

interface Clustering<Descriptor> {
  readonly centers: Descriptor[];
  /** For each centre, the indices of the descriptors that are nearest to it. */
  readonly clusters: number[][];
  readonly totalDistance: number;
}

/** Ends on an assignment, so that every descriptor lies under its nearest centre. */
export function findClusters<Descriptor>(
  descriptors: readonly Descriptor[],
  kind: DescriptorKind<Descriptor>,
  { clusterCount, seed, initialization, maxRounds }: NodeSplit & ForestBuildSettings,
): Clustering<Descriptor> {
  const initializeCenters = initialization === 'random' ? initializeRandomCenters : initializeFarthestCenters;
  let current = assignClusters(
    descriptors,
    initializeCenters(descriptors, clusterCount, new Random(seed), kind),
    kind,
  );
  for (
    let iteration = 0, previous = Infinity;
    iteration < maxRounds && current.totalDistance < previous;
    iteration++
  ) {
    const { centers, clusters, totalDistance } = current;
    const means = clusters.map((cluster, index) =>
      cluster.length > 0 ? kind.mean(subsetAccessor(descriptors, cluster)) : centers[index],
    );
    previous = totalDistance;
    current = assignClusters(descriptors, means, kind);
  }
  return current;
}

function initializeRandomCenters<Descriptor>(
  descriptors: readonly Descriptor[],
  count: number,
  random: Random,
): Descriptor[] {
  const indices = new Set<number>();
  while (indices.size < count) indices.add(random.nextInt(descriptors.length));
  return [...indices].map((index) => descriptors[index]);
}

/** Each centre is the descriptor farthest from those before it (Gonzalez 1985). */
function initializeFarthestCenters<Descriptor>(
  descriptors: readonly Descriptor[],
  count: number,
  random: Random,
  { distance }: DescriptorKind<Descriptor>,
): Descriptor[] {
  const centers = [descriptors[random.nextInt(descriptors.length)]];
  let minDistances = descriptors.map(() => Infinity);
  while (centers.length < count) {
    minDistances = minDistances.map((minDistance, index) =>
      Math.min(minDistance, distance(descriptors[index], centers[centers.length - 1])),
    );
    const farthest = minDistances.reduce((largest, minDistance) => Math.max(largest, minDistance));
    if (farthest === 0) break;
    const ties = descriptors.filter((_, index) => minDistances[index] === farthest);
    centers.push(ties[random.nextInt(ties.length)]);
  }
  return centers;
}

function assignClusters<Descriptor>(
  descriptors: readonly Descriptor[],
  centers: Descriptor[],
  { distance }: DescriptorKind<Descriptor>,
): Clustering<Descriptor> {
  const clusters = centers.map((): number[] => []);
  let totalDistance = 0;
  descriptors.forEach((descriptor, index) => {
    const distances = centers.map((center) => distance(descriptor, center));
    const nearest = Math.min(...distances);
    clusters[distances.indexOf(nearest)].push(index);
    totalDistance += nearest;
  });
  return { centers, clusters, totalDistance };
}
