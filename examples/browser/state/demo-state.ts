/** The demo's whole state. render.ts draws it, and preview.ts and saving.ts run the pipelines that it calls for. */
import type { LiveStatus, ObjectBox, ObjectState, Size, TrackState } from 'rxframes';
import type { Store } from '../../../jobs/pages/store.ts';
import type { EffectName, EffectSettings } from '../effects.ts';
import { initialBox, reduceBox, scaleBox, type BoxEditorAction } from './box-editor.ts';
import { continuePreview, openFileSource, restartPreview, type FileSource } from './playback.ts';
import { detachSave, reduceSave, stopSave, type SaveAction, type SaveJob, type SaveState } from './save.ts';

export type Source =
  | { readonly kind: 'none' }
  | { readonly kind: 'failed'; readonly message: string }
  /** `lostReason` is set while the library tries to open the camera again. */
  | { readonly kind: 'camera'; readonly lostReason: string | null; readonly dropped: number }
  | FileSource;

export type View =
  | { readonly kind: 'enhance' }
  | { readonly kind: 'poster'; readonly error: string | null; readonly selectedObject: string | null };

/** The frame on the current view's canvases. Times are in seconds. */
export type ShownFrame = Size & { readonly time: number; readonly pixelAspectRatio: number } & (
    | {
        readonly view: 'enhance';
        /** Before and after the effects. Drawing them consumes them. */
        readonly images: ImageBitmap[];
        readonly histograms: readonly number[][];
        /** By the box's `id`. */
        readonly boxStates: Readonly<Partial<Record<number, ObjectState>>>;
      }
    | { readonly view: 'poster'; readonly trackState: TrackState }
  );

export interface DemoState {
  readonly source: Source;
  readonly view: View;
  readonly frame: ShownFrame | null;
  /** Frames shown per second. */
  readonly rate: number | null;
  /** From a camera frame's arrival to the worker's answer, in milliseconds. */
  readonly latency: number | null;
  readonly settings: EffectSettings;
  /** The box that is being drawn, in fractions of the frame. */
  readonly editedBox: ObjectBox | null;
  readonly save: SaveState;
}

export type PreviewAction =
  | { readonly type: 'durationRead'; readonly duration: number | null }
  | { readonly type: 'previewWarned' | 'sourceFailed'; readonly message: string }
  | { readonly type: 'frameSkipped'; readonly time: number }
  | { readonly type: 'frameShown'; readonly frame: ShownFrame }
  | { readonly type: 'previewEnded' };

export type DemoAction =
  | PreviewAction
  | SaveAction
  | BoxEditorAction
  | { readonly type: 'fileChosen'; readonly file: File }
  | { readonly type: 'cameraChosen' | 'sourceClosed' | 'playToggled' | 'saveStarted' | 'posterAccepted' }
  | { readonly type: 'cameraStatusChanged'; readonly status: LiveStatus }
  | { readonly type: 'rateMeasured'; readonly rate: number; readonly latency: number | null }
  | { readonly type: 'positionChanged'; readonly time: number }
  | { readonly type: 'viewChosen'; readonly view: View['kind'] }
  | { readonly type: 'effectsChosen'; readonly effects: readonly EffectName[] }
  | { readonly type: 'strengthChanged'; readonly strength: number }
  | { readonly type: 'boxStarted' | 'boxConfirmed' | 'boxCancelled' }
  | { readonly type: 'boxRemoved'; readonly id: number }
  | { readonly type: 'posterRejected'; readonly message: string }
  | { readonly type: 'objectSelected'; readonly name: string | null };

export type DemoStore = Store<DemoState, DemoAction>;

export const initialState: DemoState = {
  source: { kind: 'none' },
  view: { kind: 'enhance' },
  frame: null,
  rate: null,
  latency: null,
  settings: { effects: ['autoCorrect'], strength: 1, boxes: [] },
  editedBox: null,
  save: { kind: 'idle' },
};

/** A file is saved with the settings of its start, so they must not change meanwhile. */
export function areSettingsLocked({ save }: DemoState): boolean {
  return save.kind === 'saving' && save.job.kind === 'file';
}

/** Whether the canvases show a current frame of the source, on which a box can be drawn, and which can be saved. */
export function isSourceReady({ source, frame }: DemoState): boolean {
  return frame !== null && (source.kind !== 'camera' || source.lostReason === null);
}

