import { from, lastValueFrom, mergeMap, toArray } from 'rxjs';
import {
  probeOptionNames,
  resolveReadOptions,
  type ProbeOptions,
  type ReadSettings,
} from '../../ffmpeg/input/read-options.ts';
import { isSeekable } from '../../ffmpeg/input/seeking.ts';
import type { OpenMedia } from '../../ffmpeg/input/source-media.ts';
import type { Frame } from '../../image/frame.ts';
import { CutDetector, resolveCutOptions } from '../../shots/cut-detector.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import { VideoError } from '../../support/video-error.ts';
import { defaultFrameRate } from '../../timing/frame-rate.ts';
import { checkInput } from '../decode/open-input.ts';
import { VideoReader } from '../decode/video-reader.ts';

/** Options of {@link splitVideo}. Those of `fromVideo` must be the ones that the segments are read with. */
export interface SplitVideoOptions extends Omit<ProbeOptions, 'onWarning'> {
  /** As for `fromVideo`. */
  readonly start?: number;
  /** As for `fromVideo`. */
  readonly duration?: number;
  /** How many segments are processed at once. Their count is a multiple of it, if the video is long enough. */
  readonly concurrency: number;
  /** The lower limit of the segments' mean length, in seconds. Each has at least three quarters of it. Default: 20. */
  readonly minSeconds?: number;
  /** The upper limit of their mean length, in seconds. Default: 120. */
  readonly maxSeconds?: number;
  /** Whether to search for a cut near each boundary, which decodes up to 8 seconds there. Default: true. */
  readonly atCuts?: boolean;
  /** Whether to split an input that cannot seek, so that each segment decodes it from the start. Default: false. */
  readonly withoutSeeking?: boolean;
  /** Cancels the search. */
  readonly signal?: AbortSignal;
}

/** Where one segment ends and the next begins. */
export interface SegmentBoundary {
  /** In seconds. It lies between two frames, so that no rounding can move a frame to the other segment. */
  readonly time: number;
  /** Whether the next frame starts a shot. */
  readonly isCut: boolean;
}

/** A video's division into segments. It is plain data, for other processes. */
export interface VideoSplit {
  /** The time of the first frame, in seconds. */
  readonly startTime: number;
  /** An estimate of where the last frame ends, in seconds. */
  readonly endTime: number;
  /** One fewer than the segments. Empty if the video is too short, or cannot be split. */
  readonly boundaries: readonly SegmentBoundary[];
  /** Whether frames are held through static periods. That selects encoder settings, which all segments must share. */
  readonly hasHeldFrames: boolean;
}

interface ScannedFrame {
  readonly time: number;
  readonly isCut: boolean;
}

/** The frames in a time range, from which a boundary is chosen. */
interface SearchWindow {
  readonly start: number;
  readonly target: number;
  readonly end: number;
}

const splitOptionNames = [
  'start',
  'duration',
  'concurrency',
  'minSeconds',
  'maxSeconds',
  'atCuts',
  'withoutSeeking',
  'signal',
] as const;
const maxSearchSeconds = 8;
const maxSearchFraction = 0.2;
/** The cut detector compares a change with the preceding ones. */
const detectorWarmUpSeconds = 0.3;
const thumbnailSize = { width: 160, height: 96 };
/** A boundary's distance from the next frame, in frame intervals. No simple multiple of the rate has a frame there. */
const boundaryPhase = 0.381966;
/** These refer to other files, which may change while the playlist does not. */
const playlistContainers = ['hls', 'dash', 'concat', 'imf', 'images'];

/**
 * Divides a video file into segments of similar length, at cuts where there are any nearby, for {@link toSegment}. It
 * rejects if the file is truncated.
 *
 * @example
 * ```ts
 * import { splitVideo } from 'rxframes';
 *
 * const { boundaries } = await splitVideo('film.mp4', { concurrency: 4 });
 * console.log(boundaries.map(({ time }) => time));
 * ```
 */
