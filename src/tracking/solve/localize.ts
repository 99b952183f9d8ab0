import type { Features } from '../../features/features.ts';
import { matchDescriptors } from '../../features/matcher.ts';
import type { Pyramid } from '../../image/pyramid.ts';
import { estimateInitialPose } from '../monocular/front-end/initial-pose.ts';
import { relocalizationMatching, relocalize } from '../monocular/front-end/relocalizer.ts';
import { refinePoseAndDepths } from '../monocular/map/refine-pose.ts';
import type { LandmarkTrack } from '../monocular/map/landmark.ts';
import type { Sensor } from '../monocular/map/sensor.ts';
import type { Viewpoint } from '../monocular/map/viewpoint.ts';
import { searchByProjection } from './search-by-projection.ts';
import type { PlaceEntry } from './place-database.ts';
import { collectLocalPoints } from './solver-view.ts';
import type { ScenePoint } from './reconstruction.ts';

/** An image's viewpoint, and the inlier tracks that verify it. */
export interface Localization {
  readonly viewpoint: Viewpoint;
  readonly tracks: ReadonlyMap<ScenePoint, LandmarkTrack>;
}

/** An image to be localized. */
interface LocalizationQuery {
  readonly pyramid: Pyramid;
  readonly features: Features;
  /** The tracker's tracks in it, if any. */
  readonly tracks: readonly LandmarkTrack[];
}

const ransacOptions = { minInliers: 12, maxIterations: 150 };
/** Under perceptual aliasing, such as at the next door of a corridor, only a part of the image matches. */
const verification = { minInlierCount: 30, minInlierFraction: 0.3 };

/** Localizes the query in the map of `place`. Null if it does not show that place. */
export function localizeQuery(query: LocalizationQuery, place: PlaceEntry): Localization | null {
  const { sensor } = place.view.map;
  const { count, queryIndices, referenceIndices, distances } = matchDescriptors(
    query.features,
    place,
    relocalizationMatching,
  );
  const matches = Array.from({ length: count }, (_, index) => ({
    queryIndex: queryIndices[index],
    referenceIndex: referenceIndices[index],
    distance: distances[index],
  }));
  const candidate = relocalize(sensor, query.features, { landmarks: place.points, matches }, ransacOptions);
  if (!candidate) return null;
  const tracked = new Set(query.tracks.map(({ landmark }) => landmark));
  const points = collectLocalPoints(place.view).filter((point) => !tracked.has(point));
  return verifyViewpoint(sensor, query, candidate, points);
}

/** Verifies and refines a candidate viewpoint by searching for `points` around their projections. */
function verifyViewpoint(
  sensor: Sensor,
  { pyramid, tracks: existingTracks }: LocalizationQuery,
  candidate: Viewpoint,
  points: readonly ScenePoint[],
): Localization | null {
  const firstPass = searchByProjection(sensor, { pyramid, viewpoint: candidate }, points, existingTracks);
  const initial = estimateInitialPose(sensor.camera, [...firstPass.tracks.values()], candidate);
  if (!initial) return null;
  const { tracks, searchedCount } = searchByProjection(
    sensor,
    { pyramid, viewpoint: initial },
    points,
    existingTracks,
  );
  if (tracks.size < verification.minInlierCount) return null;
  const { viewpoint, inliers } = refinePoseAndDepths(initial, [...tracks.values()]);
  if (inliers.size < Math.max(verification.minInlierCount, verification.minInlierFraction * searchedCount))
    return null;
  return { viewpoint, tracks: new Map([...tracks].filter(([, track]) => inliers.has(track))) };
}
