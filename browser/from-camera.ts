import { createLiveSource } from '../src/backpressure/live-source.ts';
import type { LiveFrame, LiveSource } from '../src/backpressure/live-types.ts';
import type { FrameOf } from '../src/image/frame.ts';
import { pixelFormatNames, type PixelFormat } from '../src/image/pixel-format.ts';
import { OptionError } from '../src/support/errors.ts';
import { checkChoice, checkNumber, checkOptionNames } from '../src/support/options.ts';
import { CameraCapture, type CameraOrigin } from './camera/capture.ts';

/** Constraints for `getUserMedia`, or those of its `video` alone; or a stream or a video element of your own. */
export type CameraInput = MediaStreamConstraints | MediaTrackConstraints | MediaStream | HTMLVideoElement;

/** Options of {@link fromCamera}. */
export interface FromCameraOptions {
  /** Default: the camera's own. */
  readonly format?: PixelFormat;
  /** The maximum number of consecutive attempts to reopen a lost camera. Default: Infinity. */
  readonly reconnectAttempts?: number;
}

/** Reads a camera in the pixel `format` that you name. The samples then have that format's array type. */
export function fromCamera<Format extends PixelFormat>(
  source: CameraInput | undefined,
  options: FromCameraOptions & { readonly format: Format },
): LiveSource<FrameOf<Format, LiveFrame>>;
/**
 * Emits the frames of a camera, a `MediaStream` or a playing video element. All subscribers share one capture. A busy
 * subscriber drops frames, and gets the latest when it is ready. A camera that this function opened is stopped when the
 * last subscriber unsubscribes; a stream or element of your own is left running. If the user denies access, the error
 * is a `VideoError` with the code `permission-denied`.
 *
 * @example
 * ```ts
 * import { fromCamera, toCanvas } from 'rxframes/browser';
 * import { autoCorrect } from 'rxframes/operators';
 *
 * const canvas = document.querySelector('canvas')!;
 * fromCamera({ width: 1280, facingMode: 'environment' }).pipe(autoCorrect(), toCanvas(canvas)).subscribe();
 * ```
 */
export function fromCamera(source?: CameraInput, options?: FromCameraOptions): LiveSource;
export function fromCamera(source: CameraInput = {}, options: FromCameraOptions = {}): LiveSource {
  checkOptionNames('fromCamera', options, ['format', 'reconnectAttempts']);
  const { format, reconnectAttempts = Infinity } = options;
  if (format !== undefined) checkChoice('format', format, pixelFormatNames);
  checkNumber('reconnectAttempts', reconnectAttempts, { min: 0, integer: true, allowInfinity: true });
  const origin = resolveCameraOrigin(source);
  const name = 'element' in origin ? 'the video element' : 'stream' in origin ? 'the stream' : 'the camera';
  return createLiveSource(name, format, (sink) => new CameraCapture(origin, sink, reconnectAttempts));
}

function resolveCameraOrigin(source: CameraInput): CameraOrigin {
  if (Object(source) !== source)
    throw new OptionError(
      'source',
      'constraints such as { width: 1280 }, a MediaStream or a video element',
      source,
    );
  if ('videoWidth' in source) return { element: source };
  if (!('getVideoTracks' in source))
    return {
      constraints:
        'video' in source || 'audio' in source
          ? { video: true, ...source }
          : { video: source as MediaTrackConstraints },
    };
  if (source.getVideoTracks().length > 0) return { stream: source };
  throw new OptionError('source', 'a MediaStream with a video track', source);
}
