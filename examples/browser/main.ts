// npm run demo:browser
import { getElement } from '../../jobs/pages/dom.ts';
import { addComparisonSlider } from '../../jobs/pages/parts/comparison.ts';
import { createStore } from '../../jobs/pages/store.ts';
import { watchControls } from './controls.ts';
import type { EnhanceHandlers } from './enhance-worker.ts';
import { runPreview } from './preview.ts';
import { renderDemo } from './render.ts';
import { runSaves } from './saving.ts';
import { initialState, reduceDemo } from './state/demo-state.ts';
import { WorkerClient } from './worker-calls.ts';

const startWorker = (): WorkerClient<EnhanceHandlers> =>
  new WorkerClient(new Worker(new URL('enhance-worker.ts', import.meta.url), { type: 'module' }));

const store = createStore(initialState, reduceDemo);
const previewWorker = startWorker();
addComparisonSlider(getElement('comparison'));
renderDemo(store);
watchControls(store);
runSaves(store, previewWorker, startWorker);
runPreview(store, previewWorker);
