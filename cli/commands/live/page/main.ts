import { getElement, setText } from '../../../../jobs/pages/dom.ts';
import { addComparisonSlider } from '../../../../jobs/pages/parts/comparison.ts';
import { createStore } from '../../../../jobs/pages/store.ts';
import { postPendingSettings, watchPreview, watchStatus } from './connection.ts';
import { drawPreview } from './draw-preview.ts';
import { describeSource, reduceLivePage, type LivePageState } from './state.ts';

function render(state: LivePageState): void {
  const { label, message = '', isError = false } = describeSource(state);
  setText('state', label);
  setText('problem', message);
  getElement('problem').classList.toggle('problem', isError);

  const status = state.kind === 'running' ? state.status : undefined;
  document.body.classList.toggle('stale', status?.state !== 'live');
  setText('rate', status ? `${status.rate.toFixed(1)} fps` : '–');
  setText('latency', typeof status?.latency === 'number' ? `${status.latency.toFixed(1)} ms` : '–');
  setText('dropped', String(status?.dropped ?? '–'));
  setText('reconnections', String(status?.reconnections ?? '–'));
  getElement('pose').hidden = !status?.tracking;
  if (status?.tracking) setText('tracking', `${status.tracking.state}, ${status.tracking.inliers} inliers`);
  getElement('settings').hidden = !status?.settings;
  if (state.kind === 'running') {
    for (const [name, value] of Object.entries({ ...state.status.settings, ...state.pendingSettings }))
      renderSetting(name, value);
  }

  // The name and the last frame are those of a source that the port no longer serves.
  getElement('stage').hidden = getElement('histogram-panel').hidden = state.kind === 'replaced';
  if (state.kind === 'replaced') setText('title', (document.title = 'rxframes live'));
}

function renderSetting(name: string, value: number | null): void {
  const slider = getElement(name, HTMLInputElement);
  slider.max = String(Math.max(Number(slider.max), value ?? 0));
  slider.valueAsNumber = value ?? 1;
  const formatValue = (number: number): string =>
    name === 'strength' ? number.toFixed(2) : `${number.toFixed(1)} s`;
  setText(`${name}-value`, value === null ? "each effect's default" : formatValue(value));
}

const store = createStore({ kind: 'connecting' }, reduceLivePage);
for (const slider of getElement('settings').querySelectorAll('input'))
  slider.oninput = () =>
    store.dispatch({ type: 'settingsChanged', settings: { [slider.id]: slider.valueAsNumber } });
addComparisonSlider(getElement('stage'));
store.subscribe(render);
postPendingSettings(store);
void watchStatus(store);
void watchPreview(store, drawPreview);
