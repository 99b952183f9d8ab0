import {
  composeSimilarities,
  identitySimilarity,
  invertSimilarity,
  type Similarity,
} from '../../geometry/pose/similarity.ts';
import { type Reconstruction, addObservation } from './reconstruction.ts';
import type { LoopClosure } from './loop-closure.ts';
import { ViewGraph } from './view-graph.ts';

/**
 * A loop closure with a larger residual in the pose graph, in radians and fractions of the scene distance, is an
 * outlier.
 */
const maxClosureError = 0.15;

/**
 * Merges the maps that loop closures connect, and distributes each loop's drift by pose-graph optimization. Returns the
 * remaining maps.
 */
export function* closeLoops(
  maps: readonly Reconstruction[],
  loopClosures: readonly LoopClosure[],
): Generator<number, Reconstruction[]> {
  const remaining = new Set(maps.toSorted((first, second) => second.frames.length - first.frames.length));
  const merged: Reconstruction[] = [];
  let accepted = loopClosures.toSorted((first, second) => second.tracks.size - first.tracks.size);
  while (remaining.size > 0) {
    yield 1 - remaining.size / maps.length;
    const [largest] = remaining;
    const mapTransforms = computeMapTransforms(largest, accepted);
    const mapClosures = accepted.filter(({ queryView }) => mapTransforms.has(queryView.map));
    if (mapClosures.length > 0) {
      const graph = new ViewGraph(mapTransforms, mapClosures);
      // A false closure also increases the residuals of true ones, so only the worst are rejected in each round.
      const threshold = Math.max(
        maxClosureError,
        Math.max(...mapClosures.map((loopClosure) => graph.computeClosureError(loopClosure))) / 2,
      );
      const rejected = new Set(
        mapClosures.filter((loopClosure) => graph.computeClosureError(loopClosure) > threshold),
      );
      accepted = accepted.filter((loopClosure) => !rejected.has(loopClosure));
      if (rejected.size > 0) continue;
      for (const map of mapTransforms.keys()) map.applyCorrections((view) => graph.getCorrection(view));
    }
    for (const { queryView, tracks } of mapClosures)
      for (const [point, track] of tracks) addObservation(queryView, point, track);
    for (const map of mapTransforms.keys()) {
      if (map !== largest) largest.mergeFrom(map);
      remaining.delete(map);
    }
    merged.push(largest);
  }
  return merged;
}

/**
 * `first_S_map` for each map that loop closures connect to `first`. Of several paths, the earlier closure's is used.
 */
function computeMapTransforms(
  first: Reconstruction,
  loopClosures: readonly LoopClosure[],
): Map<Reconstruction, Similarity> {
  const mapTransforms = new Map([[first, identitySimilarity]]);
  for (const [reachedMap, mapTransform] of mapTransforms) {
    for (const { matchedView, queryView, matched_S_query } of loopClosures) {
      if (matchedView.map === reachedMap && !mapTransforms.has(queryView.map))
        mapTransforms.set(queryView.map, composeSimilarities(mapTransform, matched_S_query));
      if (queryView.map === reachedMap && !mapTransforms.has(matchedView.map))
        mapTransforms.set(
          matchedView.map,
          composeSimilarities(mapTransform, invertSimilarity(matched_S_query)),
        );
    }
  }
  return mapTransforms;
}
