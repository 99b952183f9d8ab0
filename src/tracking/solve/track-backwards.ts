// The tracker is least accurate at a map's start. It had no depths and no intrinsics, and where it chose a wrong
// motion, it also rejected the points that contradicted it. Bundle adjustment cannot restore those, so the start is
// tracked again.
import { composePoses, identityPose, invertPose } from '../../geometry/pose/pose.ts';
import { Pyramid } from '../../image/pyramid.ts';
import type { IncrementalTask } from '../../support/incremental-task.ts';
import { createLandmarks } from '../monocular/front-end/new-landmarks.ts';
import { computeEdgeCovariance } from '../monocular/map/edge-covariance.ts';
import { computeSceneInverseDistance, type Landmark } from '../monocular/map/landmark.ts';
import { keyframeLevelCount, SceneMap } from '../monocular/map/scene-map.ts';
import { createViewpoint } from '../monocular/map/viewpoint.ts';
import { adjustViews, localWindowViewCount } from './adjust-map.ts';
import { KeyframeSelector } from './keyframe-selector.ts';
import { estimatePoseFromNeighbour } from './register-untracked.ts';
import {
  type Reconstruction,
  addObservation,
  detachView,
  type ScenePoint,
  type SolverView,
} from './reconstruction.ts';
import { sampleColor, ObservationSample, type RecordedFrame } from './recorded-frame.ts';
import { hasPyramid } from './solver-view.ts';

/**
 * Tracks a map's first frames backwards, with its current intrinsics and depths, and continues into the frames before
 * it, which it takes from any shorter one of `maps`. If that fails within the map, nothing changes.
 */
export function* trackBackwards(
  map: Reconstruction,
  frames: readonly RecordedFrame[],
  maps: readonly Reconstruction[],
): IncrementalTask<void> {
  const anchorIndex = map.views.findLastIndex(
    (view) => view.frame.pyramid && view.translationKnown && hasPyramid(view),
  );
  if (anchorIndex < 0) return;
  const [anchor, oldViews] = [map.views[anchorIndex], map.views.slice(0, anchorIndex)];
  const isAssignable = (frame: RecordedFrame): boolean =>
    maps.every(
      (other) => other === map || other.frames.length < map.frames.length || !other.frames.includes(frame),
    );
  oldViews.forEach(detachView);
  const chain = [anchor];
  for (
    let sequenceIndex = anchor.frame.sequenceIndex - 1;
    sequenceIndex >= 0 && isAssignable(frames[sequenceIndex]);
    sequenceIndex--
  ) {
    const view = trackPreviousFrame(chain, frames[sequenceIndex]);
    if (!view) break;
    chain.push(view);
    adjustViews(map, chain.slice(1).slice(-localWindowViewCount), { iterations: 3 });
    yield 1;
  }

  const newViews = chain.slice(1);
  const isComplete = chain[newViews.length].frame.sequenceIndex <= map.frames[0].sequenceIndex;
  const kept = isComplete ? selectKeyframes(chain) : oldViews;
  for (const view of [...newViews, ...oldViews].filter((candidate) => !kept.includes(candidate))) {
    detachView(view);
    view.pyramid.clear();
  }
  for (const view of kept) for (const [point, track] of view.tracks) addObservation(view, point, track);
  map.views.splice(0, anchorIndex, ...kept);
  if (!isComplete) return;
  const reassigned = new Set(newViews.map(({ frame }) => frame));
  for (const other of maps) if (other !== map) other.removeFrames(reassigned);
  for (const { frame, tracks } of newViews)
    frame.sample = new ObservationSample(
      [...tracks.values()].filter(({ landmark }) => landmark.observations.size > 1),
    );
  map.frames = [...[...reassigned].reverse(), ...map.frames.filter((frame) => !reassigned.has(frame))];
}

/** The view of the frame before the chain's last, with new points in the gaps, or null if it cannot be measured. */
function trackPreviousFrame(chain: readonly SolverView[], frame: RecordedFrame): SolverView | null {
  const last = chain[chain.length - 1];
  const { map } = last;
  const step =
    chain.length > 1
      ? composePoses(invertPose(chain[chain.length - 2].viewpoint.pose), last.viewpoint.pose)
      : identityPose;
  const neighbour = { ...last, time: last.frame.time, inliers: [...last.tracks.values()] };
  const predicted = createViewpoint(composePoses(last.viewpoint.pose, step));
  const pose = frame.pyramid && estimatePoseFromNeighbour(frame.pyramid, frame.time, neighbour, predicted);
  if (!frame.pyramid || !pose) return null;

  const { viewpoint, inliers } = pose;
  const pyramid = new Pyramid().load(frame.pyramid.levels[0], keyframeLevelCount);
  const view: SolverView = { map, frame, viewpoint, pyramid, translationKnown: true, tracks: new Map() };
  const points = new Map<Landmark, ScenePoint>([...last.tracks.keys()].map((point) => [point, point]));
  const inverseDistance = computeSceneInverseDistance(inliers, viewpoint.position) ?? 1;
  for (const track of [
    ...inliers,
    ...createLandmarks(new SceneMap(map.sensor), view, inliers, inverseDistance),
  ]) {
    const landmark = points.get(track.landmark) ?? {
      ...track.landmark,
      observations: new Map(),
      edgeCovariance: computeEdgeCovariance(pyramid, track.pixel),
      color: frame.colors && sampleColor(frame.colors, pyramid.levels[0], track.pixel),
    };
    landmark.inlierFrameCount++;
    addObservation(view, landmark, map.sensor.measureObservation({ ...track, landmark }));
  }
  return view;
}

/** From the chain after its first, in the order of the video. */
function selectKeyframes(chain: readonly SolverView[]): SolverView[] {
  const selector = new KeyframeSelector<{ readonly view: SolverView }>();
  const selected = chain.flatMap((view) =>
    view.frame.pyramid ? selector.push({ view }, view.frame.pyramid.levels[0]) : [],
  );
  return [...selected, ...selector.flush()]
    .slice(1)
    .map(({ view }) => view)
    .reverse();
}
