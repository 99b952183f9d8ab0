import type { Pyramid } from '../../image/pyramid.ts';
import { estimatePoseFromSample, getViewPose, getSampledViewPose, type FramePose } from './frame-pose.ts';
import { describeInliers } from '../monocular/describe-estimate.ts';
import type { PlaceDatabase } from './place-database.ts';
import {
  relocalizeFrame,
  estimatePoseFromNeighbour,
  type RegisteredNeighbour,
} from './register-untracked.ts';
import type { Reconstruction } from './reconstruction.ts';
import type { RecordedFrame } from './recorded-frame.ts';
import { hasPyramid } from './solver-view.ts';

/** A {@link FramePose} with its tracks reduced to statistics. */
export interface FinalPose extends Omit<FramePose, 'inliers'> {
  readonly inliers: number;
  /** In the pixels of the map's sensor. */
  readonly error: number;
}

/** Registers every frame against the finished maps. */
export class FrameRegistrar {
  readonly poses = new Map<RecordedFrame, FinalPose>();
  /** The registered frames that have a pyramid, by sequence index. */
  readonly #neighbours = new Map<number, RegisteredNeighbour>();

  /** Yields the fraction of frames registered. The larger of two maps gets a frame that fits both. */
  *registerFrames(
    frames: readonly RecordedFrame[],
    maps: readonly Reconstruction[],
    placeDatabase: PlaceDatabase,
  ): Generator<number> {
    const framesWithPyramids = frames.filter(({ pyramid }) => pyramid);
    for (const map of maps.toSorted((left, right) => right.frames.length - left.frames.length)) {
      for (const view of map.views.filter(({ frame }) => this.poses.has(frame))) map.removeView(view);
      const passes = [this.#registerMapFrames(map), this.#registerAdjacentFrames(map, framesWithPyramids)];
      for (const pass of passes) while (!pass.next().done) yield this.poses.size / frames.length;
    }
    for (const frame of framesWithPyramids) {
      if (frame.pyramid && !this.poses.has(frame))
        this.#recordPose(frame, relocalizeFrame(frame.pyramid, placeDatabase));
      yield this.poses.size / frames.length;
    }
  }

  *#registerMapFrames(map: Reconstruction): Generator<void> {
    const { views } = map;
    let nextViewIndex = 0;
    for (const frame of views.length > 0 ? map.frames : []) {
      const [before, after] = [
        views[Math.max(nextViewIndex - 1, 0)],
        views[Math.min(nextViewIndex, views.length - 1)],
      ];
      if (after.frame === frame) {
        nextViewIndex++;
        this.#recordPose(frame, getSampledViewPose(map, after));
        if (hasPyramid(after)) this.#addNeighbour(frame, getViewPose(map, after), after.pyramid);
      } else if (!this.poses.has(frame))
        this.#recordPose(frame, estimatePoseFromSample(map, frame, before, after));
      yield;
    }
  }

  /** Tracks into the frames that the tracker lost or assigned to a short map, backwards in time and then forwards. */
  *#registerAdjacentFrames(
    map: Reconstruction,
    framesWithPyramids: readonly RecordedFrame[],
  ): Generator<void> {
    for (const direction of [1, -1]) {
      for (const frame of direction > 0 ? framesWithPyramids.toReversed() : framesWithPyramids) {
        const neighbour = this.#neighbours.get(frame.sequenceIndex + direction);
        if (!frame.pyramid || neighbour?.map !== map || this.poses.has(frame)) continue;
        const pose = estimatePoseFromNeighbour(frame.pyramid, frame.time, neighbour);
        this.#recordPose(frame, pose);
        if (pose) this.#addNeighbour(frame, pose, frame.pyramid);
        yield;
      }
    }
  }

  #recordPose(frame: RecordedFrame, pose: FramePose | null): void {
    if (pose)
      this.poses.set(frame, {
        ...pose,
        inliers: pose.inliers.length,
        error: describeInliers(pose, pose.map.sensor.camera, pose.map.sensor.camera).error,
      });
  }

  #addNeighbour({ sequenceIndex, time }: RecordedFrame, pose: FramePose, pyramid: Pyramid): void {
    this.#neighbours.set(sequenceIndex, { ...pose, pyramid, time });
  }
}
