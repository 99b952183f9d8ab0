import { vec3 } from 'gl-matrix';
import type { Features } from '../../features/features.ts';
import { angleBetweenPoses } from '../../geometry/pose/pose.ts';
import { composeSimilarities, invertSimilarity, type Similarity } from '../../geometry/pose/similarity.ts';
import { median } from '../../support/numbers.ts';
import { computeTrackSpacing } from '../monocular/front-end/new-landmarks.ts';
import { hasDepth, computeInverseDistance, type LandmarkTrack } from '../monocular/map/landmark.ts';
import { findNearestTracks } from '../monocular/map/neighbours.ts';
import { localizeQuery, type Localization } from './localize.ts';
import type { PlaceEntry } from './place-database.ts';
import { haveSameIntrinsics } from './select-intrinsics.ts';
import { computeTotalRotation } from './solver-view.ts';
import type { ScenePoint, SolverView } from './reconstruction.ts';

/**
 * A query view that observes the points of another view to which tracking did not connect it, in the same map or in
 * another.
 */
export interface LoopClosure {
  /** The view whose points were recognized. */
  readonly matchedView: SolverView;
  readonly queryView: SolverView;
  /** The similarity from the query view's map coordinates to the matched view's. */
  readonly matched_S_query: Similarity;
  /** The matched view's points, as observed in the query view. */
  readonly tracks: ReadonlyMap<ScenePoint, LandmarkTrack>;
}

const minDepthPairCount = 8;
/**
 * The maximum plausible drift: a fraction of the path length between the two visits, and `angle` radians plus a
 * fraction of the total rotation.
 */
const maxDrift = { pathFraction: 0.35, angle: 0.15, rotationFraction: 0.15 };

/** Geometric verification. Null unless `queryView`, whose features these are, shows the place. */
export function verifyLoopClosure(
  queryView: SolverView,
  features: Features,
  place: PlaceEntry,
): LoopClosure | null {
  const matchedView = place.view;
  if (!haveSameIntrinsics(matchedView.map, queryView.map)) return null;
  const localization = localizeQuery(
    { pyramid: queryView.pyramid, features, tracks: [...queryView.tracks.values()] },
    place,
  );
  if (
    !localization ||
    (matchedView.map === queryView.map && !isPlausibleDrift(matchedView, queryView, localization))
  )
    return null;
  const scale = estimateRelativeScale(queryView, localization);
  if (scale === null) return null;
  const matched_S_query = composeSimilarities(
    { pose: localization.viewpoint.pose, scale },
    invertSimilarity({ pose: queryView.viewpoint.pose, scale: 1 }),
  );
  return { matchedView, queryView, matched_S_query, tracks: localization.tracks };
}

/** From the depths that both visits measured at nearly the same pixels. */
function estimateRelativeScale(queryView: SolverView, { viewpoint, tracks }: Localization): number | null {
  const maxPixelDistance = computeTrackSpacing(queryView.map.sensor.camera);
  const queryTracks = [...queryView.tracks.values()].filter(({ landmark }) => hasDepth(landmark.point));
  const ratios = [...tracks.values()].flatMap(({ landmark, pixel }) =>
    findNearestTracks(queryTracks, pixel, 1)
      .filter(
        (neighbour) =>
          Math.hypot(neighbour.pixel[0] - pixel[0], neighbour.pixel[1] - pixel[1]) < maxPixelDistance,
      )
      .map(
        (neighbour) =>
          computeInverseDistance(neighbour.landmark.point, queryView.viewpoint.position) /
          computeInverseDistance(landmark.point, viewpoint.position),
      ),
  );
  return ratios.length >= minDepthPairCount ? median(ratios) : null;
}

/** Whether drift can explain the correction. Along a tiled wall every view resembles an earlier one. */
function isPlausibleDrift(
  matchedView: SolverView,
  queryView: SolverView,
  { viewpoint }: Localization,
): boolean {
  const { views } = matchedView.map;
  const between = views.slice(views.indexOf(matchedView), views.indexOf(queryView) + 1);
  const positions = between.map((view) => view.viewpoint.position);
  const pathLength = positions
    .slice(1)
    .reduce((sum, position, previousIndex) => sum + vec3.distance(positions[previousIndex], position), 0);
  return (
    vec3.distance(viewpoint.position, queryView.viewpoint.position) < maxDrift.pathFraction * pathLength &&
    angleBetweenPoses(viewpoint.pose, queryView.viewpoint.pose) <
      maxDrift.angle + maxDrift.rotationFraction * computeTotalRotation(between)
  );
}
