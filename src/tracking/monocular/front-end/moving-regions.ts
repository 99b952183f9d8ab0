import type { Vector2 } from '../../../geometry/types.ts';
import { median } from '../../../support/numbers.ts';
import { minConfirmedInlierFrames, type LandmarkObservation, type LandmarkTrack } from '../map/landmark.ts';
import { findNearestTracks } from '../map/neighbours.ts';

/** How long an outlier track is retained. */
const outlierRetentionSeconds = 0.3;
/**
 * A position is suspect if `minOutliers` of its `count` nearest tracks were outliers. A single mismatch is not enough.
 */
const neighbourVote = { count: 7, minOutliers: 5 };
/** In pixels per second. At higher speeds, motion blur makes outliers of whole regions of the static scene. */
const maxSceneSpeed = 400;
/** The additional inlier frames that a landmark from a suspect region needs to be confirmed. */
const suspectPenaltyFrames = 20;

/**
 * Records where tracks were recently outliers to the pose. New corners on a moving object would otherwise be accepted
 * as static whenever its motion resembles parallax.
 */
export class MovingRegions {
  #rejected: { readonly track: Pick<LandmarkObservation, 'pixel' | 'velocity'>; readonly time: number }[] =
    [];

  /** Takes a frame's tracks, split into the inliers and the outliers of its pose. */
  recordOutliers(inliers: readonly LandmarkTrack[], rejected: readonly LandmarkTrack[], time: number): void {
    this.#rejected = this.#rejected.filter((earlier) => time - earlier.time < outlierRetentionSeconds);
    if (median(inliers.map(({ velocity }) => Math.hypot(velocity[0], velocity[1]))) > maxSceneSpeed) return;
    for (const { pixel, velocity } of rejected) this.#rejected.push({ track: { pixel, velocity }, time });
  }

  /**
   * Gives a negative inlier count to those `newTracks` whose neighbours are mostly recent outliers rather than
   * `tracks`.
   */
  penalizeSuspectTracks(
    newTracks: readonly LandmarkTrack[],
    tracks: readonly LandmarkTrack[],
    now: number,
  ): void {
    const rejected = this.#rejected.map(({ track: { pixel, velocity }, time }) => {
      const moved: Vector2 = [pixel[0] + velocity[0] * (now - time), pixel[1] + velocity[1] * (now - time)];
      return { pixel: moved, isOutlier: true };
    });
    const confirmed = tracks.filter(({ landmark }) => landmark.inlierFrameCount >= minConfirmedInlierFrames);
    const samples = [...rejected, ...confirmed.map(({ pixel }) => ({ pixel, isOutlier: false }))];
    for (const { landmark, pixel } of confirmed.length > 0 ? newTracks : []) {
      const outlierNeighbours = findNearestTracks(samples, pixel, neighbourVote.count).filter(
        ({ isOutlier }) => isOutlier,
      );
      if (outlierNeighbours.length >= neighbourVote.minOutliers)
        landmark.inlierFrameCount = -suspectPenaltyFrames;
    }
  }
}
