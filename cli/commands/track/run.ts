import { createInterruptSignal } from '../../support/interrupt.ts';
import { showProgress, showStep } from '../../support/progress.ts';
import { getDefaultJsonLinesOutput, printMessage, showStatus, printWarning } from '../../support/terminal.ts';
import { findRefinementFlag } from '../../../jobs/settings/tracking.ts';
import { exitWhenStdoutCloses } from '../../../jobs/standard-output.ts';
import { runTrackJob, type TrackJobValues } from '../../../jobs/track/job.ts';

export async function run(inputName: string, flags: TrackJobValues): Promise<void> {
  const { tum, ply, overlay, report, colmap, gltf, undistorted } = flags;
  const otherOutputs = [tum, ply, overlay, report, colmap, gltf, undistorted];
  const output = flags.output ?? getDefaultJsonLinesOutput(otherOutputs);
  exitWhenStdoutCloses([output, ...otherOutputs]);
  // JSON lines on the same terminal would corrupt the progress bar. With refinement, they are written only after it
  // ends.
  const hasProgressBar = output !== '-' || !process.stdout.isTTY || findRefinementFlag(flags) !== undefined;
  using signal = createInterruptSignal();
  const { frames, tracked, files, partial } = await runTrackJob(
    inputName,
    { ...flags, output },
    {
      onWarning: printWarning,
      signal,
      progress: hasProgressBar ? showProgress : undefined,
      onStep: showStep,
    },
  ).finally(() => showStatus([]));
  const writtenSuffix = files.length > 0 ? ` Wrote ${files.join(', ')}` : '';
  if (partial) printMessage(`Stopped after ${frames} frames.${writtenSuffix}`);
  else if (process.stderr.isTTY || process.stdout.isTTY)
    printMessage(`Tracked ${tracked} of ${frames} frames.${writtenSuffix}`);
}
