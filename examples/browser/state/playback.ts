/**
 * The preview of a file. Effects depend on earlier frames, so only a run of the pipeline from time 0 with constant
 * settings shows exactly what is saved. That takes time, so a change or a seek first starts an approximate run at the
 * current position. A paused preview then renders its frame again, exactly.
 */
import type { EffectSettings } from '../effects.ts';

/** One subscription to the file. It shows the frames from `showTime` on. Times are in seconds. */
export interface PreviewRun {
  readonly file: File;
  readonly settings: EffectSettings;
  readonly startTime: number;
  readonly showTime: number;
  /** Whether it ends after one frame, and so need not fill the effects' lookahead. */
  readonly isDraft: boolean;
}

export interface FileSource {
  readonly kind: 'file';
  readonly run: PreviewRun;
  readonly isPlaying: boolean;
  /** Whether `run` gives the frames that would be saved. */
  readonly isExact: boolean;
  /** How far `run` has got towards its `showTime`, from 0 to 1. Null once it has shown a frame. */
  readonly seekProgress: number | null;
  readonly time: number;
  readonly duration: number | null;
  readonly warnings: readonly string[];
}

/** An approximate run starts this much earlier, so that it includes the frame that is on screen at its position. */
export const seekMarginSeconds = 0.1;

export function openFileSource(file: File, settings: EffectSettings): FileSource {
  const run = { file, settings, startTime: 0, showTime: 0, isDraft: false };
  return {
    kind: 'file',
    run,
    isPlaying: true,
    isExact: true,
    seekProgress: 0,
    time: 0,
    duration: null,
    warnings: [],
  };
}

/** Starts a run at the current position, or at an earlier box, from which its object must be tracked. */
export function restartPreview(
  source: FileSource,
  settings: EffectSettings,
  { isRefined = true } = {},
): FileSource {
  const earliestTime = Math.min(source.time, ...settings.boxes.map(({ time }) => time));
  const startTime = Math.max(0, earliestTime - seekMarginSeconds);
  const isDraft = isRefined && !source.isPlaying && startTime > 0;
  return startRun(source, { ...source.run, settings, startTime, showTime: source.time, isDraft });
}

/** Follows a draft with the exact frame, and the file's end with its start. */
export function continuePreview(source: FileSource, settings: EffectSettings): FileSource {
  const showTime = source.run.isDraft ? source.time : 0;
  return startRun(source, { ...source.run, settings, startTime: 0, showTime, isDraft: false });
}

function startRun(source: FileSource, run: PreviewRun): FileSource {
  return { ...source, run, time: run.showTime, isExact: run.startTime === 0, seekProgress: 0 };
}