export async function splitVideo(path: string, options: SplitVideoOptions): Promise<VideoSplit> {
  checkOptionNames('splitVideo', options, [
    ...probeOptionNames.filter((name) => name !== 'onWarning'),
    ...splitOptionNames,
  ]);
  const { minSeconds = 20, maxSeconds = 120, atCuts = true, withoutSeeking = false, signal } = options;
  const concurrency = checkNumber('concurrency', options.concurrency, { min: 1, integer: true });
  checkNumber('minSeconds', minSeconds, { above: 0 });
  checkNumber('maxSeconds', maxSeconds, { above: 0, allowInfinity: true });
  const settings = resolveReadOptions({ ...options, onWarning: () => undefined });
  const requestedEndTime = settings.start + settings.duration;
  const { media, startTime } = await openVideo(path, settings);
  const { input, header, info, hasHeldFrames } = media;
  const canSeek = isSeekable(input, header) && info.duration !== null;
  if (playlistContainers.includes(info.container) || !(canSeek || withoutSeeking))
    return { startTime, endTime: info.duration ?? startTime, boundaries: [], hasHeldFrames };

  const scanFrom = (start: number, isEnough?: (frame: ScannedFrame, index: number) => boolean) =>
    scanFrames(path, { ...settings, start, duration: requestedEndTime - start }, isEnough, signal);
  // Only decoding gives the duration of concatenated recordings.
  const allFrames = canSeek ? undefined : await scanFrom(settings.start);
  const endTime = allFrames?.at(-1)?.time ?? Math.min(info.duration ?? 0, requestedEndTime);
  const duration = endTime - startTime;
  const roundCount = canSeek ? Math.max(1, Math.ceil(duration / (concurrency * maxSeconds))) : 1;
  const segmentCount = Math.max(1, Math.min(concurrency * roundCount, Math.floor(duration / minSeconds)));
  const segmentSeconds = duration / segmentCount;
  const radius = atCuts ? Math.min(maxSearchSeconds, maxSearchFraction * segmentSeconds) / 2 : 0;

  const findBoundary = async (index: number): Promise<SegmentBoundary[]> => {
    const target = startTime + index * segmentSeconds;
    // A truncated file is to fail now, and not in its last segment.
    if (index === segmentCount)
      return canSeek ? scanFrom(Math.max(startTime, target - 0.1)).then(() => []) : [];
    const window = { start: target - radius, target, end: target + radius };
    const frames =
      allFrames ??
      (await scanFrom(
        Math.max(startTime, window.start - detectorWarmUpSeconds),
        ({ time }, frameIndex) => frameIndex > 0 && time >= window.end,
      ));
    return chooseBoundary(frames, window);
  };
  const indices = segmentCount > 1 ? Array.from({ length: segmentCount }, (_, index) => index + 1) : [];
  const candidates = await lastValueFrom(from(indices).pipe(mergeMap(findBoundary, concurrency), toArray()));
  const boundaries: SegmentBoundary[] = [];
  // A held frame may push a boundary up to the next one.
  for (const boundary of candidates.flat().sort((first, second) => first.time - second.time)) {
    if (boundary.time - (boundaries.at(-1)?.time ?? startTime) >= 0.75 * segmentSeconds)
      boundaries.push(boundary);
  }
  return { startTime, endTime, boundaries, hasHeldFrames };
}

async function openVideo(
  path: string,
  settings: ReadSettings,
): Promise<{ media: OpenMedia; startTime: number }> {
  // A reader checks for concatenated recordings only if it may have to seek.
  const start = Math.max(settings.start, Number.MIN_VALUE);
  const reader = new VideoReader(checkInput('path', path), { ...settings, start });
  try {
    const { value: frame } = await reader.readFrames().next();
    if (frame && reader.media.opened) return { media: reader.media.opened, startTime: frame.time };
    throw new VideoError('no-frames', 'The input has no frames.');
  } finally {
    reader.close();
  }
}

/** Decodes thumbnails up to the first frame that `isEnough` accepts. The result is empty if the video ends earlier. */
async function scanFrames(
  path: string,
  settings: ReadSettings,
  isEnough: ((frame: ScannedFrame, index: number) => boolean) | undefined,
  signal: AbortSignal | undefined,
): Promise<ScannedFrame[]> {
  const reader = new VideoReader(checkInput('path', path), { ...settings, size: thumbnailSize });
  const detector = new CutDetector<Frame>(resolveCutOptions({}));
  const frames: ScannedFrame[] = [];
  try {
    for await (const thumbnail of reader.readFrames()) {
      signal?.throwIfAborted();
      for (const { frame, cut } of detector.push(thumbnail)) {
        frames.push({ time: frame.time, isCut: cut });
        if (isEnough?.(frames[frames.length - 1], frames.length - 1)) return frames;
      }
    }
    return [...frames, ...detector.flush().map(({ frame, cut }) => ({ time: frame.time, isCut: cut }))];
  } catch (error) {
    // The audio may outlast the video.
    if (error instanceof VideoError && error.code === 'no-frames') return [];
    throw error;
  } finally {
    reader.close();
  }
}

/** The boundary before the cut that is nearest to `target`, or else before the first frame from `target` on, if any. */
function chooseBoundary(
  frames: readonly ScannedFrame[],
  { start, target, end }: SearchWindow,
): SegmentBoundary[] {
  // The first frame counts as a cut, and may be a held frame that was retimed.
  const candidates = frames.slice(1);
  const nearestCut = candidates
    .filter(({ time, isCut }) => isCut && time >= start && time <= end)
    .sort((first, second) => Math.abs(first.time - target) - Math.abs(second.time - target))
    .at(0);
  const next = nearestCut ?? candidates.find(({ time }) => time >= target);
  if (!next) return [];
  const interval = Math.min(next.time - frames[candidates.indexOf(next)].time, 1 / defaultFrameRate);
  return [{ time: next.time - boundaryPhase * interval, isCut: next.isCut }];
}
