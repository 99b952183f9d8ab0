/** The sentences in which the page describes its state. */
import type { ReviewRange } from 'rxframes/operators';
import type { BlurBox } from '../effects.ts';
import type { DemoState } from './demo-state.ts';
import type { SaveState } from './save.ts';

export const formatSeconds = (seconds: number): string => `${seconds.toFixed(1)}\u00a0s`;

export function describeSourceError({ source }: DemoState): string {
  if (source.kind === 'failed') return source.message;
  return source.kind === 'camera' && source.lostReason !== null ? `${source.lostReason} Trying again…` : '';
}

/** How a file's preview relates to what would be saved. */
export function describePreview({ source, view, frame, editedBox }: DemoState): string {
  if (source.kind !== 'file' || view.kind !== 'enhance' || !frame || editedBox) return '';
  if (source.isPlaying)
    return source.isExact ? '' : 'This preview is approximate. Pause it to see a frame as it will be saved.';
  return source.isExact && source.seekProgress === null
    ? 'This frame is shown as it will be saved.'
    : 'Rendering this frame as it will be saved…';
}

export function describeBox({ source, frame }: DemoState, { id, time }: BlurBox): string {
  const name = source.kind === 'file' ? `Box ${id} at ${formatSeconds(time)}` : `Box ${id}`;
  // The frame on the canvas may be from before the box was added.
  const isCurrent = source.kind !== 'file' || source.seekProgress === null;
  if (frame?.view !== 'enhance' || !isCurrent || frame.time <= time) return name;
  return `${name}: ${frame.boxStates[id] ?? 'ended at a cut'}`;
}

export function describeReviewRange({ id, reason, startTime, endTime }: ReviewRange): string {
  const [start, end] = [startTime, endTime].map(formatSeconds);
  if (reason === 'started') return `Box ${id} is not blurred before ${start}.`;
  if (reason === 'ended') return `Box ${id} is not blurred from ${start} on.`;
  return `Box ${id} was not found from ${start} to ${end}. Check the video there.`;
}

export function describeTracking(state: DemoState): string {
  const { source, frame } = state;
  if (frame?.view !== 'poster' || (source.kind === 'camera' && source.lostReason !== null))
    return 'There is no video.';
  const isFound = frame.trackState === 'tracking' || frame.trackState === 'predicted';
  return isFound ? 'Tracking the poster.' : 'The poster is not in view.';
}

/** For a saved video, the link to it follows. */
export function describeSave(save: SaveState): string {
  if (save.kind === 'idle') return '';
  if (save.kind === 'failed') return `Nothing was saved. ${save.message}`;
  const { job } = save;
  const activity = job.kind === 'file' ? `Saving ${job.file.name}` : 'Recording';
  if (save.kind === 'cancelled') return `${activity} was cancelled. Nothing was saved.`;
  if (save.kind === 'saving') return save.stopReason ? 'Finishing…' : `${activity}…`;
  const length = formatSeconds(save.video.duration);
  if (job.kind === 'recording')
    return `${save.stopReason === 'cameraLost' ? 'The camera was lost. ' : ''}Recorded ${length} as `;
  if (!save.video.isPartial) return 'Saved as ';
  const total = job.duration === null ? '' : ` of ${formatSeconds(job.duration)}`;
  return `Stopped early. Saved only the first ${length}${total} as `;
}
