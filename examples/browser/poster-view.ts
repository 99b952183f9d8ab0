import { PinholeCamera, type Frame, type PickView, type TrackState } from 'rxframes';
import { readImage, toCanvas } from 'rxframes/browser';
import { mapAsync } from 'rxframes/operators';
import { Observable, of, type OperatorFunction } from 'rxjs';
import { createElement, getElement } from '../../jobs/pages/dom.ts';
import { downloadFile, onFileChosen } from './files.ts';
import { paintPoster } from './paint-poster.ts';
import { PosterScene } from './poster-scene.ts';
import type { PosterHandlers } from './poster-worker.ts';
import type { DemoStore, ShownFrame } from './state/demo-state.ts';
import { observeState } from './state/observe-state.ts';
import { formatError, WorkerClient } from './worker-calls.ts';

/** Creates the operator that tracks frames and draws them with the objects. */
export type PosterRenderer = (options: { readonly isLive: boolean }) => OperatorFunction<Frame, ShownFrame>;

export async function createPosterView({
  getState,
  dispatch,
  subscribe,
}: DemoStore): Promise<PosterRenderer> {
  const worker = new WorkerClient<PosterHandlers>(
    new Worker(new URL('poster-worker.ts', import.meta.url), { type: 'module' }),
  );
  await setUpPoster(worker, dispatch);

  const selectObject = (name: string | null): void => dispatch({ type: 'objectSelected', name });
  const scene = new PosterScene(getElement('objects', HTMLCanvasElement), selectObject);
  const buttons = scene.names.map((name) =>
    createElement('button', { textContent: name, onclick: () => selectObject(name) }),
  );
  getElement('object-buttons').append(...buttons);
  const getSelectedName = ({ view } = getState()): string | null =>
    view.kind === 'poster' ? view.selectedObject : null;
  observeState({ subscribe }, getSelectedName).subscribe((name) => {
    for (const button of buttons) button.ariaPressed = String(button.textContent === name);
    scene.draw(name);
  });

  const backdrop = getElement('backdrop', HTMLCanvasElement);
  return ({ isLive }) =>
    (frames) =>
      new Observable((subscriber) => {
        scene.clear();
        let tracked: { readonly trackState: TrackState; readonly view?: PickView } = {
          trackState: 'initializing',
        };
        const drawFrame = (frame: Frame): void => {
          of(frame).pipe(toCanvas(backdrop)).subscribe();
          scene.draw(getSelectedName(), tracked.view);
        };
        subscriber.add(
          worker.call('trackFrames', undefined).subscribe({
            next({ state, pose, predictedPose, camera }) {
              const view = {
                camera: new PinholeCamera(camera),
                pose: pose && isLive ? (predictedPose ?? pose) : pose,
              };
              tracked = { trackState: state, view };
            },
            error: (error: unknown) => subscriber.error(error),
          }),
        );
        const showFrame = async (frame: Frame): Promise<ShownFrame> => {
          // A camera's frame is drawn at once, with the objects where the previous frame predicted them.
          if (isLive) drawFrame(frame);
          await worker.run('pushFrame', frame);
          if (!isLive && !subscriber.closed) drawFrame(frame);
          const { width, height, pixelAspectRatio, time } = frame;
          return { view: 'poster', width, height, pixelAspectRatio, time, trackState: tracked.trackState };
        };
        return frames.pipe(mapAsync(showFrame)).subscribe(subscriber);
      });
}

async function setUpPoster(
  worker: WorkerClient<PosterHandlers>,
  dispatch: DemoStore['dispatch'],
): Promise<void> {
  const canvas = getElement('poster', HTMLCanvasElement);
  const setPoster = async (image: ImageBitmapSource): Promise<void> => {
    const frame = await readImage(image);
    await worker.run('setPoster', frame);
    // The canvas shows only a poster that the worker has accepted.
    of(frame).pipe(toCanvas(canvas)).subscribe();
  };
  paintPoster(canvas);
  await setPoster(canvas);
  onFileChosen('open-poster', 'poster-file', (file) => {
    setPoster(file).then(
      () => dispatch({ type: 'posterAccepted' }),
      (error: unknown) =>
        dispatch({
          type: 'posterRejected',
          message: `${formatError(error)} The poster above is still tracked, not ${file.name}.`,
        }),
    );
  });
  getElement('save-poster').onclick = () =>
    canvas.toBlob((png) => png && downloadFile(new File([png], 'poster.png')));
}
