import { computeWhitenedError } from '../../../geometry/pose/anchored-point.ts';

import { poseFromRotation, getPoseRotation } from '../../../geometry/pose/pose.ts';
import type { Vector3 } from '../../../geometry/types.ts';
import { median } from '../../../support/numbers.ts';

import { alignLandmarks } from './align-landmarks.ts';
import { refinePoseAndDepths } from '../map/refine-pose.ts';
import type { FrameWithTracks } from './propagate-tracks.ts';
import { countWithDepth, minPixelVariance, type LandmarkTrack } from '../map/landmark.ts';
import { MovingRegions } from './moving-regions.ts';
import {
  minInlierCount,
  minDepthPointCount,
  estimateOrientation,
  estimateInitialPose,
} from './initial-pose.ts';
import type { SceneMap } from '../map/scene-map.ts';
import { searchMap } from './search-map.ts';
import { createViewpoint, type PosedPyramid } from '../map/viewpoint.ts';

/** The pose estimate of one frame, with its tracks. */
export interface FrameEstimate extends FrameWithTracks {
  /** The tracks consistent with the pose. Under pure rotation the others are tracked too, for map initialization. */
  readonly inliers: readonly LandmarkTrack[];
  readonly translationKnown: boolean;
  /** If the image has only scaled since the last keyframe, the logarithm of the scale factor. */
  readonly zoom?: number;
}

/** An aligned patch that is farther than this from its optical flow result is a mismatch. */
const maxCorrectionPixels = 3;
/** The maximum residual of a point under a pure rotation. */
const rotationTolerancePixels = 1.5;
/** The residual allowed for parallax that is still too small for map initialization. */
const parallaxTolerancePixels = 12;
/**
 * Across a cut, optical flow still matches a few points by chance. So this fraction of the inliers must be retained.
 */
const minRetainedInlierFraction = 0.12;
/** Relocalization needs more evidence than continued tracking. */
const minRelocalizationInliers = 25;

/** Estimates poses against a map. It updates the landmarks' depths and counters, but adds and removes nothing. */
export class FrameTracker {
  readonly movingRegions = new MovingRegions();
  readonly #map: SceneMap;

  #searchCount = 0;

  constructor(map: SceneMap) {
    this.#map = map;
  }

