import { RxFramesError, type DropReason } from 'rxframes';
import { describeFailure } from '../failure.ts';

/** How the job for one video ended. Paths are absolute. */
export type JobOutcome =
  | {
      readonly type: 'finished';
      readonly input: string;
      readonly outputs: readonly string[];
      readonly frames: number;
    }
  /** An earlier run wrote the same outputs from the same input and settings. */
  | { readonly type: 'skipped'; readonly input: string; readonly outputs: readonly string[] }
  | { readonly type: 'failed'; readonly input: string; readonly code: string; readonly message: string };

/** What happens to one video. Its last event is a {@link JobOutcome}. */
export type JobEvent =
  | JobOutcome
  /** Emitted again if a worker is lost and another takes over. */
  | { readonly type: 'started'; readonly input: string }
  /** `share` runs from 0 to 1, and is missing if the video's length is unknown. */
  | { readonly type: 'progress'; readonly input: string; readonly frames: number; readonly share?: number }
  /** The code `dropped` has a `reason`. */
  | {
      readonly type: 'warning';
      readonly input: string;
      readonly code: string;
      readonly message: string;
      readonly reason?: DropReason;
    };

/** A message about the queue, about fitting a shared grade, or about waiting for another process that uses the output directory. */
export interface QueueNotice {
  readonly type: 'notice';
  readonly message: string;
}

/** What a batch emits. The first event is `planned`. */
export type BatchEvent =
  | JobEvent
  | QueueNotice
  | {
      readonly type: 'planned';
      readonly jobs: readonly { readonly input: string; readonly outputs: readonly string[] }[];
    };

export function isOutcome(event: BatchEvent): event is JobOutcome {
  return event.type === 'finished' || event.type === 'skipped' || event.type === 'failed';
}

export function createFailureEvent(input: string, error: unknown): JobOutcome & { type: 'failed' } {
  const code = error instanceof RxFramesError ? String(error.code) : 'job-failed';
  return { type: 'failed', input, code, message: describeFailure(error) };
}