export function reduceDemo(state: DemoState, action: DemoAction): DemoState {
  const { source, view, frame, settings, editedBox, save } = state;
  switch (action.type) {
    case 'fileChosen':
      return changeSource(state, openFileSource(action.file, { ...settings, boxes: [] }));
    case 'cameraChosen':
      return source.kind === 'camera'
        ? state
        : changeSource(state, { kind: 'camera', lostReason: null, dropped: 0 });
    case 'sourceClosed':
      return changeSource(state, { kind: 'none' });
    case 'sourceFailed': {
      if (source.kind === 'failed') return state;
      // A file's save has a reader of its own, which reports its own failure.
      const failed = changeSource(state, { kind: 'failed', message: action.message });
      return { ...failed, save: source.kind === 'camera' ? stopSave(save, 'cameraLost') : save };
    }
    case 'cameraStatusChanged': {
      if (source.kind !== 'camera') return state;
      const { error, dropped } = action.status;
      const updated = { ...state, source: { ...source, lostReason: error?.message ?? null, dropped } };
      return error ? { ...updated, editedBox: null, save: stopSave(save, 'cameraLost') } : updated;
    }
    case 'viewChosen': {
      if (action.view === view.kind) return state;
      const chosen: View =
        action.view === 'poster'
          ? { kind: 'poster', error: null, selectedObject: null }
          : { kind: 'enhance' };
      // The position may be after the last frame, where the new view would find none.
      const positioned = updateFile(state, ({ time }) => ({ time: frame?.time ?? time }));
      return refreshPreview({ ...positioned, view: chosen, frame: null, rate: null, editedBox: null });
    }

    case 'frameShown': {
      // A camera also feeds the hidden view while it is recorded.
      if (action.frame.view !== view.kind) return state;
      const time =
        source.kind === 'file' && source.seekProgress !== null && !source.isPlaying
          ? source.time
          : action.frame.time;
      return updateFile({ ...state, frame: action.frame }, () => ({ time, seekProgress: null }));
    }
    case 'frameSkipped':
      return updateFile(state, ({ run }) => ({ seekProgress: action.time / run.showTime }));
    case 'durationRead':
      return updateFile(state, () => ({ duration: action.duration }));
    case 'previewWarned':
      return updateFile(state, ({ warnings }) => ({ warnings: [...new Set([...warnings, action.message])] }));
    case 'previewEnded':
      return updateFile(state, (file) => continuePreview(file, settings));
    case 'rateMeasured':
      return { ...state, rate: action.rate, latency: action.latency };
    case 'playToggled':
      return source.kind === 'file' ? setPlaying(state, !source.isPlaying) : state;
    case 'positionChanged':
      return refreshPreview(updateFile(state, () => ({ time: action.time })));

    case 'effectsChosen':
      return changeSettings(state, { effects: action.effects });
    case 'strengthChanged': {
      if (source.kind !== 'file' || !source.isPlaying || areSettingsLocked(state))
        return changeSettings(state, { strength: action.strength });
      // A playing run takes the new strength from its next frame on.
      return {
        ...state,
        settings: { ...settings, strength: action.strength },
        source: { ...source, isExact: false },
      };
    }

    case 'boxStarted':
      if (!isSourceReady(state) || areSettingsLocked(state)) return state;
      return { ...setPlaying(state, false), editedBox: initialBox };
    case 'boxDragged':
    case 'boxMoved':
    case 'boxResized':
      return editedBox ? { ...state, editedBox: reduceBox(editedBox, action) } : state;
    case 'boxCancelled':
      return { ...state, editedBox: null };
    case 'boxConfirmed': {
      if (!editedBox || !frame) return state;
      const id = (settings.boxes.at(-1)?.id ?? 0) + 1;
      const boxes = [...settings.boxes, { ...scaleBox(editedBox, frame), id, time: frame.time }];
      return changeSettings({ ...state, editedBox: null }, { boxes });
    }
    case 'boxRemoved':
      return changeSettings(state, { boxes: settings.boxes.filter(({ id }) => id !== action.id) });

    case 'posterAccepted':
      return view.kind === 'poster' ? refreshPreview({ ...state, view: { ...view, error: null } }) : state;
    case 'posterRejected':
      return view.kind === 'poster' ? { ...state, view: { ...view, error: action.message } } : state;
    case 'objectSelected':
      return view.kind === 'poster' ? { ...state, view: { ...view, selectedObject: action.name } } : state;

    case 'saveStarted': {
      if (!canStartSave(state)) return state;
      const job: SaveJob =
        source.kind === 'file'
          ? { kind: 'file', file: source.run.file, settings, duration: source.duration }
          : { kind: 'recording' };
      return { ...state, save: { kind: 'saving', job, stopReason: null, warnings: [] } };
    }
    default:
      return { ...state, save: reduceSave(save, action) };
  }
}

/** A box that is still being drawn would not be blurred. */
export function canStartSave(state: DemoState): boolean {
  return isSourceReady(state) && state.save.kind !== 'saving' && state.editedBox === null;
}

/** Nothing that describes the previous source stays. */
function changeSource({ view, settings, save }: DemoState, source: Source): DemoState {
  return {
    ...initialState,
    source,
    view,
    settings: { ...settings, boxes: [] },
    save: detachSave(save, 'requested'),
  };
}

function updateFile(state: DemoState, getChanges: (source: FileSource) => Partial<FileSource>): DemoState {
  const { source } = state;
  return source.kind === 'file' ? { ...state, source: { ...source, ...getChanges(source) } } : state;
}

function refreshPreview(state: DemoState): DemoState {
  return updateFile(state, (file) =>
    restartPreview(file, state.settings, { isRefined: state.view.kind === 'enhance' }),
  );
}

function changeSettings(state: DemoState, changes: Partial<EffectSettings>): DemoState {
  return areSettingsLocked(state)
    ? state
    : refreshPreview({ ...state, settings: { ...state.settings, ...changes } });
}

function setPlaying(state: DemoState, isPlaying: boolean): DemoState {
  const { source, view } = state;
  if (source.kind !== 'file' || source.isPlaying === isPlaying) return state;
  const updated = { ...state, source: { ...source, isPlaying } };
  // Playing does not wait for an exact frame, and pausing does not keep an approximate one.
  const needsNewRun = isPlaying ? source.run.isDraft || source.seekProgress !== null : !source.isExact;
  return needsNewRun && view.kind === 'enhance' ? refreshPreview(updated) : updated;
}