  /**
   * Estimates the pose from `flowTracks`, the optical flow of the tracks of `previous`. Null if there are too few
   * inliers.
   */
  trackFrame(
    previous: FrameEstimate,
    expected: PosedPyramid,
    flowTracks: readonly LandmarkTrack[],
  ): FrameEstimate | null {
    const { camera } = this.#map.sensor;
    const predicted = expected.viewpoint;

    // Chance matches lie near their prediction, so a wide tolerance proves nothing unless most points were found.
    const isFlowReliable = flowTracks.length >= previous.tracks.length / 2;
    const viewpoint =
      estimateInitialPose(camera, flowTracks, predicted) ??
      estimateOrientation(camera, flowTracks, predicted) ??
      (isFlowReliable
        ? estimateOrientation(camera, flowTracks, predicted, { tolerance: parallaxTolerancePixels })
        : null);
    if (!viewpoint) return null;

    const frame = { ...expected, viewpoint };
    const tracks = this.#removeDrift(frame, flowTracks);
    tracks.push(...searchMap(this.#map, frame, tracks, this.#searchCount++));
    const minInliers = Math.max(minInlierCount, minRetainedInlierFraction * previous.inliers.length);
    return this.#finalizeEstimate(frame, tracks, previous.viewpoint.position, minInliers);
  }

  /** Searches for the map's landmarks from a candidate viewpoint. Null if too few are found. */
  verifyRelocalization(candidate: PosedPyramid, lastPosition: Vector3): FrameEstimate | null {
    const tracks = searchMap(this.#map, candidate, [], null);
    const viewpoint =
      estimateInitialPose(this.#map.sensor.camera, tracks, candidate.viewpoint) ?? candidate.viewpoint;
    return this.#finalizeEstimate(
      { ...candidate, viewpoint },
      tracks,
      lastPosition,
      minRelocalizationInliers,
    );
  }

  #removeDrift(frame: PosedPyramid, flowTracks: readonly LandmarkTrack[]): LandmarkTrack[] {
    const aligned = alignLandmarks(this.#map.sensor, frame, flowTracks);
    return flowTracks.map((track) => {
      const alignedTrack = aligned.get(track.landmark);
      if (!alignedTrack) return track;
      const correction = Math.hypot(
        alignedTrack.pixel[0] - track.pixel[0],
        alignedTrack.pixel[1] - track.pixel[1],
      );
      return correction < maxCorrectionPixels ? alignedTrack : track;
    });
  }

  #finalizeEstimate(
    frame: PosedPyramid,
    tracks: readonly LandmarkTrack[],
    lastPosition: Vector3,
    minInliers: number,
  ): FrameEstimate | null {
    const estimate =
      this.#estimateFullPose(frame, tracks, minInliers) ??
      this.#estimateRotationOnly(frame, tracks, lastPosition, minInliers);
    if (!estimate) return null;
    const [inliers, retained] = [new Set(estimate.inliers), new Set(estimate.tracks)];
    for (const track of tracks) {
      const { landmark } = track;
      landmark.inlierFrameCount = inliers.has(track)
        ? landmark.inlierFrameCount + 1
        : Math.min(0, landmark.inlierFrameCount);
      landmark.failedSearchCount = retained.has(track) ? 0 : landmark.failedSearchCount + 1;
    }
    this.movingRegions.recordOutliers(
      estimate.tracks,
      tracks.filter((track) => !retained.has(track)),
      frame.time,
    );
    return estimate;
  }

  #estimateFullPose(
    frame: PosedPyramid,
    tracks: readonly LandmarkTrack[],
    minInliers: number,
  ): FrameEstimate | null {
    if (countWithDepth(tracks) < minDepthPointCount) return null;
    const { viewpoint, inliers: points } = refinePoseAndDepths(frame.viewpoint, tracks);
    const inliers = [...points.keys()];
    if (inliers.length < minInliers || countWithDepth(inliers) < minDepthPointCount) return null;
    for (const [{ landmark }, point] of points) landmark.point = point;
    return { ...frame, viewpoint, tracks: inliers, inliers, translationKnown: true };
  }

  #estimateRotationOnly(
    frame: PosedPyramid,
    tracks: readonly LandmarkTrack[],
    position: Vector3,
    minInliers: number,
  ): FrameEstimate | null {
    const initialViewpoint = createViewpoint(
      poseFromRotation(getPoseRotation(frame.viewpoint.pose), position),
    );
    for (const tolerance of [rotationTolerancePixels, parallaxTolerancePixels]) {
      const viewpoint = estimateOrientation(this.#map.sensor.camera, tracks, initialViewpoint, { tolerance });
      if (!viewpoint) continue;
      const inliers = tracks.filter(
        (track) =>
          computeWhitenedError(track.landmark.point, viewpoint.camera_T_world, track) <
          tolerance / Math.sqrt(minPixelVariance),
      );
      const requiredInliers =
        tolerance === rotationTolerancePixels ? minInliers : Math.max(2 * minInliers, tracks.length / 2);
      if (inliers.length >= requiredInliers)
        return { ...frame, viewpoint, tracks, inliers, translationKnown: false };
    }
    return null;
  }
}

/** The median reprojection error of all the frame's tracks, in standard deviations. */
export function computeMedianError({
  tracks,
  viewpoint,
}: Pick<FrameWithTracks, 'tracks' | 'viewpoint'>): number {
  return median(
    tracks.map((track) => computeWhitenedError(track.landmark.point, viewpoint.camera_T_world, track)),
  );
}
