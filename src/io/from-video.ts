import { Observable, type Subscriber } from 'rxjs';
import type { Frame, FrameOf } from '../image/frame.ts';
import type { PixelFormat } from '../image/pixel-format.ts';
import { OptionError } from '../support/errors.ts';
import { checkOptionNames } from '../support/options.ts';
import { BackpressureController } from '../backpressure/backpressure-controller.ts';
import { announceSource, emitFrame } from '../backpressure/source.ts';
import { createEditableSource } from '../backpressure/source-edits.ts';
import { pairWithNext } from '../timing/durations.ts';
import { defaultFrameRate } from '../timing/frame-rate.ts';
import type { FrameSource } from '../timing/provenance.ts';
import { checkInput, type VideoInput } from './decode/open-input.ts';
import {
  probeOptionNames,
  resolveReadOptions,
  type DecodeOptions,
  type ProbeOptions,
} from '../ffmpeg/input/read-options.ts';
import type { SourceMedia } from '../ffmpeg/input/source-media.ts';
import type { VideoInfo } from '../ffmpeg/input/video-info.ts';
import { VideoReader } from './decode/video-reader.ts';

/** Options of {@link fromVideo}. */
export interface FromVideoOptions extends ProbeOptions, DecodeOptions {
  /** Skips the frames before this time, in seconds from 0. Frames keep their timestamps. Default: 0. */
  readonly start?: number;
  /** Ends this many seconds after `start`; above 0. Default: at the end. */
  readonly duration?: number;
  /**
   * Emits only the frame that is on screen at each of these times, in seconds from 0, in their order and with its own
   * `time`. A time after the end is an error. It excludes `start` and `duration`. Default: all frames.
   */
  readonly times?: readonly number[];
  /** Receives what `probeVideo` would give, just before the first frame, at no extra cost. */
  readonly onInfo?: (info: VideoInfo) => void;
}

/** Reads a video or image sequence in the given pixel `format`. The samples then have that format's array type. */
export function fromVideo<Format extends PixelFormat>(
  input: VideoInput,
  options: FromVideoOptions & { readonly format: Format },
): Observable<FrameOf<Format>>;
/**
 * Emits the frames of a video or image sequence as a player shows them: upright, with none added or dropped, and each
 * with its own time. Each subscription runs an ffmpeg of its own, which ends with the subscription. A failure is a
 * `VideoError`; a truncated file gives the frames that it has, and then the error.
 *
 * @example
 * ```ts
 * import { fromVideo } from 'rxframes';
 *
 * fromVideo('film.mp4', { start: 60, duration: 10 }).subscribe(({ time, width, height }) =>
 *   console.log(time, width, height),
 * );
 * fromVideo('film.mp4', { times: [0, 10, 20], size: { width: 160 } }).subscribe(({ time }) => console.log(time));
 * ```
 */
export function fromVideo(input: VideoInput, options?: FromVideoOptions): Observable<Frame>;
export function fromVideo(input: VideoInput, options: FromVideoOptions = {}): Observable<Frame> {
  checkOptionNames('fromVideo', options, [
    ...probeOptionNames,
    'start',
    'duration',
    'times',
    'hwaccel',
    'onInfo',
  ]);
  const settings = resolveReadOptions(options);
  const checkedInput = checkInput('input', input);
  const { onInfo } = options;
  if (onInfo !== undefined && typeof onInfo !== 'function')
    throw new OptionError('onInfo', 'a function', onInfo);

  return createEditableSource(
    (editOffers) =>
      new Observable<Frame>((subscriber) => {
        const reader = new VideoReader(checkedInput, { ...settings, editOffers });
        const source: FrameSource & { media: SourceMedia } = {
          backpressure: new BackpressureController(),
          media: reader.media,
        };
        announceSource(source);
        emitFrames(reader, source, subscriber, { onInfo, times: settings.times }).then(
          () => subscriber.complete(),
          (error: unknown) => subscriber.closed || subscriber.error(error),
        );
        return () => {
          source.backpressure.end();
          reader.close();
        };
      }),
  );
}

async function emitFrames(
  reader: VideoReader,
  source: FrameSource,
  subscriber: Subscriber<Frame>,
  { onInfo, times }: FromVideoOptions,
): Promise<void> {
  const { media } = reader;
  for await (const frame of times ? reader.readFrames() : readFramesWithDurations(reader)) {
    if (frame.index === 0 && media.opened) onInfo?.(media.opened.info);
    source.frameRate = reader.frameRate;
    for (const listener of media.firstFrameListeners.splice(0)) await listener(frame, source);
    await source.backpressure.waitUntilResumed();
    if (subscriber.closed) return;
    emitFrame(subscriber, source, frame);
    // A stream may have to be decoded again for later times.
    if (frame.index === 0 && !times) media.stopRetainingIfUnneeded();
  }
}

async function* readFramesWithDurations(reader: VideoReader): AsyncGenerator<Frame, void> {
  for await (const [frame, next] of pairWithNext(reader.readFrames())) {
    const duration = (next?.time ?? reader.endTime ?? NaN) - frame.time;
    yield { ...frame, duration: duration > 0 ? duration : 1 / (reader.frameRate ?? defaultFrameRate) };
  }
}
