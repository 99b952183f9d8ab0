import type { VideoProgress } from 'rxframes';
import { identity, lastValueFrom, pipe } from 'rxjs';
import { pinFiles } from '../../../src/files/held-file.ts';
import { compareWith } from '../../effects/compare.ts';
import { createEffects, warnOfUnusedSettings, type EffectChain } from '../../effects/create-effects.ts';
import { openInput, reopenInput, writeVideo } from '../../video-io.ts';
import { watchProgress } from '../../progress.ts';
import { findRefinementFlag } from '../../settings/tracking.ts';
import { runTrackJob, type TrackJobContext } from '../../track/job.ts';
import { getJobFiles, getSegmentDirectory, getSourceValues } from '../job.ts';
import type { JobAssignment, ProcessEvent } from '../process-pool.ts';
import { loadPipeline } from '../pipeline.ts';
import { joinStoredSegments } from '../segments/join.ts';

type JobPassContext = Required<Omit<TrackJobContext, 'signal'>>;

/** Writes a job's outputs into `workDirectory`, and returns the frame count. */
export async function executeJob(
  { job, workDirectory, storeDirectory }: JobAssignment,
  reportEvent: (event: ProcessEvent) => void,
): Promise<number> {
  const {
    video,
    lines,
    tum,
    ply,
    overlay,
    report: page,
    colmap,
    gltf,
    undistorted,
  } = getJobFiles(job, workDirectory);
  const { track, input, encoding } = job.settings;
  using _pinnedFiles = pinFiles(job.input, encoding?.audio);
  const isRefined = track !== undefined && findRefinementFlag(track) !== undefined;
  const passCount = Number(video !== undefined) + Number(lines !== undefined) + Number(isRefined);
  let framesRead = 0;
  const reportProgress = (passIndex: number, { frames, fraction }: VideoProgress): void => {
    framesRead = frames;
    const share = fraction === undefined ? undefined : (passIndex + fraction) / passCount;
    reportEvent({ type: 'progress', frames, share });
  };
  const createPassContext = (passIndex: number): JobPassContext => ({
    onWarning: (warning) => reportEvent({ type: 'warning', ...warning }),
    progress: (getDuration) => watchProgress(getDuration, (progress) => reportProgress(passIndex, progress)),
    onStep: ({ overallFraction }) =>
      reportEvent({
        type: 'progress',
        frames: framesRead,
        share: (passIndex + 1 + overallFraction) / passCount,
      }),
  });

  const frames =
    video === undefined
      ? 0
      : await enhanceVideo({ job, storeDirectory }, video, createPassContext(0), (progress) =>
          reportProgress(0, progress),
        );
  if (lines === undefined) return frames;
  const files = { output: lines, tum, ply, overlay, report: page, colmap, gltf, undistorted };
  const values = { ...input, ...encoding, ...track, ...files };
  return (await runTrackJob(job.input, values, createPassContext(Number(video !== undefined)))).frames;
}

async function enhanceVideo(
  { job, storeDirectory }: Omit<JobAssignment, 'workDirectory'>,
  output: string,
  context: JobPassContext,
  onProgress: (progress: VideoProgress) => void,
): Promise<number> {
  const { enhance: values = {}, input: inputValues = {}, encoding = {} } = job.settings;
  const sourceValues = getSourceValues(job.settings);
  warnOfUnusedSettings(values, context.onWarning);
  if (storeDirectory !== undefined) {
    const splitJob = { ...job, output, segmentDirectory: getSegmentDirectory(job) };
    const joined = await joinStoredSegments(splitJob, storeDirectory, context);
    if (joined) return joined.frames;
  }
  const effects = await createEffects(values, {
    ...context,
    toneMap: inputValues.toneMap,
    isMatchFitted: values.sharedGrade,
    readAgain: reopenInput(job.input, sourceValues),
    input: { name: job.input, values: inputValues },
  });
  const pipeline = job.pipeline === undefined ? identity : await loadPipeline(job.pipeline, job.input);
  const input = openInput(job.input, sourceValues, context);
  const steps = pipe(effects, pipeline) as EffectChain;
  const written = input.frames.pipe(
    values.compare ? compareWith(steps) : steps,
    writeVideo(output, encoding, context, onProgress),
  );
  return (await lastValueFrom(written)).frames;
}
