/** Time 0 is the start of the file's earliest track, as in a player. */
import type { FfmpegEndpoint } from '../arguments.ts';
import { formatSeconds } from '../../timing/rational.ts';
import type { MediaHeader } from './header.ts';
import type { MediaInput } from './media-input.ts';
import { createNullOutput, isBroadcast } from './timestamp-log.ts';

/** Whether an index lets a seek land on the preceding key frame. In other containers the position is approximate. */
export function hasSeekIndex({ container }: MediaHeader): boolean {
  return ['mov', 'matroska', 'avi'].includes(container);
}

export function isSeekable(input: MediaInput, { container, duration, isConcatenated }: MediaHeader): boolean {
  return (
    !input.readChunks &&
    duration !== undefined &&
    !isConcatenated &&
    !['gif', 'webp_anim'].includes(container)
  );
}

/**
 * The seek position from which no frame at or after `start` is missed. The reader discards frames before `start`. If
 * the seek to `failedSeekTime` overshot, the preroll grows eightfold.
 */
export function computeSeekTime(
  input: MediaInput,
  header: MediaHeader,
  start: number,
  failedSeekTime?: number,
): number {
  if (!isSeekable(input, header)) return 0;
  const target = failedSeekTime === undefined ? start : Math.min(start, header.duration ?? 0);
  const minPrerollSeconds = hasSeekIndex(header) ? 0.5 : 20;
  const time = Math.max(0, target - Math.max(minPrerollSeconds, 8 * (target - (failedSeekTime ?? target))));
  // ffmpeg rounds the offset to the track's time base, which in AVI is one frame.
  const ticksPerSecond = header.tracks.find(({ video }) => video)?.video?.ticksPerSecond ?? 1;
  return Math.floor(time * ticksPerSecond) / ticksPerSecond;
}

export function getSeekOptions(time: number): string[] {
  return time > 0 ? ['-ss', formatSeconds(time)] : [];
}

/** If a seek may land between key frames, drops the frames that some decoders conceal until the next one. */
export function getKeyFrameFilters(header: MediaHeader, seekSeconds: number): string[] {
  return seekSeconds > 0 && !hasSeekIndex(header) ? ['select=key+not(isnan(prev_selected_pts))'] : [];
}

/**
 * A zero-length output that maps every track. In a broadcast stream, ffmpeg's time 0 is the start of the earliest
 * mapped track.
 */
export function createTimeOriginOutputs(header: MediaHeader, inputIndex: number): FfmpegEndpoint[] {
  return isBroadcast(header.container) ? [createNullOutput(header, inputIndex, '-t', '0')] : [];
}
