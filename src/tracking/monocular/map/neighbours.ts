import type { Vector2 } from '../../../geometry/types.ts';
import { median } from '../../../support/numbers.ts';
import type { LandmarkTrack } from './landmark.ts';

/** The `count` tracks that are nearest to a pixel, or all if there are fewer. */
export function findNearestTracks<Item extends Pick<LandmarkTrack, 'pixel'>>(
  tracks: readonly Item[],
  { 0: x, 1: y }: Vector2,
  count: number,
): Item[] {
  const nearest: Item[] = [];
  const distances: number[] = [];
  for (const track of tracks) {
    const distance = (track.pixel[0] - x) ** 2 + (track.pixel[1] - y) ** 2;
    if (nearest.length === count && distance >= distances[count - 1]) continue;
    let rank = Math.min(nearest.length, count - 1);
    for (; rank > 0 && distances[rank - 1] > distance; rank--) {
      nearest[rank] = nearest[rank - 1];
      distances[rank] = distances[rank - 1];
    }
    nearest[rank] = track;
    distances[rank] = distance;
  }
  return nearest;
}

/** The image velocity at a pixel, as the median over the nearest tracks. */
export function estimateVelocity(tracks: readonly LandmarkTrack[], pixel: Vector2): Vector2 {
  const neighbours = findNearestTracks(tracks, pixel, 3);
  if (neighbours.length === 0) return [0, 0];
  return [
    median(neighbours.map(({ velocity }) => velocity[0])),
    median(neighbours.map(({ velocity }) => velocity[1])),
  ];
}
