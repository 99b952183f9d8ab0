import { defer, filter, map, mergeMap, takeWhile, type OperatorFunction } from 'rxjs';
import type { Container } from '../../containers/containers.ts';
import { getSourceMedia } from '../../ffmpeg/input/source-media.ts';
import { chooseFfmpeg } from '../../ffmpeg/locate.ts';
import type { Frame } from '../../image/frame.ts';
import { OptionError } from '../../support/errors.ts';
import { checkNumber, checkOptionNames } from '../../support/options.ts';
import { quoteName } from '../../support/quote-name.ts';
import { defaultFrameRate } from '../../timing/frame-rate.ts';
import { getSourceLink, type FrameSource } from '../../timing/provenance.ts';
import { chooseTickRate } from '../encode/encode-plan.ts';
import { resolveWriteOptions, toVideoOptionNames, type ToVideoOptions } from '../encode/write-options.ts';
import { createWriteOperator } from '../to-video.ts';
import { listVideoPackets, verifyPackets } from './packets.ts';
import type { VideoSplit } from './split-video.ts';

/** Options of {@link toSegment}. Those of `toVideo` must be the same for all segments and for {@link joinSegments}. */
export interface ToSegmentOptions extends ToVideoOptions {
  /** The result of `splitVideo`. */
  readonly split: VideoSplit;
  /** Which of its segments to write, from 0. */
  readonly index: number;
  /** The name of the joined video, for messages. Default: the segment's path. */
  readonly outputName?: string;
}

/** An encoded and verified segment. It is plain data, for other processes. */
export interface VideoSegment {
  readonly path: string;
  /** The time of each frame, in seconds. */
  readonly times: readonly number[];
  /** The duration of the last frame, in seconds. */
  readonly lastDuration?: number;
  /** The time of the next segment's first frame. Absent if the frames ended before it. */
  readonly nextTime?: number;
  /** Whether it was ended early by `signal`. */
  readonly partial: boolean;
  /** What {@link joinSegments} needs to know of the file and of its source. */
  readonly details: {
    readonly parameters: string;
    readonly packetCount: number;
    /** The timestamps of the first frame and of `nextTime` in the joined video, in seconds. */
    readonly outputStart: number;
    readonly outputEnd?: number;
    readonly sourceLastTime?: number;
    readonly needsAudioRetiming: boolean;
  };
}

/** The containers whose segments can be concatenated, and the tick rates that they impose. */
const containerTickRates: Partial<Record<Container['name'], number | null>> = {
  mp4: null,
  mov: null,
  mkv: 1000,
  webm: 1000,
  ts: 90_000,
};

/**
 * Encodes the frames of one segment, without audio, as MP4, MOV, MKV, WebM or TS, and verifies the file's timestamps.
 * Earlier frames are discarded, so the source may start with a pre-roll, and it is unsubscribed from at the first later
 * frame. Frames must keep their times.
 *
 * @example
 * ```ts
 * import { fromVideo, splitVideo, toSegment } from 'rxframes';
 * import { lastValueFrom } from 'rxjs';
 *
 * const split = await splitVideo('film.mp4', { concurrency: 4 });
 * const segment = await lastValueFrom(fromVideo('film.mp4').pipe(toSegment('first.mp4', { split, index: 0 })));
 * console.log(segment.times.length);
 * ```
 */
export function toSegment(path: string, options: ToSegmentOptions): OperatorFunction<Frame, VideoSegment> {
  checkOptionNames('toSegment', options, [...toVideoOptionNames, 'split', 'index', 'outputName']);
  const { split, outputName = path } = options;
  const index = checkNumber('index', options.index, { min: 0, max: split.boundaries.length, integer: true });
  const settings = {
    ...resolveWriteOptions(path, options),
    ...{ name: quoteName(outputName), audio: false, segment: split },
  };
  const containerTickRate = containerTickRates[settings.container.name];
  if (containerTickRate === undefined || settings.liveOutput)
    throw new OptionError('path', 'a name ending in .mp4, .mov, .mkv, .webm or .ts', path);
  const startTime = index === 0 ? -Infinity : split.boundaries[index - 1].time;
  const endTime = split.boundaries.at(index)?.time ?? Infinity;

  return (frames) =>
    defer(() => {
      const [times, outputTimes]: number[][] = [[], []];
      let source: FrameSource | undefined;
      let lastDuration: number | undefined;
      let nextTime: number | undefined;

      /** Rounds as an encoder of the whole video would, so that the segment's own origin adds no error. */
      const toOutputTime = (time: number): number => {
        const tickRate = chooseTickRate(source?.frameRate ?? defaultFrameRate);
        const storedRate = containerTickRate ?? tickRate;
        const ticks = Math.round((time - split.startTime) * tickRate);
        const rounded = Math.round((ticks * storedRate) / tickRate) / storedRate;
        return Math.max(rounded, (outputTimes.at(-1) ?? -Infinity) + 1 / tickRate);
      };
      const retimeFrame = (frame: Frame): Frame => {
        source ??= getSourceLink(frame)?.source;
        lastDuration = frame.duration;
        times.push(frame.time);
        outputTimes.push(toOutputTime(frame.time));
        // Before a boundary, a held frame lasts until the next segment's first, and must not be repeated.
        const duration = endTime < Infinity ? 1 / (source?.frameRate ?? defaultFrameRate) : frame.duration;
        return { ...frame, time: split.startTime + outputTimes[outputTimes.length - 1], duration };
      };
      const isBeforeEnd = ({ time }: Frame): boolean => {
        if (time >= endTime) nextTime = time;
        return nextTime === undefined;
      };

      return frames.pipe(
        filter(({ time }) => time >= startTime),
        takeWhile(isBeforeEnd),
        map(retimeFrame),
        createWriteOperator(settings),
        mergeMap(async ({ path: writtenPath, partial }): Promise<VideoSegment> => {
          const ffmpegPath = chooseFfmpeg(settings, () => undefined).path;
          const listing = await listVideoPackets(ffmpegPath, writtenPath ?? path);
          // The video's last frame is repeated if its duration cannot be stored.
          const packetCount = Math.max(times.length, endTime < Infinity ? 0 : listing.times.length);
          verifyPackets(`segment ${index + 1}`, listing, outputTimes, packetCount);
          const media = getSourceMedia(source);
          const details = {
            ...{ parameters: listing.parameters, packetCount, outputStart: outputTimes[0] },
            outputEnd: nextTime === undefined ? undefined : toOutputTime(nextTime),
            sourceLastTime: media?.lastTime,
            needsAudioRetiming: media?.opened?.timing.needsAudioRetiming() ?? false,
          };
          return { path: writtenPath ?? path, times, lastDuration, nextTime, partial, details };
        }),
      );
    });
}
