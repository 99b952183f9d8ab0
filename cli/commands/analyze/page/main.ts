import uPlot from 'uplot';
import type { AnalysisReportData } from '../report.ts';
import { createElement, getElement, getPageData, setText } from '../../../../jobs/pages/dom.ts';
import { createStore } from '../../../../jobs/pages/store.ts';
import {
  addTimeChart,
  addTimelineControls,
  createChart,
  type ChartSeries,
} from '../../../../jobs/pages/time-chart.ts';
import {
  initialTimelineState,
  reduceTimeline,
  type TimelineAction,
  type TimelineState,
} from '../../../../jobs/pages/timeline-state.ts';

const data = getPageData() as AnalysisReportData;
const { time, mean, levels, shots } = data;
const colors = {
  line: '#1d4ed8',
  median: '#64748b',
  band: '#2563eb22',
  flicker: '#d97706',
  cut: '#dc2626',
  transition: '#dc262622',
};
const formatCount = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;
const getShotEnd = (shotIndex: number): number => (shots.at(shotIndex + 1)?.start ?? time.length) - 1;

const shotStarts = new Set(shots.map(({ start }) => start));
const flicker = mean.map((value, frameIndex) =>
  shotStarts.has(frameIndex) || shotStarts.has(frameIndex + 1) || frameIndex === mean.length - 1
    ? null
    : value - (mean[frameIndex - 1] + mean[frameIndex + 1]) / 2,
);

const timeline = {
  times: time,
  ...createStore(initialTimelineState, (state, action: TimelineAction) =>
    reduceTimeline(time, state, action),
  ),
};

function drawTransitions(plot: uPlot): void {
  const { ctx: context, bbox: area } = plot;
  context.save();
  context.strokeStyle = colors.cut;
  context.lineWidth = devicePixelRatio;
  context.setLineDash([4 * devicePixelRatio]);
  context.fillStyle = colors.transition;
  const toPosition = (frameIndex: number): number => plot.valToPos(time[frameIndex], 'x', true);
  const plotArea = new Path2D();
  plotArea.rect(area.left, area.top, area.width, area.height);
  context.clip(plotArea);
  context.beginPath();
  for (const { start, transition } of shots) {
    if (!transition) continue;
    const [left, x, right] = [transition.startIndex, start, transition.endIndex].map(toPosition);
    context.fillRect(left, area.top, right - left, area.height);
    context.moveTo(x, area.top);
    context.lineTo(x, area.top + area.height);
  }
  context.stroke();
  context.restore();
}

function unpackHistogram(frameIndex: number): uPlot.AlignedData {
  const percents = Array.from(
    atob(data.histograms[frameIndex]),
    (byte) => 100 * (byte.charCodeAt(0) / 255) ** 2,
  );
  return [percents.map((_, bar) => ((bar + 0.5) * levels) / percents.length), percents];
}

const histogram = createChart(
  getElement('histogram'),
  {
    height: 300,
    scales: {
      x: { time: false, range: [0, levels] },
      y: { range: (_plot, _min, max) => [0, 1.05 * max] },
    },
    axes: [{ label: 'luma' }, { values: (_, ticks) => ticks.map((tick) => `${tick}%`) }],
    series: [{}, { fill: colors.line, points: { show: false }, paths: uPlot.paths.bars?.({ size: [1] }) }],
  },
  unpackHistogram(0),
);

const shotButtons = shots.map(({ start, transition, thumbnail }, shotIndex) => {
  const button = document.createElement('button');
  if (thumbnail !== undefined)
    button.append(Object.assign(new Image(), { src: thumbnail, alt: `Shot ${shotIndex + 1}` }));
  const suffix = transition && transition.type !== 'cut' ? `, ${transition.type}` : '';
  const frameRange = createElement('span', { textContent: `frames ${start}–${getShotEnd(shotIndex)}` });
  button.append(`${time[start].toFixed(2)} s, `, frameRange, suffix);
  button.onclick = () =>
    timeline.dispatch({ type: 'framesChosen', firstIndex: start, lastIndex: getShotEnd(shotIndex) });
  return getElement('shots').appendChild(button);
});

function render({ frameIndex }: TimelineState): void {
  setText('cursor', `frame ${frameIndex}`);
  histogram.setData(unpackHistogram(frameIndex));
  const current = shots.findLastIndex(({ start }) => start <= frameIndex);
  shotButtons.forEach((button, shotIndex) => (button.ariaCurrent = String(shotIndex === current)));
}

addTimelineControls(getElement('timeline'), timeline);
const createBandSeries = (label: string, values: number[]): ChartSeries => ({
  label,
  data: values,
  stroke: colors.band,
  points: { show: false },
});
addTimeChart(getElement('brightness'), timeline, {
  name: 'Luma over time',
  height: 280,
  scales: { y: { range: [0, levels] } },
  yAxes: [{}],
  series: [
    createBandSeries('p1', data.p1),
    createBandSeries('p25', data.p25),
    { label: 'median', data: data.p50, stroke: colors.median },
    createBandSeries('p75', data.p75),
    createBandSeries('p99', data.p99),
    { label: 'mean', data: mean, decimals: 1, stroke: colors.line, width: 2 },
  ],
  bands: [
    { series: [5, 1], fill: colors.band },
    { series: [4, 2], fill: colors.band },
  ],
  hooks: { draw: [drawTransitions] },
});

// The axis spans at least ±1% of the luma range, so that negligible flicker is not magnified.
const flickerAxisLimit = flicker.reduce<number>(
  (max, value) => Math.max(max, Math.abs(value ?? 0)),
  levels / 100,
);
addTimeChart(getElement('flicker'), timeline, {
  name: 'Flicker over time',
  height: 140,
  scales: { y: { range: [-flickerAxisLimit, flickerAxisLimit] } },
  yAxes: [{}],
  series: [{ label: 'flicker', data: flicker, decimals: 2, stroke: colors.flicker }],
  hooks: { draw: [drawTransitions] },
});

const flickerValues = flicker.filter((value) => value !== null);
const rmsFlicker = Math.sqrt(
  flickerValues.reduce((sum, value) => sum + value ** 2, 0) / (flickerValues.length || 1),
);
getElement('summary').textContent = [
  formatCount(time.length, 'frame'),
  ...['cut', 'fade', 'dissolve', 'wipe'].flatMap((type) => {
    const count = shots.filter(({ transition }) => transition?.type === type).length;
    return count > 0 || type === 'cut' ? [formatCount(count, type)] : [];
  }),
  `mean luma ${(mean.reduce((sum, value) => sum + value) / mean.length).toFixed(1)} of ${levels - 1}`,
  `flicker ${rmsFlicker.toFixed(2)} levels (root mean square)`,
].join(' · ');
timeline.subscribe(render);
