import {
  asyncScheduler,
  concat,
  defer,
  finalize,
  ignoreElements,
  Observable,
  tap,
  type OperatorFunction,
} from 'rxjs';
import type { Frame } from '../src/image/frame.ts';
import type { CameraSolution, SolveProgress } from '../src/tracking/solve/camera-solution.ts';
import { CameraSolver } from '../src/tracking/solve/camera-solver.ts';
import { resolveSolveOptions, type SolveCameraOptions } from '../src/tracking/solve/options.ts';

/** After this much work, the solver yields to the event loop, so that timers, signals and I/O are handled. */
const timeSliceMs = 50;

/**
 * Estimates the camera trajectory of a whole video, and emits it once, after the source has completed. It tracks the
 * frames, detects loop closures, and refines all poses, points and intrinsics by global bundle adjustment.
 *
 * @example
 * ```ts
 * import { fromVideo } from 'rxframes';
 * import { solveCamera } from 'rxframes/operators';
 * import { lastValueFrom } from 'rxjs';
 *
 * const { cameras, poses, points } = await lastValueFrom(fromVideo('room.mp4').pipe(solveCamera()));
 * console.log(`${poses.length} frames, ${points.length} points, focal length ${cameras[0].fx} px`);
 * ```
 */
export function solveCamera(options: SolveCameraOptions = {}): OperatorFunction<Frame, CameraSolution> {
  const settings = resolveSolveOptions(options);
  return (source) =>
    defer(() => {
      const solver = new CameraSolver(settings);
      const tracking = source.pipe(
        tap((frame) => solver.push(frame)),
        ignoreElements(),
      );
      return concat(tracking, runInTimeSlices(solver.solve(), settings.onProgress)).pipe(
        finalize(() => solver.dispose()),
      );
    });
}

/** Runs `task` in time slices, so that it can report progress and be cancelled by unsubscribing. */
function runInTimeSlices<Result>(
  task: Generator<SolveProgress, Result>,
  onProgress: SolveCameraOptions['onProgress'],
): Observable<Result> {
  return new Observable((subscriber) =>
    asyncScheduler.schedule(function () {
      try {
        const deadline = performance.now() + timeSliceMs;
        let step = task.next();
        for (; !step.done && !subscriber.closed; step = task.next()) {
          onProgress?.(step.value);
          if (performance.now() > deadline) return void this.schedule();
        }
        if (step.done) subscriber.next(step.value);
        subscriber.complete();
      } catch (error) {
        subscriber.error(error);
      }
    }),
  );
}
