import { fitCamera, VideoError, type CameraDescription, type Frame, type SolveProgress } from 'rxframes';
import { predictPose, solveCamera } from 'rxframes/operators';
import { catchError, EMPTY, from, lastValueFrom, map, tap, toArray } from 'rxjs';
import { throwIfAnyFailed } from '../../src/files/atomic-commit.ts';
import { UsageError } from '../failure.ts';
import { createStepReporters, type StepReporter } from '../progress.ts';
import { findRefinementFlag, type TrackingValues } from '../settings/tracking.ts';
import { untilAborted } from '../until-aborted.ts';
import { getCameraWarnings, type InitialCamera } from './camera.ts';
import type { PreparedTrackJob, WrittenOutputs } from './job-context.ts';
import type { PoseEntry } from './trajectory-recorder.ts';
import { reportTrackingWarnings, type JobWarningHandler } from './scene-warnings.ts';
import { openSolutionOutputs, type SolvedInput } from './solution-outputs.ts';

const stageNames: Record<SolveProgress['stage'], string> = {
  recognizing: 'Detecting loop closures',
  adjusting: 'Adjusting the path, the points and the lens',
  posing: 'Estimating the pose of every frame',
};

const stillSolvingWarning = {
  code: 'partial',
  message: 'The frames that were read are still to be solved and written. Stopping at once would lose them.',
};

interface SolvePassResult extends SolvedInput {
  readonly start: InitialCamera;
  readonly truncation?: VideoError;
}

/** Rejects the settings that are incompatible with refinement. */
export function checkRefinable(settings: TrackingValues & Parameters<typeof findRefinementFlag>[0]): void {
  const flag = findRefinementFlag(settings);
  if (flag && settings.target?.length) {
    throw new UsageError(
      `${flag} solves the scene itself, while poses from a --target do not drift and have no points. Leave out one of the two.`,
    );
  }
  if (flag && settings.smoothPose) {
    throw new UsageError(
      `--smooth-pose would make the path of ${flag} lag behind its points. Leave out one of the two.`,
    );
  }
}

/**
 * Solves the whole video, and then writes every output. An abort or a truncated input ends only the decoding: the
 * decoded frames are still solved and written.
 */
export async function runRefinement(job: PreparedTrackJob): Promise<WrittenOutputs> {
  const { outputs, context } = job;
  const writers = await openSolutionOutputs(job);
  try {
    const startNextStep = createStepReporters(1 + writers.length, context.onStep);
    const solveResult = await solveVideo(job, startNextStep());
    if (!solveResult) return { files: [], partial: true };
    const { solution, partial, truncation } = solveResult;
    outputs.addSolution(await createPoseEntries(solveResult, context.onWarning), solution.points);

    // A failing output does not prevent the others.
    const [files, failures]: [string[], unknown[]] = [[], truncation ? [truncation] : []];
    const steps = [
      () => outputs.finish({ partial }),
      ...writers.map((writer) => () => writer.write(solveResult, startNextStep())),
    ];
    for (const step of steps) {
      try {
        files.push(...(await step()));
      } catch (error) {
        failures.push(error);
      }
    }
    const messagePrefix = truncation
      ? `The first ${outputs.frameCount} frames are in`
      : 'In spite of the error, wrote';
    for (const path of failures.length > 0 ? files : [])
      context.onWarning({ code: 'partial', message: `${messagePrefix} ${path}` });
    throwIfAnyFailed(failures);
    return { files, partial: context.signal?.aborted ?? false };
  } finally {
    for (const writer of writers) writer.discard?.();
  }
}

/** Undefined if the job was stopped before its first frame. */
async function solveVideo(
  { frames, tracking, settings: { maxKeyframes }, context }: PreparedTrackJob,
  report: StepReporter,
): Promise<SolvePassResult | undefined> {
  const { camera } = tracking;
  const { signal, onWarning } = context;
  const passState: { start?: InitialCamera; truncation?: VideoError; isComplete?: boolean } = {};
  const decodedFrames = frames.pipe(
    tap({
      next: (frame) => (passState.start ??= createInitialCamera(frame, camera, onWarning)),
      complete: () => (passState.isComplete = true),
    }),
    untilAborted(signal),
    tap({ complete: () => passState.start && !passState.isComplete && onWarning(stillSolvingWarning) }),
    catchError((error: unknown) => {
      if (!(passState.start && error instanceof VideoError && error.code === 'truncated')) throw error;
      passState.truncation = error;
      return EMPTY;
    }),
  );
  const onProgress = ({ stage, done }: SolveProgress): void => report(stageNames[stage], done);
  const solution = await lastValueFrom(decodedFrames.pipe(solveCamera({ camera, maxKeyframes, onProgress })));
  report('', 1);
  const { start, truncation, isComplete } = passState;
  return start && { solution, start, truncation, partial: !isComplete };
}

function createInitialCamera(
  frame: Frame,
  description: CameraDescription | undefined,
  onWarning: JobWarningHandler,
): InitialCamera {
  const start = {
    camera: fitCamera(frame, description),
    cameraAssumed: !description,
    statedCamera: frame.statedCamera,
  };
  // Solving estimates the intrinsics, so a missing camera needs no warning.
  for (const message of description ? getCameraWarnings(start, description) : [])
    onWarning({ code: 'camera', message });
  return start;
}

/** A frame without a pose gets the intrinsics of the longest map. */
function createPoseEntries(
  { solution: { cameras, poses }, start }: SolvePassResult,
  onWarning: JobWarningHandler,
): Promise<PoseEntry[]> {
  const entries = from(poses).pipe(
    map((solved) => ({ ...solved, map: solved.map ?? undefined })),
    reportTrackingWarnings(onWarning),
    predictPose(),
    map((entry) => ({
      ...entry,
      map: entry.map ?? null,
      camera: cameras.at(entry.map ?? 0) ?? start.camera,
      start,
    })),
  );
  return lastValueFrom(entries.pipe(toArray()));
}
