import { gradeColors, type ApplyGradeOptions } from '../color/grading/apply-grade.ts';
import { checkGrade, getGradeCurves, isTiled, type ColorGrade } from '../color/grading/color-grade.ts';
import { transformColors } from '../color/grading/color-stages.ts';
import { createLatticeColors } from '../color/grading/lattice.ts';
import { isLut, createLutStages, type Lut } from '../color/grading/lut.ts';
import { evaluateCurve, createCurve } from '../color/curves/tone-curve.ts';
import { OptionError } from '../support/errors.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';

/** Options of {@link gradeToCube}. */
export interface CubeOptions extends ApplyGradeOptions {
  /** Lattice points along each axis, from 2 to 129. Default: 64, the maximum that older versions of ffmpeg read. */
  readonly size?: number;
}

/**
 * Returns the text of a `.cube` file: the grade as a 3D lookup table, for `applyLut`, ffmpeg's `lut3d` or a video
 * editor. A list of grades and LUTs gives one table that applies them in order, each at `strength`.
 */
export function gradeToCube(
  grade: ColorGrade | readonly (ColorGrade | Lut)[],
  options: CubeOptions = {},
): string {
  checkOptionNames('gradeToCube', options, ['size', 'strength']);
  const size = checkCubeSize(options);
  const strength = checkNumber('strength', options.strength ?? 1, { min: 0, max: 1 });
  const steps = [grade].flat().map((step) => (isLut(step) ? step : checkUntiled(step)));

  const [red, green, blue] = steps.reduce(
    (colors, step) =>
      isLut(step)
        ? transformColors(colors, createLutStages(step), strength)
        : gradeColors(colors, step, strength),
    createLatticeColors(size),
  );
  const title = ['rxframes', ...steps.map((step) => (isLut(step) ? 'LUT' : step.method))].join(' ');
  const lines = [`TITLE "${title}"`, `LUT_3D_SIZE ${size}`];
  const formatValue = (value: number): string => Math.max(value, 0).toFixed(5);
  red.forEach((value, point) =>
    lines.push(`${formatValue(value)} ${formatValue(green[point])} ${formatValue(blue[point])}`),
  );
  return `${lines.join('\n')}\n`;
}

/**
 * Quantizes a grade to what a `.cube` file of this size can represent. The curves of the `histogram` method have finer
 * detail than that, so apply the rounded grade to get the same pixels as the file gives. Other methods are smooth, and
 * are returned unchanged.
 */
export function roundGradeToCube(grade: ColorGrade, options: Pick<CubeOptions, 'size'> = {}): ColorGrade {
  checkOptionNames('roundGradeToCube', options, ['size']);
  const size = checkCubeSize(options);
  if (checkUntiled(grade).method !== 'histogram') return grade;
  const points = getGradeCurves(grade).flatMap((curve) => [
    ...createCurve(size, (input) => evaluateCurve(curve, input)),
  ]);
  return { ...grade, parameters: Float64Array.from(points), transfer: undefined };
}

function checkCubeSize({ size = 64 }: CubeOptions): number {
  return checkNumber('size', size, { min: 2, max: 129, integer: true });
}

function checkUntiled(grade: ColorGrade): ColorGrade {
  if (!isTiled(checkGrade(grade))) return grade;
  throw new OptionError('grade.tiles', '[1, 1], as a lookup table is the same for every pixel', grade.tiles);
}
