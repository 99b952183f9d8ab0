import { RxFramesError } from './errors.ts';

/** The kinds of failure in reading and writing video. docs/errors.md explains each. */
export type VideoErrorCode =
  | 'ffmpeg-not-found'
  | 'ffmpeg-failed'
  | 'ffmpeg-killed'
  | 'not-found'
  | 'unreadable'
  | 'no-video'
  | 'no-frames'
  | 'unsupported-codec'
  | 'too-large'
  | 'truncated'
  | 'permission-denied'
  | 'untrusted-certificate'
  | 'timed-out'
  | 'disconnected'
  | 'output-exists'
  | 'output-is-input'
  | 'unwritable'
  | 'disk-full'
  | 'segment-mismatch'
  | 'aborted';

/** What a {@link VideoError} may carry besides its message. */
export interface VideoErrorDetails extends ErrorOptions {
  readonly log?: string;
  readonly partialPath?: string;
}

/** A video or image could not be read or written. The message is one line. */
export class VideoError extends RxFramesError<VideoErrorCode> {
  /** ffmpeg's last warnings and errors, if it ran. */
  readonly log?: string;
  /**
   * Where the frames before the failure were saved, or a complete output that could not be renamed to its final path.
   */
  readonly partialPath?: string;

  constructor(
    code: VideoErrorCode,
    message: string,
    { log, partialPath, ...options }: VideoErrorDetails = {},
  ) {
    super(code, message, options);
    this.log = log;
    this.partialPath = partialPath;
  }
}
