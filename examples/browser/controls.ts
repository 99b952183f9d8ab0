/** Turns the user's input into actions. */
import { getElement } from '../../jobs/pages/dom.ts';
import { arrowDirections, watchGestures, watchKeys, type ScreenPoint } from '../../jobs/pages/gestures.ts';
import type { EffectName } from './effects.ts';
import { onFileChosen } from './files.ts';
import type { DemoAction, DemoStore, View } from './state/demo-state.ts';

const buttonActions: Record<string, DemoAction> = {
  camera: { type: 'cameraChosen' },
  close: { type: 'sourceClosed' },
  pause: { type: 'playToggled' },
  stop: { type: 'saveStopped' },
  cancel: { type: 'saveCancelled' },
  'confirm-box': { type: 'boxConfirmed' },
  'cancel-box': { type: 'boxCancelled' },
};

/** How far an arrow key moves or resizes the box, as a fraction of the frame. */
const boxStepFraction = 0.02;
/** A shorter drag is a click, and draws nothing. */
const minDragPixels = 6;

export function watchControls({ dispatch }: DemoStore): void {
  for (const [id, action] of Object.entries(buttonActions)) getElement(id).onclick = () => dispatch(action);
  // The second click of a double-click would save a short video twice.
  getElement('save').onclick = ({ detail: clickCount }) =>
    clickCount < 2 && dispatch({ type: 'saveStarted' });
  getElement('views').onchange = ({ target }) =>
    dispatch({ type: 'viewChosen', view: (target as HTMLInputElement).value as View['kind'] });
  const form = getElement('effects', HTMLFormElement);
  form.onchange = () =>
    dispatch({ type: 'effectsChosen', effects: new FormData(form).getAll('effect') as EffectName[] });
  const [strength, position] = ['strength', 'position'].map((id) => getElement(id, HTMLInputElement));
  strength.oninput = () => dispatch({ type: 'strengthChanged', strength: strength.valueAsNumber });
  position.oninput = () => dispatch({ type: 'positionChanged', time: position.valueAsNumber });

  onFileChosen('open', 'file', (file) => dispatch({ type: 'fileChosen', file }));
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    const file = event.dataTransfer?.files.item(0);
    if (file) dispatch({ type: 'fileChosen', file });
  };
  watchBoxEditor(dispatch);
}

function watchBoxEditor(dispatch: DemoStore['dispatch']): void {
  const editor = getElement('box-editor');
  getElement('draw-box').onclick = () => {
    dispatch({ type: 'boxStarted' });
    editor.focus();
  };

  let hasDragged = false;
  const toFractions = ([x, y]: ScreenPoint): ScreenPoint => [x / editor.clientWidth, y / editor.clientHeight];
  watchGestures(editor, {
    onDrag({ start, position }) {
      hasDragged ||= Math.hypot(position[0] - start[0], position[1] - start[1]) >= minDragPixels;
      if (hasDragged) dispatch({ type: 'boxDragged', corners: [toFractions(start), toFractions(position)] });
    },
    onRelease(isCancelled) {
      if (hasDragged && !isCancelled) dispatch({ type: 'boxConfirmed' });
      hasDragged = false;
    },
  });

  const getKeyAction = ({ key, shiftKey }: KeyboardEvent): DemoAction | undefined => {
    const arrow = arrowDirections[key];
    if (arrow)
      return {
        type: shiftKey ? 'boxResized' : 'boxMoved',
        step: [boxStepFraction * arrow[0], boxStepFraction * arrow[1]],
      };
    if (key === 'Enter') return { type: 'boxConfirmed' };
    return key === 'Escape' ? { type: 'boxCancelled' } : undefined;
  };
  watchKeys(editor, getKeyAction, dispatch);
}
