/** Draws the page from the state. */
import { createElement, getElement, setText } from '../../jobs/pages/dom.ts';
import { drawHistograms } from '../../jobs/pages/parts/histogram.ts';
import { downloadFile } from './files.ts';
import {
  areSettingsLocked,
  canStartSave,
  isSourceReady,
  type DemoState,
  type DemoStore,
} from './state/demo-state.ts';
import {
  describeBox,
  describePreview,
  describeSave,
  describeSourceError,
  describeTracking,
  formatSeconds,
} from './state/descriptions.ts';
import { observeState } from './state/observe-state.ts';

export function renderDemo(store: DemoStore): void {
  let focused: Element | null = null;
  let focusFallbackId: string | undefined;
  store.subscribe(() => {
    focused = document.activeElement;
    focusFallbackId = focused?.closest<HTMLElement>('[data-focus-fallback]')?.dataset.focusFallback;
  });
  renderCreatedElements(store);
  store.subscribe((state) => {
    for (const render of [renderStage, renderPlayback, renderSettings, renderBoxEditor, renderSave])
      render(state);
    // A keyboard user keeps their position when the focused control disappears.
    if (focusFallbackId && !focused?.checkVisibility())
      getElement(focusFallbackId).focus({ preventScroll: true });
  });
}

function setVisibility(isVisibleById: Record<string, boolean>): void {
  for (const [id, isVisible] of Object.entries(isVisibleById)) getElement(id).hidden = !isVisible;
}

/** These parts are rebuilt only when their own part of the state changes. */
function renderCreatedElements(store: DemoStore): void {
  observeState(store, ({ frame }) => (frame?.view === 'enhance' ? frame : null)).subscribe((frame) => {
    getElement('histogram-panel').hidden = !frame;
    if (frame) drawHistograms(getElement('histogram', HTMLCanvasElement), frame.histograms);
    ['before', 'after'].forEach((id, index) => {
      const [canvas, image] = [getElement(id, HTMLCanvasElement), frame?.images[index] ?? null];
      if (image && (canvas.width !== image.width || canvas.height !== image.height))
        Object.assign(canvas, { width: image.width, height: image.height });
      canvas.getContext('bitmaprenderer')?.transferFromImageBitmap(image);
    });
  });
  observeState(store, ({ settings }) => settings.boxes).subscribe((boxes) => {
    const items = boxes.map(({ id }) =>
      createElement(
        'li',
        {},
        createElement('span', { id: `box-${id}` }),
        createElement('button', {
          textContent: 'Remove',
          ariaLabel: `Remove box ${id}`,
          onclick: () => store.dispatch({ type: 'boxRemoved', id }),
        }),
      ),
    );
    getElement('boxes').replaceChildren(...items);
  });
  observeState(store, ({ save }) => (save.kind === 'saved' ? save.video.file : null)).subscribe((file) => {
    const container = getElement('download');
    URL.revokeObjectURL(container.querySelector('a')?.href ?? '');
    container.replaceChildren(...(file ? [downloadFile(file)] : []));
  });
}

function renderStage(state: DemoState): void {
  const { source, view, frame } = state;
  const isOpen = source.kind === 'file' || source.kind === 'camera';
  setVisibility({
    welcome: !isOpen,
    opening: isOpen && !frame,
    comparison: frame?.view === 'enhance',
    scene: frame?.view === 'poster',
    close: isOpen,
    'enhance-panels': view.kind === 'enhance',
    'poster-panels': view.kind === 'poster',
  });
  for (const input of getElement('views').querySelectorAll('input'))
    input.checked = input.value === view.kind;
  for (const id of ['comparison', 'scene', 'histogram-panel'])
    getElement(id).classList.toggle('stale', !isSourceReady(state));
  setText('opening', source.kind === 'file' ? `Opening ${source.run.file.name}…` : 'Waiting for the camera…');
  setText('problem', describeSourceError(state));
  setText('warnings', source.kind === 'file' ? source.warnings.join('\n') : '');
  setText('tracking', describeTracking(state));
  setText('poster-problem', (view.kind === 'poster' ? view.error : null) ?? '');
}

