import { computeWhitenedError } from '../../geometry/pose/anchored-point.ts';
import { interpolatePoses } from '../../geometry/pose/pose.ts';
import {
  minInlierCount,
  minDepthPointCount,
  estimateOrientation,
  estimateInitialPose,
} from '../monocular/front-end/initial-pose.ts';
import { outlierThresholds, refinePoseAndDepths } from '../monocular/map/refine-pose.ts';
import { countWithDepth, type LandmarkTrack } from '../monocular/map/landmark.ts';
import { createViewpoint, type Viewpoint } from '../monocular/map/viewpoint.ts';
import type { Reconstruction, SolverView } from './reconstruction.ts';
import type { RecordedFrame } from './recorded-frame.ts';

/** A frame's pose in a finished map. */
export interface FramePose {
  readonly map: Reconstruction;
  readonly viewpoint: Viewpoint;
  readonly inliers: readonly LandmarkTrack[];
  readonly translationKnown: boolean;
}

export function getViewPose(map: Reconstruction, { viewpoint, tracks }: SolverView): FramePose {
  const inliers = [...tracks.values()].filter(({ landmark }) => landmark.observations.size > 1);
  return { map, viewpoint, inliers, translationKnown: countWithDepth(inliers) >= minDepthPointCount };
}

/** A view's pose with the inliers of its frame's sample, so that keyframes and other frames are counted alike. */
export function getSampledViewPose(map: Reconstruction, view: SolverView): FramePose {
  return {
    ...getViewPose(map, view),
    inliers: filterInliers(getSampledTracks(map, view.frame), view.viewpoint),
  };
}

/** Re-estimates the pose of a frame between two views, from its sample of observations. */
export function estimatePoseFromSample(
  map: Reconstruction,
  frame: RecordedFrame,
  before: SolverView,
  after: SolverView,
): FramePose | null {
  const frameSpan = after.frame.sequenceIndex - before.frame.sequenceIndex;
  const predicted = interpolatePoses(
    before.viewpoint.pose,
    after.viewpoint.pose,
    frameSpan > 0 ? (frame.sequenceIndex - before.frame.sequenceIndex) / frameSpan : 0,
  );
  return estimatePoseFromTracks(map, getSampledTracks(map, frame), createViewpoint(predicted));
}

export function estimatePoseFromTracks(
  map: Reconstruction,
  tracks: readonly LandmarkTrack[],
  predicted: Viewpoint,
): FramePose | null {
  const { camera } = map.sensor;
  const initial = estimateInitialPose(camera, tracks, predicted);
  if (initial) {
    const { viewpoint, inliers } = refinePoseAndDepths(initial, tracks);
    if (inliers.size >= minInlierCount)
      return { map, viewpoint, inliers: [...inliers.keys()], translationKnown: true };
  }
  const viewpoint =
    countWithDepth(tracks) < tracks.length / 2 ? estimateOrientation(camera, tracks, predicted) : null;
  return viewpoint && { map, viewpoint, inliers: filterInliers(tracks, viewpoint), translationKnown: false };
}

function getSampledTracks({ sensor }: Reconstruction, { sample }: RecordedFrame): LandmarkTrack[] {
  return (sample?.unpackObservations() ?? [])
    .filter(({ landmark }) => landmark.observations.size > 1)
    .map((observation) => sensor.measureObservation(observation));
}

function filterInliers(tracks: readonly LandmarkTrack[], { camera_T_world }: Viewpoint): LandmarkTrack[] {
  return tracks.filter(
    (track) => computeWhitenedError(track.landmark.point, camera_T_world, track) < outlierThresholds.min,
  );
}
