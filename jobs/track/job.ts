import { probeVideo, type Size } from 'rxframes';
import { identity, tap } from 'rxjs';
import { UsageError } from '../failure.ts';
import { getInputFiles } from '../settings/setting.ts';
import { findRefinementFlag, trackingSettings } from '../settings/tracking.ts';
import { getInputTitle, openInput } from '../video-io.ts';
import { pinFiles } from '../../src/files/held-file.ts';
import { checkOutputPath, checkOutputsDistinct } from '../../src/files/atomic-commit.ts';
import type {
  PreparedTrackJob,
  TrackJobContext,
  TrackJobResult,
  TrackJobValues,
  WrittenOutputs,
} from './job-context.ts';
import { runObjectJob } from './object-job.ts';
import { TrackOutputs } from './outputs.ts';
import { drawOverlay } from './overlay.ts';
import { checkRefinable, runRefinement } from './refine.ts';
import { streamResults } from './stream-results.ts';
import { createTracking, type TrackingPipeline } from './tracking.ts';

export type { TrackJobContext, TrackJobValues };

/** Tracks one video and writes the outputs that the settings name. */
export async function runTrackJob(
  inputName: string,
  settings: TrackJobValues,
  context: TrackJobContext,
): Promise<TrackJobResult> {
  using _pinnedFiles = pinFiles(inputName, settings.audio);
  const { onWarning, progress } = context;
  const { output, tum, ply, overlay, report, colmap, gltf, undistorted, overwrite } = settings;
  const inputs = [inputName, ...getInputFiles(trackingSettings, settings)];
  checkRefinable(settings);
  checkOutputsDistinct([output, tum, ply, overlay, report, colmap, gltf, undistorted]);
  if (overlay !== undefined) checkOutputPath(overlay, { overwrite, inputs });
  if (settings.box) return await runObjectJob(inputName, settings.box, settings, context);
  const getSourceSize = settings.size && (() => probeSize(inputName, settings));
  const tracking = await createTracking(settings, { onWarning, getSourceSize });
  const input = openInput(inputName, settings, context);
  const frames = input.frames.pipe(progress?.(input.getDuration) ?? identity);
  const outputs = new TrackOutputs(settings, {
    title: getInputTitle(inputName),
    targets: tracking.targets,
    inputs,
    onWarning,
  });

  try {
    const job = { inputName, inputs, frames, tracking, outputs, settings, context };
    const { files, partial } = await (findRefinementFlag(settings) ? runRefinement(job) : streamPoses(job));
    if (outputs.trackedCount === 0 && !partial)
      onWarning({ code: 'nothing-tracked', message: getTrackingAdvice(tracking) });
    return { frames: outputs.frameCount, tracked: outputs.trackedCount, files, partial };
  } finally {
    outputs.discard();
  }
}

/** Writes each frame's pose as it comes. */
function streamPoses(job: PreparedTrackJob): Promise<WrittenOutputs> {
  const { frames, tracking, outputs } = job;
  const tracked = frames.pipe(
    tracking.operator,
    tap((frame) => outputs.add(frame)),
  );
  return streamResults(tracked, { ...job, drawOverlay: (frame) => drawOverlay(frame, tracking.targets) });
}

async function probeSize(inputName: string, { videoTrack }: TrackJobValues): Promise<Size> {
  if (inputName !== '-') return probeVideo(inputName, { videoTrack });
  throw new UsageError(
    'The intrinsics cannot be scaled to --size, since the size of stdin is not known beforehand. Use --fov, or a --calibration that has a size.',
  );
}

function getTrackingAdvice({ targets }: TrackingPipeline): string {
  return targets.length > 0
    ? 'No frame showed the target. Its image should show it from the front, cropped to its edges and not mirrored.'
    : 'No frame could be tracked. The video needs texture, and frames that overlap.';
}
