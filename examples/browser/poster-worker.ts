// Finds the camera's pose against the poster, and predicts it for the frame that the page shows by then.
import { PlanarTarget, type Frame } from 'rxframes';
import { predictPose, trackPose } from 'rxframes/operators';
import { map, ReplaySubject, Subject, switchMap } from 'rxjs';
import { createCommand, serveCalls } from './worker-calls.ts';

const targets = new ReplaySubject<PlanarTarget>(1);
const frames = new Subject<Frame>();

const handlers = {
  /** Fails if `image` cannot be tracked. The previous poster then stays. */
  setPoster: createCommand((image: Frame) => targets.next(new PlanarTarget(image))),
  pushFrame: createCommand((frame: Frame) => frames.next(frame)),
  /** Tracks the frames that `pushFrame` is given. */
  trackFrames: () =>
    targets.pipe(
      switchMap((target) => frames.pipe(trackPose({ target }), predictPose())),
      map(({ state, pose, predictedPose, camera: { width, height, fx, fy, cx, cy } }) => ({
        state,
        pose,
        predictedPose,
        camera: { width, height, fx, fy, cx, cy },
      })),
    ),
};
export type PosterHandlers = typeof handlers;
serveCalls(handlers);
