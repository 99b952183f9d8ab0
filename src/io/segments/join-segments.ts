import { realpathSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { Observable, take, type OperatorFunction } from 'rxjs';
import type { FfmpegEndpoint } from '../../ffmpeg/arguments.ts';
import { getSourceMedia, type SourceMedia } from '../../ffmpeg/input/source-media.ts';
import { chooseFfmpeg } from '../../ffmpeg/locate.ts';
import { createWarn } from '../../ffmpeg/warnings.ts';
import type { Frame } from '../../image/frame.ts';
import { OptionError } from '../../support/errors.ts';
import { checkOptionNames } from '../../support/options.ts';
import { formatSeconds } from '../../timing/rational.ts';
import { SourceLink } from '../../timing/provenance.ts';
import { openDestination } from '../encode/destination.ts';
import { OutputFrameQueue } from '../encode/frame-queue.ts';
import { startFirstPass } from '../encode/passes.ts';
import { VideoWriter, type VideoResult } from '../encode/video-writer.ts';
import {
  resolveWriteOptions,
  toVideoOptionNames,
  type ToVideoOptions,
  type WriteSettings,
} from '../encode/write-options.ts';
import { createMismatchError, listVideoPackets, verifyPackets } from './packets.ts';
import type { VideoSegment } from './to-segment.ts';

/** Options of {@link joinSegments}: those of `toVideo` that the segments were written with. */
export type JoinSegmentsOptions = Omit<ToVideoOptions, 'signal' | 'onProgress'>;

/** How far two seeks may disagree on a frame's time. ffmpeg rounds the seek position to the track's time base. */
const maxSeekErrorSeconds = 0.005;

/**
 * Concatenates consecutive segments without re-encoding, and adds the audio, subtitles, chapters and tags that `toVideo`
 * would. It reads only the first frame of its source, which must be the pipeline of the whole video. Unless the segments
 * reach the video's end, the output has `.partial` before its extension. If they do not fit together, the error has the
 * code `segment-mismatch`.
 *
 * @example
 * ```ts
 * import { fromVideo, joinSegments, splitVideo, toSegment } from 'rxframes';
 * import { rotate } from 'rxframes/operators';
 * import { lastValueFrom } from 'rxjs';
 *
 * const split = await splitVideo('film.mp4', { concurrency: 4 });
 * const readFrom = (start: number) => fromVideo('film.mp4', { start }).pipe(rotate(90));
 * const segments = await Promise.all(
 *   [0, ...split.boundaries.map(({ time }) => time - 0.1)].map((start, index) =>
 *     lastValueFrom(readFrom(start).pipe(toSegment(`segment-${index}.mp4`, { split, index }))),
 *   ),
 * );
 * await lastValueFrom(readFrom(0).pipe(joinSegments(segments, 'upright.mp4')));
 * ```
 */
export function joinSegments(
  segments: readonly VideoSegment[],
  path: string,
  options: JoinSegmentsOptions = {},
): OperatorFunction<Frame, VideoResult> {
  checkOptionNames(
    'joinSegments',
    options,
    toVideoOptionNames.filter((name) => name !== 'signal' && name !== 'onProgress'),
  );
  if (!Array.isArray(segments) || segments.length === 0)
    throw new OptionError('segments', 'an array of one or more results of toSegment', segments);
  if (typeof options.audio === 'string') throw new OptionError('audio', 'true or false', options.audio);
  const settings = resolveWriteOptions(path, options);
  return (frames) =>
    new Observable((subscriber) => {
      const resources = new DisposableStack();
      // Clean up first, so that no temporary files remain when the subscriber is notified.
      writeJoinedVideo(frames, segments, settings, resources)
        .finally(() => resources.dispose())
        .then(
          (result) => {
            subscriber.next(result);
            subscriber.complete();
          },
          (error: unknown) => subscriber.closed || subscriber.error(error),
        );
      return () => resources.dispose();
    });
}

/** Runs the passes of `toVideo`, with the segments in place of its encoder. */
async function writeJoinedVideo(
  frames: Observable<Frame>,
  segments: readonly VideoSegment[],
  settings: WriteSettings,
  resources: DisposableStack,
): Promise<VideoResult> {
  const warn = createWarn(settings);
  const queue = resources.adopt(new OutputFrameQueue(frames.pipe(take(1)), settings, warn), (it) =>
    it.close(),
  );
  const destination = resources.adopt(openDestination(settings, queue.files, warn), (it) => it.close());
  const { signal } = resources.adopt(new AbortController(), (controller) => controller.abort());
  const { directory } = destination;
  if (directory === undefined) throw new OptionError('path', 'the name of a regular file', settings.name);

  const start = await queue.peekStart();
  const { first, link } = start;
  const times = getJoinedTimes(segments, first.time);
  const last = segments[segments.length - 1];
  restoreSourceState(getSourceMedia(link?.source), segments);
  destination.checkNotOverwriting(queue.files);
  const job = { ffmpegPath: chooseFfmpeg(settings, warn).path, settings, destination, warn, signal };
  const pass = await startFirstPass(job, { ...start, encodedVideo: createConcatInput(segments, directory) });
  const failure = await pass.ended;
  if (failure)
    throw failure.code === 'ffmpeg-failed' ? createMismatchError('ffmpeg failed', failure) : failure;
  const packetCount = segments.reduce((sum, { details }) => sum + details.packetCount, 0);
  const listing = await listVideoPackets(job.ffmpegPath, join(directory, pass.stagingPath), signal);
  verifyPackets('the joined video', listing, times, packetCount);

  // The writer derives the audio's range and the last frame's duration from the frames' times.
  const encoder = { write: () => Promise.resolve(), end: () => undefined };
  const writer = new VideoWriter(job, { ...pass, encoder });
  for (const [index, time] of times.entries()) {
    const duration = index + 1 < times.length ? times[index + 1] - time : last.lastDuration;
    await writer.write({ ...first, time, duration }, link && new SourceLink(link.source, time));
  }
  return writer.finish({ isPartial: last.partial || last.nextTime !== undefined, sources: queue.sources });
}

/** The times of all frames. Throws unless each segment begins with the frame that follows the previous one. */
function getJoinedTimes(segments: readonly VideoSegment[], firstTime: number): number[] {
  let expectedTime = firstTime;
  return segments.flatMap(({ times, nextTime = NaN, details }, index) => {
    const offset = expectedTime - times[0];
    if (!(Math.abs(offset) <= maxSeekErrorSeconds))
      throw createMismatchError(
        `segment ${index + 1} begins at ${times[0].toFixed(3)} s instead of ${expectedTime.toFixed(3)} s`,
      );
    if (details.parameters !== segments[0].details.parameters)
      throw createMismatchError(`segment ${index + 1} has other codec parameters than the first`);
    expectedTime = nextTime + offset;
    return times.map((time) => time + offset);
  });
}

/** Gives `media` what it would have learnt from decoding all of the segments. */
function restoreSourceState(media: SourceMedia | undefined, segments: readonly VideoSegment[]): void {
  if (!media?.opened) return;
  const needsAudioRetiming = (): boolean => segments.some(({ details }) => details.needsAudioRetiming);
  media.opened = { ...media.opened, timing: { ...media.opened.timing, needsAudioRetiming } };
  media.lastTime = segments[segments.length - 1].details.sourceLastTime;
}

/** Writes a script for the concat demuxer into `directory`, where ffmpeg runs. */
function createConcatInput(segments: readonly VideoSegment[], directory: string): FfmpegEndpoint {
  // The demuxer sums the durations in microseconds, so their rounding errors must cancel.
  const toMicroseconds = (seconds: number): number => Math.round(seconds * 1e6);
  const entries = segments.map(({ path, details: { outputStart, outputEnd = outputStart } }) => {
    const relativePath = relative(realpathSync(directory), realpathSync(path));
    if (/[\r\n]/.test(relativePath)) throw createMismatchError('the path of a segment has a line break');
    const duration = (toMicroseconds(outputEnd) - toMicroseconds(outputStart)) / 1e6;
    const durationLine = duration > 0 ? `duration ${formatSeconds(duration)}\n` : '';
    return `file 'file:${relativePath.replaceAll("'", "'\\''")}'\n${durationLine}`;
  });
  writeFileSync(join(directory, 'segments'), entries.join(''));
  // By default it would convert H.264 to Annex B.
  return { url: 'file:segments', options: ['-f', 'concat', '-safe', '0', '-auto_convert', '0'] };
}
