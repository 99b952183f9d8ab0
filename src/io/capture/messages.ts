/** The messages between a source's capture thread and the thread of its subscribers. */
import type { MessagePort } from 'node:worker_threads';
import type { Frame } from '../../image/frame.ts';
import type { VideoErrorCode } from '../../support/video-error.ts';
import type { AudioChunk } from '../../audio/samples.ts';
import type { VideoWarning } from '../../support/warnings.ts';
import type { CaptureJob } from './locate-source.ts';

/** A `VideoError` as plain data, with no password in it. */
export interface SerializedVideoError {
  readonly code: VideoErrorCode;
  readonly message: string;
  readonly log?: string;
}

/**
 * From the capture thread. `arrival` is from `getMonotonicSeconds`. A frame that `isBuffered` neither replaces another
 * nor is replaced.
 */
export type CaptureMessage =
  | { readonly kind: 'frame'; readonly frame: Frame; readonly arrival: number; readonly isBuffered: boolean }
  | { readonly kind: 'audio'; readonly chunk: AudioChunk }
  | { readonly kind: 'live'; readonly hasAudio: boolean }
  | { readonly kind: 'disconnect'; readonly failure: SerializedVideoError; readonly delay: number }
  | { readonly kind: 'warning'; readonly warning: VideoWarning }
  | { readonly kind: 'end'; readonly failure?: SerializedVideoError };

/**
 * To the capture thread. It sends an unbuffered frame only after the previous one is acknowledged with `received`, so
 * frames cannot queue up.
 */
export type CaptureCommand = 'received' | 'close';

/** Indices of the shared counters: the frames that have arrived, and the frame messages that have been sent. */
export const counterIndex = { arrived: 0, sent: 1 } as const;

export interface CaptureThreadData {
  readonly job: CaptureJob;
  readonly port: MessagePort;
  readonly counters: Int32Array;
  readonly pendingSpawnCount: Int32Array;
}
