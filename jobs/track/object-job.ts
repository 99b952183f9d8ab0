import type { Frame, ObjectFields, StartBox } from 'rxframes';
import { trackObjects } from 'rxframes/operators';
import { identity, tap } from 'rxjs';
import { OutputFile } from '../../src/files/output-file.ts';
import { formatObjectLine } from '../../src/formats/object-lines.ts';
import { UsageError } from '../failure.ts';
import { openInput } from '../video-io.ts';
import type { TrackJobContext, TrackJobResult, TrackJobValues } from './job-context.ts';
import { drawObjects } from './overlay.ts';
import { streamResults } from './stream-results.ts';

/** Tracks `boxes` through one video, and writes the JSON lines and the overlay. */
export async function runObjectJob(
  inputName: string,
  boxes: readonly StartBox[],
  settings: TrackJobValues,
  context: TrackJobContext,
): Promise<TrackJobResult> {
  const { output, overwrite, start = 0 } = settings;
  const earlyTime = boxes.find(({ time = start }) => time < start)?.time;
  if (earlyTime !== undefined)
    throw new UsageError(
      `The --box at ${earlyTime} s is before --start. Count its time from the start of the input.`,
    );
  const input = openInput(inputName, settings, context);
  const lines = output === undefined ? undefined : new OutputFile(output, { overwrite, inputs: [inputName] });
  const outputs = {
    frameCount: 0,
    finish: (options: { partial: boolean }) =>
      (lines ? [lines.finish(options)] : []).filter((path) => path !== '-'),
  };
  const unstartedIds = new Set(boxes.keys());
  let trackedCount = 0;
  const recordFrame = (frame: Frame & ObjectFields): void => {
    outputs.frameCount++;
    if (frame.objects.some(({ state }) => state === 'tracking')) trackedCount++;
    for (const { id } of frame.objects) unstartedIds.delete(id);
    lines?.write(formatObjectLine(frame));
  };

  try {
    const frames = input.frames.pipe(
      context.progress?.(input.getDuration) ?? identity,
      trackObjects({ boxes }),
      tap(recordFrame),
    );
    const written = await streamResults(frames, { outputs, drawOverlay: drawObjects, settings, context });
    for (const id of written.partial ? [] : unstartedIds) {
      const message = `The frames ended before the --box at ${boxes[id].time ?? start} s, so its object was not tracked.`;
      context.onWarning({ code: 'nothing-tracked', message });
    }
    return { ...written, frames: outputs.frameCount, tracked: trackedCount };
  } finally {
    lines?.discard();
  }
}