function renderPlayback(state: DemoState): void {
  const { source, view, frame, rate, latency } = state;
  const isRunning = isSourceReady(state) && (source.kind !== 'file' || source.isPlaying);
  setVisibility({
    playback: source.kind === 'file' && frame !== null,
    figures: frame !== null,
    'latency-figure': source.kind === 'camera' && view.kind === 'enhance',
    'dropped-figure': source.kind === 'camera' && view.kind === 'enhance',
  });
  setText('source-name', source.kind === 'file' ? source.run.file.name : 'Camera');
  setText('size', frame ? `${frame.width}×${frame.height}` : '–');
  setText('rate', isRunning && rate !== null ? `${rate} fps` : '–');
  setText('latency', isRunning && latency !== null ? `${latency.toFixed(0)} ms` : '–');
  setText('dropped', source.kind === 'camera' ? String(source.dropped) : '–');
  setText('preview-status', describePreview(state));
  if (source.kind !== 'file') return;

  const { isPlaying, time, duration, seekProgress } = source;
  const timeText = formatSeconds(time) + (duration === null ? '' : ` of ${formatSeconds(duration)}`);
  setText('pause', isPlaying ? 'Pause' : 'Play');
  setText('time', timeText);
  Object.assign(getElement('position', HTMLInputElement), {
    hidden: duration === null,
    max: duration ?? 0,
    valueAsNumber: time,
    ariaValueText: timeText,
  });
  Object.assign(getElement('seek-progress', HTMLProgressElement), {
    hidden: isPlaying || seekProgress === null,
    value: seekProgress ?? 0,
  });
}

function renderSettings(state: DemoState): void {
  const { effects, strength, boxes } = state.settings;
  for (const fieldset of getElement('enhance-panels').querySelectorAll('fieldset'))
    fieldset.disabled = areSettingsLocked(state);
  for (const input of getElement('effects').querySelectorAll('input'))
    input.checked = effects.some((name) => name === input.value);
  getElement('strength', HTMLInputElement).valueAsNumber = strength;
  setText('strength-value', `${Math.round(100 * strength)}%`);
  for (const box of boxes) setText(`box-${box.id}`, describeBox(state, box));
}

function renderBoxEditor(state: DemoState): void {
  const { editedBox, frame, source, settings } = state;
  setVisibility({
    'box-editor': editedBox !== null,
    'box-help': editedBox !== null,
    'blur-note': source.kind === 'file' && settings.boxes.length > 0,
  });
  getElement('comparison').classList.toggle('editing', editedBox !== null);
  getElement('draw-box').ariaDisabled = String(!isSourceReady(state));
  if (!editedBox || !frame) return;
  getElement('box-editor').style.aspectRatio = `${frame.width * frame.pixelAspectRatio} / ${frame.height}`;
  const percents = Object.entries(editedBox).map(([side, fraction]) => [
    side,
    `${(100 * Number(fraction)).toFixed(1)}%`,
  ]);
  Object.assign(getElement('box').style, Object.fromEntries(percents));
  setText('box-position', percents.map((entry) => entry.join(' ')).join(', '));
}

function renderSave(state: DemoState): void {
  const { save, source, view } = state;
  const isSaving = save.kind === 'saving';
  setVisibility({
    'save-panel': view.kind === 'enhance' || save.kind !== 'idle',
    save: view.kind === 'enhance',
    'save-controls': isSaving,
    progress: isSaving,
  });
  setText('save', source.kind === 'camera' ? 'Record' : 'Save the video');
  // A button that is really disabled would lose the focus.
  getElement('save').ariaDisabled = String(!canStartSave(state));
  const progress = getElement('progress', HTMLProgressElement);
  if (isSaving && save.fraction !== undefined) progress.value = save.fraction;
  else progress.removeAttribute('value');
  setText('save-status', describeSave(save));
  getElement('save-status').classList.toggle('problem', save.kind === 'failed');
  getElement('save-status').classList.toggle('warning', save.kind === 'saved' && save.video.isPartial);
  // The preview has already shown the reader's warnings.
  const shownWarnings = source.kind === 'file' ? source.warnings : [];
  const warnings =
    'warnings' in save ? save.warnings.filter((message) => !shownWarnings.includes(message)) : [];
  setText('save-warnings', warnings.join('\n'));
}
