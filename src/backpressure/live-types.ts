import type { Observable } from 'rxjs';
import type { Frame } from '../image/frame.ts';
import type { VideoError } from '../support/video-error.ts';

/** A frame of a live source. Its `index` counts the dropped frames too, and its `time` is strictly increasing. */
export interface LiveFrame extends Frame {
  /** How many frames have been dropped for this subscriber because it was busy. */
  readonly dropped: number;
  /** When it came out of the decoder, in milliseconds on the clock of `performance.now()`. */
  readonly arrivedAt: number;
}

/** `idle` is before the first subscriber and after the last has left. A file or a finite URL reaches `ended`. */
export type LiveState = 'idle' | 'connecting' | 'live' | 'reconnecting' | 'ended' | 'failed';

/** The connection status of a live source. The counts are reset at each `connecting`. */
export interface LiveStatus {
  readonly state: LiveState;
  /** How many frames reached no subscriber, because all were busy. */
  readonly dropped: number;
  /** How often the source has reconnected. */
  readonly reconnections: number;
  /** While `reconnecting`, the seconds from this status to the next attempt. */
  readonly retryDelay?: number;
  /** While `reconnecting` and once `failed`, the reason. */
  readonly error?: VideoError;
}

/** The frames of a camera or stream, shared by all its subscribers. */
export interface LiveSource<F extends LiveFrame = LiveFrame> extends Observable<F> {
  /** Its name in messages, with any password redacted. */
  readonly name: string;
  /** The present status, then each change. It never ends, and subscribing to it does not start the camera. */
  readonly status: Observable<LiveStatus>;
}
