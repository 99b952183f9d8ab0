import { OptionError } from '../support/errors.ts';
import { createWarningReporter, type VideoWarning, type WarningReporter } from '../support/warnings.ts';

/** Options of everything that runs ffmpeg. */
export interface FfmpegOptions {
  /** The ffmpeg to run. Default: the first found, in the order that docs/ffmpeg.md gives. */
  readonly ffmpegPath?: string;
  /** Receives warnings and notices. Default: `process.emitWarning`. */
  readonly onWarning?: (warning: VideoWarning) => void;
}

export function checkFfmpegOptions({ ffmpegPath, onWarning }: FfmpegOptions): FfmpegOptions {
  if (ffmpegPath !== undefined && (typeof ffmpegPath !== 'string' || ffmpegPath === '')) {
    throw new OptionError('ffmpegPath', 'the path of a program', ffmpegPath);
  }
  if (onWarning !== undefined && typeof onWarning !== 'function') {
    throw new OptionError('onWarning', 'a function', onWarning);
  }
  return { ffmpegPath, onWarning };
}

/** Returns a function that reports each distinct warning once. */
export function createWarn({ onWarning = emitProcessWarning }: FfmpegOptions): WarningReporter {
  return createWarningReporter(onWarning);
}

function emitProcessWarning({ code, message }: VideoWarning): void {
  process.emitWarning(message, { type: 'RxFramesWarning', code });
}
