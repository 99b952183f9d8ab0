// Scalar reference implementations of kernels/grade.
import { applyShoulder } from '../../../src/color/curves/shoulder.ts';
import { evaluateCurve } from '../../../src/color/curves/tone-curve.ts';
import { getGradeCurves, getGradeStages } from '../../../src/color/grading/color-grade.ts';
import { getChannelLayouts, getSampleIndex } from '../../../src/image/channels.ts';
import {
  getRgbToSamplesTransform,
  getSampleLevels,
  getSamplesToRgbTransform,
  transformColor,
} from '../../../src/image/color-space.ts';
import { clamp } from '../../../src/support/numbers.ts';

const clampToUnit = (value) => clamp(value, 0, 1);

const finishes = {
  logarithm: (rgb) => rgb.map(Math.log2),
  power: (rgb) => rgb.map((value) => 2 ** value),
  clip: (rgb) => rgb.map(clampToUnit),
  'roll-off': (rgb, { knee, top }) => rgb.map((value) => clampToUnit(applyShoulder(value, knee, top))),
  curves: (rgb, { table: { values } }) =>
    rgb.map((value, channel) =>
      evaluateCurve(
        values.filter((_, index) => index % 3 === channel),
        clampToUnit(value),
      ),
    ),
  cube: (rgb, { table }) => interpolateTetrahedral(table, rgb),
};

/** Walks from a cell's darkest corner along the axes, that of the largest fraction first. */
function interpolateTetrahedral({ size, values }, rgb) {
  const positions = rgb.map((value) => clampToUnit(value) * (size - 1));
  const corner = positions.map((position) => Math.min(Math.floor(position), size - 2));
  const fractions = positions.map((position, axis) => position - corner[axis]);
  const readEntry = () =>
    [0, 1, 2].map((index) => values[3 * (corner[0] + size * (corner[1] + size * corner[2])) + index]);
  const result = readEntry();
  for (const axis of [0, 1, 2].sort((first, second) => fractions[second] - fractions[first])) {
    const before = readEntry();
    corner[axis]++;
    readEntry().forEach((value, channel) => (result[channel] += fractions[axis] * (value - before[channel])));
  }
  return result;
}

export function runStages(stages, color) {
  return stages.reduce(
    (rgb, stage) => finishes[stage.finish](transformColor(stage.transform, rgb), stage),
    color,
  );
}

export function gradeColor(grade, rgb) {
  if (grade.method !== 'histogram') return runStages(getGradeStages(grade), rgb);
  const curved = getGradeCurves(grade).map((curve, channel) => evaluateCurve(curve, rgb[channel]));
  return grade.mix ? transformColor(grade.mix, curved) : curved;
}

/** Each pixel to RGB, through `change` and back, with shared chroma averaged. */
export function transformPerPixel(frame, change, strength) {
  const planes = frame.planes.map((plane) => ({ ...plane, data: plane.data.slice() }));
  const { color } = getChannelLayouts({ ...frame, planes });
  const results = color.map(() => new Map());
  for (let y = 0; y < frame.height; y++) {
    for (let x = 0; x < frame.width; x++) {
      const samples = color.map((channel) => channel.plane.data[getSampleIndex(channel, x, y)]);
      const rgb = transformColor(getSamplesToRgbTransform(frame), [...samples, 0, 0]).map(clampToUnit);
      const graded = transformColor(getRgbToSamplesTransform(frame), change(rgb));
      color.forEach((channel, index) => {
        const position = getSampleIndex(channel, x, y);
        results[index].set(position, [
          ...(results[index].get(position) ?? []),
          samples[index] + strength * (graded[index] - samples[index]),
        ]);
      });
    }
  }
  color.forEach(({ plane }, index) => {
    for (const [position, values] of results[index]) {
      plane.data[position] = clamp(
        Math.round(values.reduce((sum, value) => sum + value) / values.length),
        0,
        getSampleLevels(frame).max,
      );
    }
  });
  return { ...frame, planes };
}
