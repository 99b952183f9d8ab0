import { checkBitrate } from '../../src/support/bitrate.ts';
import { OptionError } from '../../src/support/errors.ts';
import { checkBoolean, checkChoice, checkNumber, checkOptionNames } from '../../src/support/options.ts';
import type { VideoWarning } from '../../src/support/warnings.ts';
import type { VideoProgress } from '../../src/timing/progress.ts';
import type { VideoOutput } from './destination.ts';

const containers = ['mp4', 'mov', 'webm', 'mkv'] as const;
export const codecs = ['h264', 'vp9', 'av1', 'hevc', 'vp8'] as const;

/** Options of `toVideo`. */
export interface ToVideoOptions {
  /** Default: by the name's extension, and `mp4` for a stream. */
  readonly container?: (typeof containers)[number];
  /**
   * Default: the first of `h264`, `vp9`, `av1`, `hevc` and `vp8` that the container takes and the browser can encode.
   */
  readonly codec?: (typeof codecs)[number];
  /** Bits per second, as a number or as `'8M'`. Default: a high quality for the frames' size. */
  readonly bitrate?: number | string;
  /** The maximum interval between key frames, in seconds. Default: 2. */
  readonly keyframeInterval?: number;
  /** Whether to keep the audio of the frames' source. Default: true. */
  readonly audio?: boolean;
  /** Ends the video early. What has been written is finished, and the result is `partial`. */
  readonly signal?: AbortSignal;
  /** Called at most ten times a second, and with a `fraction` of 1 once the whole video is written. */
  readonly onProgress?: (progress: VideoProgress) => void;
  /** Default: `console.warn`. */
  readonly onWarning?: (warning: VideoWarning) => void;
}

export interface BrowserWriteSettings extends Pick<
  ToVideoOptions,
  'codec' | 'signal' | 'onProgress' | 'onWarning'
> {
  readonly output: VideoOutput;
  readonly container: (typeof containers)[number];
  readonly bitrate?: number;
  readonly keyframeInterval: number;
  readonly audio: boolean;
}

export function resolveWriteOptions(output: VideoOutput, options: ToVideoOptions): BrowserWriteSettings {
  checkOptionNames('toVideo', options, [
    'container',
    'codec',
    'bitrate',
    'keyframeInterval',
    'audio',
    'signal',
    'onProgress',
    'onWarning',
  ]);
  if (
    typeof output !== 'string' &&
    !(output instanceof WritableStream) &&
    !('createWritable' in (Object(output) as object))
  )
    throw new OptionError(
      'output',
      'a name such as "out.mp4", a FileSystemFileHandle or a WritableStream',
      output,
    );
  if (options.onProgress !== undefined && typeof options.onProgress !== 'function')
    throw new OptionError('onProgress', 'a function', options.onProgress);
  const name = typeof output === 'string' ? output : output instanceof WritableStream ? 'mp4' : output.name;
  const { container = name.split('.').at(-1)?.toLowerCase(), codec, bitrate } = options;
  return {
    ...options,
    output,
    container: checkChoice(options.container ? 'container' : "the output's extension", container, containers),
    codec: codec === undefined ? undefined : checkChoice('codec', codec, codecs),
    bitrate: bitrate === undefined ? undefined : checkBitrate(bitrate),
    keyframeInterval: checkNumber('keyframeInterval', options.keyframeInterval ?? 2, { above: 0 }),
    audio: checkBoolean('audio', options.audio ?? true),
  };
}
