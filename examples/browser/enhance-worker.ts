// Applies the effects, and renders the preview's images or writes a video.
import { convertFrame, Histogram, resizeFrame, VideoError, type Frame, type ObjectFields } from 'rxframes';
import { fromVideo, toCanvas, toVideo } from 'rxframes/browser';
import {
  BehaviorSubject,
  catchError,
  connect,
  distinctUntilChanged,
  map,
  Observable,
  of,
  pipe,
  Subject,
  switchMap,
  tap,
  type OperatorFunction,
} from 'rxjs';
import { applyEffects, blurCameraBoxes, blurFileBoxes, type EffectSettings } from './effects.ts';
import { playFile } from './play-file.ts';
import type { PreviewAction, ShownFrame } from './state/demo-state.ts';
import { describeReviewRange } from './state/descriptions.ts';
import type { PreviewRun } from './state/playback.ts';
import type { SaveAction, SaveJob } from './state/save.ts';
import { createCommand, serveCalls } from './worker-calls.ts';

type ProcessedFrame = Frame & Partial<ObjectFields> & { readonly original: Frame };

const settings = new BehaviorSubject<EffectSettings>({ effects: [], strength: 1, boxes: [] });
const strength = settings.pipe(map((current) => current.strength));
const isPlaying = new BehaviorSubject(true);
const cameraFrames = new Subject<Frame>();
const enhancedCameraFrames = new Subject<Frame>();
const canvas = new OffscreenCanvas(1, 1);
let saveController = new AbortController();

const keepOriginal = map((frame: Frame): ProcessedFrame => ({ ...frame, original: frame }));

function computeLumaHistogram(frame: Frame): number[] {
  const small = resizeFrame(frame, {
    width: Math.min(frame.width, 320),
    height: Math.min(frame.height, 180),
  });
  return [...Histogram.of(convertFrame(small, { format: 'gray' })).counts()];
}

function renderBitmap(frame: Frame): ImageBitmap {
  of(frame).pipe(toCanvas(canvas)).subscribe();
  return canvas.transferToImageBitmap();
}

const renderComparison: OperatorFunction<ProcessedFrame, ShownFrame> = map((frame) => {
  const { original, width, height, pixelAspectRatio, time, objects = [] } = frame;
  const pair = [original, frame];
  const boxStates = Object.fromEntries(objects.map(({ id, state }) => [id, state]));
  return {
    view: 'enhance',
    width,
    height,
    pixelAspectRatio,
    time,
    boxStates,
    images: pair.map(renderBitmap),
    histograms: pair.map(computeLumaHistogram),
  };
});

function previewFile(run: PreviewRun): Observable<PreviewAction> {
  const { boxes, effects } = run.settings;
  const process = pipe(
    keepOriginal,
    blurFileBoxes(boxes),
    applyEffects<ProcessedFrame>(effects, { strength, isLive: false }),
  );
  return playFile(run, { isPlaying, process, show: renderComparison });
}

/** Shows the frames that `pushCameraFrame` is given. */
function previewCamera(): Observable<PreviewAction> {
  const effectLists = settings.pipe(
    map(({ effects }) => effects),
    distinctUntilChanged((first, second) => first.join() === second.join()),
  );
  return cameraFrames.pipe(
    keepOriginal,
    blurCameraBoxes(() => settings.value.boxes),
    connect((blurred) =>
      effectLists.pipe(
        switchMap((effects) => blurred.pipe(applyEffects(effects, { strength, isLive: true }))),
      ),
    ),
    tap((frame) => enhancedCameraFrames.next(frame)),
    renderComparison,
    map((frame) => ({ type: 'frameShown', frame })),
  );
}

function saveVideo(job: SaveJob): Observable<SaveAction> {
  saveController = new AbortController();
  const { signal } = saveController;
  const baseName = `${job.kind === 'file' ? job.file.name.replace(/\.\w+$/, '') : 'camera'}-enhanced`;
  return new Observable<SaveAction>((subscriber) => {
    const onWarning = ({ message }: { message: string }): void =>
      subscriber.next({ type: 'saveWarned', message });
    const frames: Observable<Frame> =
      job.kind === 'recording'
        ? enhancedCameraFrames
        : fromVideo(job.file, { onWarning }).pipe(
            blurFileBoxes(job.settings.boxes, {
              onReview: (range) => onWarning({ message: describeReviewRange(range) }),
            }),
            applyEffects(job.settings.effects, { strength: job.settings.strength, isLive: false }),
          );
    return frames
      .pipe(
        toVideo(`${baseName}.mp4`, {
          signal,
          onWarning,
          onProgress: ({ fraction }) => subscriber.next({ type: 'saveProgressed', fraction }),
        }),
        map(({ file, duration, partial }): SaveAction => {
          // Stopping is the normal end of a recording.
          const isPartial = partial && job.kind === 'file';
          const name = `${baseName}${isPartial ? '.partial' : ''}.mp4`;
          return {
            type: 'saveFinished',
            video: { file: new File([file ?? ''], name, { type: file?.type }), duration, isPartial },
          };
        }),
        catchError((error: unknown) => {
          const isStoppedBeforeFirstFrame = error instanceof VideoError && error.code === 'aborted';
          if (isStoppedBeforeFirstFrame) return of({ type: 'saveCancelled' } as const);
          throw error;
        }),
      )
      .subscribe(subscriber);
  });
}

const handlers = {
  previewFile,
  previewCamera,
  saveVideo,
  setSettings: createCommand((changed: EffectSettings) => settings.next(changed)),
  setPlaying: createCommand((changed: boolean) => isPlaying.next(changed)),
  pushCameraFrame: createCommand((frame: Frame) => cameraFrames.next(frame)),
  stopSaving: createCommand(() => saveController.abort()),
};
export type EnhanceHandlers = typeof handlers;
serveCalls(handlers, (value) => {
  const action = value as PreviewAction | SaveAction;
  return action.type === 'frameShown' && action.frame.view === 'enhance' ? action.frame.images : [];
});
