/** Runs the source and the view that the state calls for, and dispatches what they report. */
import type { Frame, LiveFrame } from 'rxframes';
import { fromCamera } from 'rxframes/browser';
import { mapAsync } from 'rxframes/operators';
import {
  bufferTime,
  catchError,
  defer,
  EMPTY,
  filter,
  identity,
  ignoreElements,
  map,
  merge,
  of,
  skip,
  switchMap,
  type Observable,
} from 'rxjs';
import type { EnhanceHandlers } from './enhance-worker.ts';
import { playFile } from './play-file.ts';
import type { PosterRenderer } from './poster-view.ts';
import type { DemoAction, DemoState, DemoStore } from './state/demo-state.ts';
import { observeState } from './state/observe-state.ts';
import type { PreviewRun } from './state/playback.ts';
import { formatError, type WorkerClient } from './worker-calls.ts';

/** A recording, and the tracking of boxes, continue behind the other view. */
function needsEnhancedFrames({ view, save, settings }: DemoState): boolean {
  return view.kind === 'enhance' || save.kind === 'saving' || settings.boxes.length > 0;
}

export function runPreview(store: DemoStore, worker: WorkerClient<EnhanceHandlers>): void {
  const { getState, dispatch } = store;
  const reportFailure = (error: unknown): void =>
    dispatch({ type: 'sourceFailed', message: formatError(error) });
  // These are sent before the run that the same change of state starts.
  const isPlaying = observeState(store, ({ source }) => source.kind === 'file' && source.isPlaying);
  isPlaying.subscribe((value) => void worker.run('setPlaying', value).catch(reportFailure));
  observeState(store, ({ settings }) => settings).subscribe(
    (settings) => void worker.run('setSettings', settings).catch(reportFailure),
  );

  // three.js and the tracker are downloaded on demand.
  let posterView: Promise<PosterRenderer> | undefined;
  const loadPosterView = (): Promise<PosterRenderer> =>
    (posterView ??= import('./poster-view.ts').then((module) => module.createPosterView(store)));
  const viewKinds = observeState(store, ({ view }) => view.kind);
  viewKinds.pipe(filter((kind) => kind === 'poster')).subscribe(() => {
    loadPosterView().catch((error: unknown) =>
      dispatch({ type: 'posterRejected', message: formatError(error) }),
    );
  });

  function previewFile(run: PreviewRun): Observable<DemoAction> {
    if (getState().view.kind === 'enhance') return worker.call('previewFile', run);
    return defer(loadPosterView).pipe(
      switchMap((render) =>
        playFile<Frame>(run, { isPlaying, process: identity, show: render({ isLive: false }) }),
      ),
    );
  }

  let latencies: number[] = [];
  function previewCamera(): Observable<DemoAction> {
    const camera = fromCamera({ width: 1280, height: 720, facingMode: 'environment' });
    const enhanceFrame = async (frame: LiveFrame): Promise<void> => {
      await worker.run('pushCameraFrame', frame);
      latencies.push(performance.now() - frame.arrivedAt);
    };
    const posterFrames = defer(loadPosterView).pipe(
      switchMap((render) => camera.pipe(render({ isLive: true }))),
    );
    return merge(
      worker.call('previewCamera', undefined),
      // This subscription keeps the camera on while the view changes.
      camera.pipe(
        filter(() => needsEnhancedFrames(getState())),
        mapAsync(enhanceFrame),
        ignoreElements(),
      ),
      camera.status.pipe(map((status): DemoAction => ({ type: 'cameraStatusChanged', status }))),
      viewKinds.pipe(
        switchMap((kind) => (kind === 'poster' ? posterFrames : EMPTY)),
        map((frame): DemoAction => ({ type: 'frameShown', frame })),
      ),
    );
  }

  observeState(store, ({ source }) => (source.kind === 'file' ? source.run : source.kind))
    .pipe(
      switchMap((source) => {
        if (source === 'none' || source === 'failed') return EMPTY;
        return defer(() => (source === 'camera' ? previewCamera() : previewFile(source))).pipe(
          catchError((error: unknown) =>
            of<DemoAction>({ type: 'sourceFailed', message: formatError(error) }),
          ),
        );
      }),
    )
    .subscribe(dispatch);

  // The rate of each second, from the source's first frame on.
  const shownFrames = observeState(store, ({ frame }) => frame);
  observeState(
    store,
    (state) => state.frame !== null && (state.source.kind !== 'file' || state.source.isPlaying),
  )
    .pipe(switchMap((isRunning) => (isRunning ? shownFrames.pipe(skip(1), bufferTime(1000)) : EMPTY)))
    .subscribe(({ length: rate }) => {
      const latency =
        latencies.length > 0 ? latencies.reduce((sum, value) => sum + value) / latencies.length : null;
      latencies = [];
      dispatch({ type: 'rateMeasured', rate, latency });
    });
}
