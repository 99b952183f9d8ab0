import type uPlot from 'uplot';
import type { TrackReportData } from '../report.ts';
import { getElement, getPageData, setText } from '../../pages/dom.ts';
import { arrowDirections, watchGestures, watchKeys, zoomDirections } from '../../pages/gestures.ts';
import { createStore } from '../../pages/store.ts';
import { addTimeChart, addTimelineControls, type Timeline } from '../../pages/time-chart.ts';
import type { TimelineAction } from '../../pages/timeline-state.ts';
import { SceneRenderer } from './scene-renderer.ts';
import {
  createInitialState,
  findPose,
  presetAngles,
  reduceTrackReport,
  type PresetName,
  type SceneAction,
  type TrackReportState,
} from './state.ts';

const data = getPageData() as TrackReportData;
const stateStyles = {
  tracking: { label: 'tracking', color: '#ffffff' },
  turning: { label: 'orientation only', color: '#fdf3c0' },
  predicted: { label: 'predicted', color: '#ffd9ad' },
  lost: { label: 'lost', color: '#fbc9c9' },
  initializing: { label: 'initializing', color: '#e1e5ea' },
};
const keyStepPixels = 20;
const zoomStep = 1.5;

const { getState, dispatch, subscribe } = createStore(
  createInitialState(data),
  (state, action: SceneAction | TimelineAction) => reduceTrackReport(data, state, action),
);
const canvas = getElement('scene', HTMLCanvasElement);
const worldSelect = getElement('world', HTMLSelectElement);
const presetButtons = document.querySelectorAll<HTMLElement>('[data-view]');
const renderer = new SceneRenderer(canvas);

function render({ scene, timeline: { frameIndex } }: TrackReportState): void {
  setText('camera', describeCamera(frameIndex));
  getElement('scene-section').hidden = scene.kind === 'empty';
  getElement('no-scene').hidden = scene.kind !== 'empty';
  if (scene.kind === 'empty') return;
  worldSelect.selectedIndex = scene.worldIndex;
  for (const button of presetButtons)
    button.ariaPressed = String(scene.angles === presetAngles[button.dataset.view as PresetName]);
  const world = data.worlds[scene.worldIndex];
  renderer.draw(world, scene, world.times.indexOf(data.times[frameIndex]));
}

function describeCamera(frameIndex: number): string {
  const { label } = stateStyles[data.states[frameIndex]];
  const pose = findPose(data, frameIndex);
  if (!pose || data.states[frameIndex] === 'turning') return `Camera: ${label}, no position.`;
  const { number, positions } = data.worlds[pose.worldIndex];
  const coordinates = positions[pose.poseIndex].map(
    (value, axis) => `${'xyz'[axis]}\u00a0${value.toFixed(3)}`,
  );
  return `Camera: ${label}, ${data.kind.toLowerCase()} ${number}, ${coordinates.join(', ')}.`;
}

function getSceneKeyAction({ key, shiftKey }: KeyboardEvent): SceneAction | undefined {
  const [arrow, zoom] = [arrowDirections[key], zoomDirections[key]];
  if (arrow)
    return {
      type: shiftKey ? 'scenePanned' : 'sceneRotated',
      movement: [keyStepPixels * arrow[0], keyStepPixels * arrow[1]],
    };
  if (zoom) return { type: 'sceneZoomed', factor: zoomStep ** zoom };
  return key === '0' ? { type: 'viewReset' } : undefined;
}

