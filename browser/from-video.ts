import { Observable } from 'rxjs';
import { BackpressureController } from '../src/backpressure/backpressure-controller.ts';
import { announceSource, emitFrame } from '../src/backpressure/source.ts';
import { convertFrame } from '../src/image/convert.ts';
import type { Frame, FrameOf } from '../src/image/frame.ts';
import { pixelFormatNames, type PixelFormat } from '../src/image/pixel-format.ts';
import { OptionError } from '../src/support/errors.ts';
import { checkBoolean, checkChoice, checkNumber, checkOptionNames } from '../src/support/options.ts';
import { createWarningReporter, type VideoWarning } from '../src/support/warnings.ts';
import { checkTimes } from '../src/timing/requested-times.ts';
import type { VideoInfo, VideoInput } from './file/open-video.ts';
import { readFrames } from './file/read-frames.ts';

/** Options of {@link fromVideo}. */
export interface FromVideoOptions {
  /** Skips the frames before this time, in seconds from 0. Frames keep their times. Default: 0. */
  readonly start?: number;
  /** Ends this many seconds after `start`; above 0. Default: at the end. */
  readonly duration?: number;
  /**
   * Emits only the frame that is on screen at each of these times, in seconds from 0, in their order and with its own
   * `time`. A time after the end is an error. It excludes `start` and `duration`. Default: all frames.
   */
  readonly times?: readonly number[];
  /** Default: the decoder's own. */
  readonly format?: PixelFormat;
  /** Whether HLG and PQ are tone-mapped to SDR. Default: true. */
  readonly toneMap?: boolean;
  /** Receives the header metadata, just before the first frame. */
  readonly onInfo?: (info: VideoInfo) => void;
  /** Default: `console.warn`. */
  readonly onWarning?: (warning: VideoWarning) => void;
}

/** Reads a video in the pixel `format` that you name. The samples then have that format's array type. */
export function fromVideo<Format extends PixelFormat>(
  input: VideoInput,
  options: FromVideoOptions & { readonly format: Format },
): Observable<FrameOf<Format>>;
/**
 * Emits the frames of a video file as a player shows them: upright, with none added or dropped, and each with its own
 * time. They are decoded as fast as the pipeline takes them. A failure is a `VideoError`. It needs the package
 * `mediabunny`.
 *
 * @example
 * ```ts
 * import { fromVideo } from 'rxframes/browser';
 * import { detectCuts } from 'rxframes/operators';
 *
 * const file = document.querySelector('input')!.files![0];
 * fromVideo(file)
 *   .pipe(detectCuts())
 *   .subscribe(({ cut, time }) => cut && console.log(time));
 * ```
 */
export function fromVideo(input: VideoInput, options?: FromVideoOptions): Observable<Frame>;
export function fromVideo(input: VideoInput, options: FromVideoOptions = {}): Observable<Frame> {
  if (!(input instanceof Blob || input instanceof URL) && (typeof input !== 'string' || input === ''))
    throw new OptionError('input', 'a File, a Blob or a URL', input);
  checkOptionNames('fromVideo', options, [
    'start',
    'duration',
    'times',
    'format',
    'toneMap',
    'onInfo',
    'onWarning',
  ]);
  const { format, onInfo } = options;
  if (format !== undefined) checkChoice('format', format, pixelFormatNames);
  const settings = {
    start: checkNumber('start', options.start ?? 0, { min: 0 }),
    duration: checkNumber('duration', options.duration ?? Infinity, { above: 0, allowInfinity: true }),
    times: checkTimes(options),
    toneMap: checkBoolean('toneMap', options.toneMap ?? true),
  };

  return new Observable((subscriber) => {
    const source = { backpressure: new BackpressureController(), file: { input, origin: 0 } };
    const controller = new AbortController();
    const frames = readFrames(source, {
      ...settings,
      warn: createWarningReporter(options.onWarning),
      signal: controller.signal,
    });
    const emitFrames = async (): Promise<void> => {
      for await (const { frame, info } of frames) {
        if (frame.index === 0) onInfo?.(info);
        await source.backpressure.waitUntilResumed();
        if (subscriber.closed) return;
        emitFrame(subscriber, source, convertFrame(frame, { format }));
      }
    };
    announceSource(source);
    emitFrames().then(
      () => subscriber.complete(),
      (error: unknown) => subscriber.closed || subscriber.error(error),
    );
    return () => {
      source.backpressure.end();
      controller.abort();
    };
  });
}
