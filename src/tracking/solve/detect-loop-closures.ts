import { extractFeatures } from '../monocular/front-end/relocalizer.ts';
import type { PlaceEntry, PlaceDatabase } from './place-database.ts';
import type { Reconstruction, SolverView } from './reconstruction.ts';
import { verifyLoopClosure, type LoopClosure } from './loop-closure.ts';
import { countSharedPoints, hasPyramid } from './solver-view.ts';

/** Views that share this many points are already connected in the covisibility graph. */
const minCovisiblePoints = 15;
const maxCandidateCount = 2;
/** This many views at the end of a map are compared with as many at the start of the next. */
const boundaryViewCount = 3;

/**
 * Detects loop closures by place recognition, and adds each view to `placeDatabase`. Yields the fraction of views
 * processed.
 */
export function* detectLoopClosures(
  maps: readonly Reconstruction[],
  placeDatabase: PlaceDatabase,
): Generator<number, LoopClosure[]> {
  const viewsByMap = maps.filter(({ hasDepth }) => hasDepth).map(({ views }) => views.filter(hasPyramid));
  const viewCount = viewsByMap.flat().length;
  const loopClosures: LoopClosure[] = [];
  let doneCount = 0;
  for (const [mapIndex, views] of viewsByMap.entries()) {
    for (const view of views) {
      const features = extractFeatures(view.pyramid);
      const candidates = selectDistinctPlaces(view, placeDatabase.findSimilarPlaces(features));
      loopClosures.push(...candidates.flatMap((place) => verifyLoopClosure(view, features, place) ?? []));
      placeDatabase.addView(view);
      yield ++doneCount / viewCount;
    }
    if (mapIndex === 0) continue;
    const [end, start] = [
      viewsByMap[mapIndex - 1].slice(-boundaryViewCount),
      views.slice(0, boundaryViewCount),
    ];
    loopClosures.push(
      ...matchViewsExhaustively(start, end, placeDatabase),
      ...matchViewsExhaustively(end, start, placeDatabase),
    );
  }
  return loopClosures;
}

/** The first few places that are covisible neither with the view nor with each other. */
function selectDistinctPlaces(view: SolverView, places: readonly PlaceEntry[]): PlaceEntry[] {
  const selected: PlaceEntry[] = [];
  for (const place of places) {
    const others = [view, ...selected.map((other) => other.view)];
    if (others.every((other) => countSharedPoints(other, place.view) < minCovisiblePoints))
      selected.push(place);
    if (selected.length === maxCandidateCount) break;
  }
  return selected;
}

/** A new map often starts where the last one ended, and the forest does not hold the newest places yet. */
function matchViewsExhaustively(
  queryViews: readonly SolverView[],
  candidateViews: readonly SolverView[],
  placeDatabase: PlaceDatabase,
): LoopClosure[] {
  return queryViews.flatMap((queryView) => {
    const features = extractFeatures(queryView.pyramid);
    for (const place of candidateViews.flatMap(
      (candidateView) => placeDatabase.getPlace(candidateView) ?? [],
    )) {
      const loopClosure = verifyLoopClosure(queryView, features, place);
      if (loopClosure) return loopClosure;
    }
    return [];
  });
}