function setUpScene(): void {
  for (const { number, times } of data.worlds) {
    const timeRange = `${times[0].toFixed(1)} to ${times[times.length - 1].toFixed(1)} s`;
    worldSelect.append(new Option(`${data.kind} ${number}: ${times.length} poses, ${timeRange}`));
  }
  worldSelect.onchange = () => dispatch({ type: 'worldChosen', worldIndex: worldSelect.selectedIndex });
  for (const button of presetButtons)
    button.onclick = () => dispatch({ type: 'viewReset', preset: button.dataset.view as PresetName });
  getElement('zoom-scene-in').onclick = () => dispatch({ type: 'sceneZoomed', factor: zoomStep });
  getElement('zoom-scene-out').onclick = () => dispatch({ type: 'sceneZoomed', factor: 1 / zoomStep });
  watchKeys(canvas, getSceneKeyAction, dispatch);
  watchGestures(canvas, {
    onDrag: ({ movement, event }) =>
      dispatch({ type: event.shiftKey ? 'scenePanned' : 'sceneRotated', movement }),
    onPinch({ factor, movement }) {
      dispatch({ type: 'sceneZoomed', factor });
      dispatch({ type: 'scenePanned', movement });
    },
  });
  canvas.onwheel = (event) => {
    event.preventDefault();
    dispatch({ type: 'sceneZoomed', factor: Math.exp(-event.deltaY / 500) });
  };
  addEventListener('resize', () => render(getState()));
}

function listStates(): void {
  for (const [state, { label, color }] of Object.entries(stateStyles)) {
    const count = data.states.filter((each) => each === state).length;
    if (count === 0) continue;
    const chip = Object.assign(document.createElement('span'), { textContent: `${label}: ${count}` });
    chip.style.background = color;
    getElement('states').append(chip);
  }
}

/** Colours the chart's background by tracking state, and marks where each map or target starts. */
function shadeStates(chart: uPlot): void {
  const { ctx: context, bbox: area } = chart;
  const timeToX = (time: number): number =>
    Math.round(Math.min(Math.max(chart.valToPos(time, 'x', true), area.left), area.left + area.width));
  context.save();
  data.states.forEach((state, frameIndex) => {
    if (state === 'tracking') return;
    const [from, to] = [timeToX(data.times[frameIndex]), timeToX(data.times.at(frameIndex + 1) ?? Infinity)];
    context.fillStyle = stateStyles[state].color;
    context.fillRect(from, area.top, Math.max(1, to - from), area.height);
  });
  Object.assign(context, {
    fillStyle: '#616e7c',
    font: `${12 * devicePixelRatio}px system-ui`,
    textAlign: 'left',
    textBaseline: 'bottom',
  });
  const { min = -Infinity, max = Infinity } = chart.scales.x;
  let previousLabelEnd = -Infinity;
  for (const { number, times } of data.worlds.length > 1
    ? data.worlds.toSorted((a, b) => a.times[0] - b.times[0])
    : []) {
    if (times[0] < min || times[0] > max) continue;
    const [x, label] = [timeToX(times[0]), `${data.kind} ${number}`];
    context.fillRect(x, area.top, 1, area.height);
    const { width } = context.measureText(`${label} `);
    const labelStart = Math.min(x, context.canvas.width - width);
    // A label that would overprint the previous one appears after zooming in.
    if (labelStart < previousLabelEnd) continue;
    context.fillText(label, labelStart, area.top - 3 * devicePixelRatio);
    previousLabelEnd = labelStart + width;
  }
  context.restore();
}

function setUpChart(): void {
  const timeline: Timeline = {
    times: data.times,
    dispatch,
    subscribe: (listener) => subscribe((state) => listener(state.timeline)),
  };
  const fromZero: uPlot.Scale = { range: (_chart, _min, max) => [0, 1.1 * max || 1] };
  const colors = { inliers: '#1c64d9', error: '#b04a12' };
  addTimelineControls(getElement('timeline'), timeline);
  addTimeChart(getElement('chart'), timeline, {
    name: 'Inliers over time',
    describeFrame: describeCamera,
    height: 240,
    scales: { inliers: fromZero, error: fromZero },
    yAxes: [
      { scale: 'inliers', stroke: colors.inliers },
      // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- uPlot's enum exists only as a type.
      { scale: 'error', stroke: colors.error, side: 1, size: 44, grid: { show: false } },
    ],
    series: [
      {
        label: 'inliers',
        data: data.inliers,
        scale: 'inliers',
        stroke: colors.inliers,
        width: 2,
        points: { show: false },
      },
      {
        label: 'reprojection error (px)',
        data: data.errors,
        decimals: 2,
        scale: 'error',
        stroke: colors.error,
        points: { show: false },
      },
    ],
    hooks: { drawClear: [shadeStates] },
  });
}

setUpScene();
listStates();
setUpChart();
subscribe(render);
