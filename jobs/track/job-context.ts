import type { Frame } from 'rxframes';
import type { MonoTypeOperatorFunction, Observable } from 'rxjs';
import type { StepProgress } from '../progress.ts';
import type { EncodingValues } from '../settings/encoding.ts';
import type { InputValues } from '../settings/input.ts';
import type { ObjectValues, RefineValues, TrackFileValues, TrackingValues } from '../settings/tracking.ts';
import type { TrackOutputs } from './outputs.ts';
import type { TrackingPipeline } from './tracking.ts';
import type { JobWarningHandler } from './scene-warnings.ts';

export type TrackJobValues = TrackingValues &
  ObjectValues &
  TrackFileValues &
  RefineValues &
  EncodingValues &
  InputValues;

export interface TrackJobContext {
  /** Stops the job, which then keeps what it has under names with `.partial`. */
  readonly signal?: AbortSignal;
  readonly onWarning: JobWarningHandler;
  /** Creates an operator that reports progress, given a getter of the duration in seconds. */
  readonly progress?: (getDuration: () => number | undefined) => MonoTypeOperatorFunction<Frame>;
  /** Receives the progress of the solving and writing steps when the trajectory is refined. */
  readonly onStep?: (progress: StepProgress) => void;
}

/** A job whose settings are checked, and whose first frame is not yet read. */
export interface PreparedTrackJob {
  readonly inputName: string;
  /** The files that no output may replace. */
  readonly inputs: readonly string[];
  readonly frames: Observable<Frame>;
  readonly tracking: TrackingPipeline;
  readonly outputs: TrackOutputs;
  readonly settings: TrackJobValues;
  readonly context: TrackJobContext;
}

export interface WrittenOutputs {
  readonly files: readonly string[];
  /** Whether the job was stopped. */
  readonly partial: boolean;
}

export interface TrackJobResult extends WrittenOutputs {
  readonly frames: number;
  /** The frames with a measured pose or object. */
  readonly tracked: number;
}
