/** Saving a file, or recording the camera. */
import type { EffectSettings } from '../effects.ts';

export type SaveJob =
  | {
      readonly kind: 'file';
      readonly file: File;
      readonly settings: EffectSettings;
      readonly duration: number | null;
    }
  | { readonly kind: 'recording' };

export type StopReason = 'requested' | 'cameraLost';

/** What `toVideo` wrote. `duration` is in seconds. */
export interface SavedVideo {
  readonly file: File;
  readonly duration: number;
  /** Whether the input file has more frames. */
  readonly isPartial: boolean;
}

interface StartedSave {
  readonly job: SaveJob;
  /** Null unless it was told to finish with the frames that it has. */
  readonly stopReason: StopReason | null;
  readonly warnings: readonly string[];
}

export type SaveState =
  | { readonly kind: 'idle' }
  | ({ readonly kind: 'saving'; readonly fraction?: number } & StartedSave)
  | ({ readonly kind: 'saved'; readonly video: SavedVideo } & StartedSave)
  | { readonly kind: 'cancelled'; readonly job: SaveJob }
  | { readonly kind: 'failed'; readonly message: string };

export type SaveAction =
  | { readonly type: 'saveStopped' | 'saveCancelled' }
  | { readonly type: 'saveProgressed'; readonly fraction?: number }
  | { readonly type: 'saveWarned' | 'saveFailed'; readonly message: string }
  | { readonly type: 'saveFinished'; readonly video: SavedVideo };

export function reduceSave(save: SaveState, action: SaveAction): SaveState {
  if (save.kind !== 'saving') return save;
  switch (action.type) {
    case 'saveStopped':
      return stopSave(save, 'requested');
    case 'saveCancelled':
      return { kind: 'cancelled', job: save.job };
    case 'saveProgressed':
      return { ...save, fraction: action.fraction };
    case 'saveWarned':
      return { ...save, warnings: [...new Set([...save.warnings, action.message])] };
    case 'saveFailed':
      return { kind: 'failed', message: action.message };
    case 'saveFinished':
      return { ...save, kind: 'saved', video: action.video };
  }
}

export function stopSave(save: SaveState, reason: StopReason): SaveState {
  return save.kind === 'saving' ? { ...save, stopReason: save.stopReason ?? reason } : save;
}

/** When the source goes, a file's save is cancelled. A recording cannot be repeated, so it is finished. */
export function detachSave(save: SaveState, reason: StopReason): SaveState {
  if (save.kind !== 'saving') return { kind: 'idle' };
  return save.job.kind === 'recording' ? stopSave(save, reason) : { kind: 'cancelled', job: save.job };
}
