import type { Frame } from '../../image/frame.ts';
import { checkFrame } from '../../image/check-frame.ts';
import { createSceneTrackerFactory } from '../tracker-factory.ts';
import { ResizingTracker } from '../resizing-tracker.ts';
import type { MonocularTracker } from '../monocular/monocular-tracker.ts';
import type { SceneTrackResult } from '../track-result.ts';
import type { CameraSolution, SolveProgress } from './camera-solution.ts';
import { closeLoops } from './close-loops.ts';
import { describeSolution } from './describe-solution.ts';
import { detectLoopClosures } from './detect-loop-closures.ts';
import type { SolveSettings } from './options.ts';
import { PlaceDatabase } from './place-database.ts';
import { FrameRegistrar } from './frame-registrar.ts';
import { TrackRecorder } from './track-recorder.ts';
import { trackBackwards } from './track-backwards.ts';
import {
  adjustMapFine,
  finalRefinementSteps,
  refineMaps,
  initialRefinementSteps,
  type RefinementStep,
} from './refine-maps.ts';
import { createIntrinsicsSharingStep } from './select-intrinsics.ts';

/** Tracks a video, and then optimizes its camera trajectory globally. docs/structure-from-motion.md outlines how. */
export class CameraSolver {
  readonly #recorder: TrackRecorder;
  readonly #fittedCamera: ResizingTracker<SceneTrackResult>;
  readonly #maxKeyframes: number;
  #tracker: MonocularTracker | undefined;

  constructor({ camera, maxKeyframes }: SolveSettings) {
    const createTracker = createSceneTrackerFactory(camera);
    this.#fittedCamera = new ResizingTracker(
      camera,
      (fittedCamera, lastResult) => (this.#tracker = createTracker(fittedCamera, lastResult)),
    );
    this.#recorder = new TrackRecorder(maxKeyframes);
    this.#maxKeyframes = maxKeyframes;
  }

  push(frame: Frame): void {
    const result = this.#fittedCamera.process(checkFrame('each value given to solveCamera', frame));
    if (this.#tracker) this.#recorder.recordFrame(frame, this.#tracker, result);
  }

  /** Call it after the last frame. It works incrementally, and yields its progress after each increment. */
  *solve(): Generator<SolveProgress, CameraSolution> {
    this.#recorder.endRun();
    const { frames, maps } = this.#recorder;
    const longestFirst = maps.toSorted((left, right) => right.frames.length - left.frames.length);
    const placeDatabase = new PlaceDatabase();
    yield* reportProgress(
      'adjusting',
      [0, 0.1],
      refineMaps(maps, initialRefinementSteps, this.#maxKeyframes),
    );
    const repairSteps: RefinementStep[] = [
      createIntrinsicsSharingStep(maps),
      (map) => trackBackwards(map, frames, maps),
      adjustMapFine,
    ];
    yield* reportProgress(
      'adjusting',
      [0.1, 0.15],
      refineMaps(longestFirst, repairSteps, this.#maxKeyframes),
    );
    const loopClosures = yield* reportProgress(
      'recognizing',
      [0.15, 0.42],
      detectLoopClosures(maps, placeDatabase),
    );
    const merged = yield* reportProgress('recognizing', [0.42, 0.45], closeLoops(maps, loopClosures));
    yield* reportProgress(
      'adjusting',
      [0.45, 0.95],
      refineMaps(merged, finalRefinementSteps, this.#maxKeyframes),
    );
    const registrar = new FrameRegistrar();
    yield* reportProgress('posing', [0.95, 1], registrar.registerFrames(frames, merged, placeDatabase));
    yield { stage: 'posing', done: 1 };
    return describeSolution(frames, registrar.poses);
  }

  /** Releases the pyramids' memory immediately. */
  dispose(): void {
    this.#recorder.dispose();
  }
}

/** Maps the progress that `work` yields, from 0 to 1, to the range from `start` to `end`. */
function* reportProgress<Result>(
  stage: SolveProgress['stage'],
  [start, end]: readonly [number, number],
  work: Generator<number, Result>,
): Generator<SolveProgress, Result> {
  for (let step = work.next(); ; step = work.next()) {
    if (step.done) return step.value;
    yield { stage, done: start * (1 - step.value) + end * step.value };
  }
}
