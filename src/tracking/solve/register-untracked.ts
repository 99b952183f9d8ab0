import { Pyramid } from '../../image/pyramid.ts';
import { alignLandmarks } from '../monocular/front-end/align-landmarks.ts';
import { propagateTracks } from '../monocular/front-end/propagate-tracks.ts';
import { minInlierCount } from '../monocular/front-end/initial-pose.ts';
import { estimatePoseFromTracks, type FramePose } from './frame-pose.ts';
import { extractFeatures } from '../monocular/front-end/relocalizer.ts';
import { localizeQuery } from './localize.ts';
import type { PlaceDatabase } from './place-database.ts';
import type { Reconstruction } from './reconstruction.ts';

/** A frame whose pose is known, with its pyramid. */
export interface RegisteredNeighbour extends FramePose {
  readonly pyramid: Pyramid;
  readonly time: number;
}

/** Optical flow matches a few points by chance in any image. */
const minTrackedFraction = 0.2;

/** Registers a frame that the tracker lost, by tracking the points of the previous or the next frame. */
export function estimatePoseFromNeighbour(
  pyramid: Pyramid,
  time: number,
  neighbour: RegisteredNeighbour,
  predicted = neighbour.viewpoint,
): FramePose | null {
  const { map, viewpoint, inliers } = neighbour;
  if (!matchesSensorSize(pyramid, map)) return null;
  const [from, to] = [neighbour.pyramid, pyramid].map(({ levels }) => new Pyramid().load(levels[0]));
  const previous = { pyramid: from, time: neighbour.time, viewpoint, tracks: inliers };
  const frame = { pyramid: to, time: time === neighbour.time ? time + 1 : time, viewpoint: predicted };
  const flowTracks = propagateTracks(map.sensor, previous, frame);
  const initial = estimatePoseFromTracks(map, flowTracks, predicted);
  const aligned =
    initial && alignLandmarks(map.sensor, { ...frame, viewpoint: initial.viewpoint }, initial.inliers);
  for (const temporary of [from, to]) temporary.clear();
  if (!aligned || initial.inliers.length < Math.max(2 * minInlierCount, minTrackedFraction * inliers.length))
    return null;
  // What persists across a cut, such as a logo, has no depth.
  if (neighbour.translationKnown && !initial.translationKnown) return null;
  return estimatePoseFromTracks(
    map,
    initial.inliers.map((track) => aligned.get(track.landmark) ?? track),
    initial.viewpoint,
  );
}

/** Registers a frame that the tracker lost, by place recognition. */
export function relocalizeFrame(pyramid: Pyramid, placeDatabase: PlaceDatabase): FramePose | null {
  const features = extractFeatures(pyramid);
  for (const place of placeDatabase.findSimilarPlaces(features).slice(0, 2)) {
    const { map } = place.view;
    const localization = matchesSensorSize(pyramid, map)
      ? localizeQuery({ pyramid, features, tracks: [] }, place)
      : null;
    if (localization)
      return {
        map,
        viewpoint: localization.viewpoint,
        inliers: [...localization.tracks.values()],
        translationKnown: true,
      };
  }
  return null;
}

/** The frames may have changed their size. */
function matchesSensorSize(
  { levels: [{ width, height }] }: Pyramid,
  { sensor: { camera } }: Reconstruction,
): boolean {
  return camera.width === width && camera.height === height;
}
