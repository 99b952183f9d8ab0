/** Charts over time. uPlot only draws them: their cursor, values and zoom come from a `TimelineState`. */
import uPlot from 'uplot';
import { clamp } from '../../src/support/numbers.ts';
import { createElement } from './dom.ts';
import { arrowDirections, watchGestures, watchKeys, zoomDirections } from './gestures.ts';
import type { Store } from './store.ts';
import { getVisibleRange, type TimelineAction, type TimelineState } from './timeline-state.ts';

export interface Timeline extends Pick<Store<TimelineState, TimelineAction>, 'subscribe' | 'dispatch'> {
  readonly times: number[];
}

export interface ChartSeries extends uPlot.Series {
  readonly label: string;
  readonly stroke: string;
  readonly data: (number | null)[];
  readonly decimals?: number;
}

interface TimeChartOptions extends Pick<uPlot.Options, 'height' | 'scales' | 'bands' | 'hooks' | 'padding'> {
  /** The accessible name. */
  readonly name: string;
  readonly yAxes: uPlot.Axis[];
  readonly series: readonly ChartSeries[];
  /** More text about a frame, for screen readers. */
  readonly describeFrame?: (frameIndex: number) => string;
}

const zoomStep = 2;
/** A shorter drag is a click. */
const minSelectionPixels = 5;

/** A chart that is as wide as `container`. */
export function createChart(
  container: HTMLElement,
  options: Omit<uPlot.Options, 'width'>,
  data: uPlot.AlignedData,
): uPlot {
  const getSize = () => ({ width: container.clientWidth, height: options.height });
  const plot = new uPlot(
    { ...options, ...getSize(), legend: { show: false }, cursor: { show: false } },
    data,
    container,
  );
  new ResizeObserver(() => plot.setSize(getSize())).observe(container);
  return plot;
}

export function addTimeChart(container: HTMLElement, timeline: Timeline, options: TimeChartOptions): void {
  const { times } = timeline;
  const { name, yAxes, series, describeFrame, ...plotOptions } = options;
  const plot = createChart(
    container,
    {
      ...plotOptions,
      scales: { x: { time: false }, ...options.scales },
      axes: [{ size: 30, space: 70, values: (_, ticks) => ticks.map((tick) => `${tick} s`) }, ...yAxes],
      series: [{}, ...series],
    },
    [times, ...series.map(({ data }) => data)],
  );
  const [cursor, selection] = ['cursor', 'selection'].map((className) => createElement('div', { className }));
  Object.assign(plot.over, {
    role: 'slider',
    ariaLabel: name,
    ariaValueMin: '0',
    ariaValueMax: String(times.length - 1),
  });
  plot.over.append(selection, cursor);
  const legend = series.map(({ stroke }) => {
    const entry = createElement('span');
    entry.style.setProperty('--color', stroke);
    return entry;
  });
  container.append(createElement('p', { className: 'legend' }, ...legend));
  watchChartInput(plot, timeline);

  let drawnViewport: TimelineState['viewport'] | undefined;
  timeline.subscribe((state) => {
    const { frameIndex, viewport } = state;
    const { min, max } = getVisibleRange(times, state);
    if (viewport !== drawnViewport) plot.setScale('x', { min, max });
    drawnViewport = viewport;
    const toPercent = (seconds: number): string => `${(100 * seconds) / (max - min)}%`;
    cursor.style.left = toPercent(times[frameIndex] - min);
    selection.style.left = toPercent((state.selection?.min ?? min) - min);
    selection.style.width = toPercent(state.selection ? state.selection.max - state.selection.min : 0);
    const values = series.map(
      ({ label, data, decimals }) => `${label} ${data[frameIndex]?.toFixed(decimals) ?? '–'}`,
    );
    values.forEach((text, index) => (legend[index].textContent = text));
    plot.over.ariaValueNow = String(frameIndex);
    plot.over.ariaValueText = [formatFrame(times, frameIndex), ...values, describeFrame?.(frameIndex) ?? []]
      .flat()
      .join(', ');
  });
}

const formatFrame = (times: readonly number[], frameIndex: number): string =>
  `frame ${frameIndex} at ${times[frameIndex].toFixed(2)} s`;

function watchChartInput(plot: uPlot, { times, dispatch }: Timeline): void {
  const getTime = (x: number): number => plot.posToVal(x, 'x');
  watchGestures(plot.over, {
    onHover: ([x]) => dispatch({ type: 'pointed', time: getTime(x) }),
    onDrag({ start: [startX], position, event }) {
      const x = clamp(position[0], 0, plot.over.clientWidth);
      dispatch({ type: 'pointed', time: getTime(x) });
      // A finger cannot hover, so its drag only moves the cursor.
      if (event.pointerType === 'touch') return;
      const range = { min: getTime(Math.min(x, startX)), max: getTime(Math.max(x, startX)) };
      dispatch({
        type: 'selectionChanged',
        selection: Math.abs(x - startX) < minSelectionPixels ? null : range,
      });
    },
    onPinch({ factor, center: [x], movement: [dx] }) {
      const [anchorTime, seconds] = [getTime(x), getTime(0) - getTime(dx)];
      dispatch({ type: 'zoomed', factor, anchorTime });
      dispatch({ type: 'panned', seconds });
    },
    onRelease: () => dispatch({ type: 'selectionEnded' }),
  });
  plot.over.ondblclick = () => dispatch({ type: 'zoomReset' });

  const pageFrameCount = Math.ceil(times.length / 10);
  const jumps: Partial<Record<string, number>> = {
    PageUp: pageFrameCount,
    PageDown: -pageFrameCount,
    Home: -Infinity,
    End: Infinity,
  };
  const getKeyAction = ({ key, shiftKey }: KeyboardEvent): TimelineAction | undefined => {
    const [arrow, zoom, jump] = [arrowDirections[key], zoomDirections[key], jumps[key]];
    if (arrow) return { type: 'cursorMoved', frameCount: (arrow[0] - arrow[1]) * (shiftKey ? 10 : 1) };
    if (jump) return { type: 'cursorMoved', frameCount: jump };
    if (zoom) return { type: 'zoomed', factor: zoomStep ** zoom };
    return key === '0' ? { type: 'zoomReset' } : undefined;
  };
  watchKeys(plot.over, getKeyAction, dispatch);
}

/** Adds the zoom buttons, the cursor's frame and the visible range to `container`. */
export function addTimelineControls(container: HTMLElement, { times, subscribe, dispatch }: Timeline): void {
  const createButton = (textContent: string, action: TimelineAction): HTMLButtonElement =>
    createElement('button', { textContent, onclick: () => dispatch(action) });
  const zoomIn = createButton('Zoom in', { type: 'zoomed', factor: zoomStep });
  const zoomOut = createButton('Zoom out', { type: 'zoomed', factor: 1 / zoomStep });
  const reset = createButton('Reset zoom', { type: 'zoomReset' });
  const position = createElement('span', { id: 'position' });
  container.append(zoomIn, zoomOut, reset, position);
  subscribe((state) => {
    const { min, max } = getVisibleRange(times, state);
    // A button that is really disabled would lose the focus.
    zoomOut.ariaDisabled = reset.ariaDisabled = String(state.viewport.kind === 'all');
    position.textContent = `Showing ${min.toFixed(2)}–${max.toFixed(2)} s · ${formatFrame(times, state.frameIndex)}`;
  });
}
