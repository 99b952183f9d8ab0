// Matching statistics assumes that both images have the same content. Where they do not, a face takes on the green of a
// forest, and its highlights the white of a sky. Such a grade is attenuated as a whole and keeps its parametric form: a
// correction of skin colours alone would show its edges, and would cost a 3D lookup for every pixel.
import { evaluateCurve } from '../../color/curves/tone-curve.ts';
import { gradeColors } from '../../color/grading/apply-grade.ts';
import { getGradeCurves, isTiled, type ColorGrade } from '../../color/grading/color-grade.ts';
import type { Colors } from '../../color/grading/color-stages.ts';
import type { FitSettings, GradeFitting } from '../../color/grading/grade-fitting.ts';
import { computeMoments, accumulateMomentSums } from '../../color/grading/moments.ts';
import { smoothstep } from '../../support/numbers.ts';
import { computePaletteOverlap, computePalette } from './palette.ts';
import { skinSubject } from './skin.ts';
import type { SwatchPenalty, ProtectedSubject } from './subject.ts';
import { joinSwatches, pickSwatches, type Swatches } from './swatches.ts';
import { whitesSubject } from './whites.ts';

/** The overlaps of palettes from which a reference shows the same scene, and up to which it shows another. */
const overlapThresholds = { related: 0.68, unrelated: 0.54 };
const maxEvaluatedSwatches = 192;
/** The cost of attenuating a grade completely, in the units of the penalties that it is traded against. */
const attenuationCost = 0.04;

/** Attenuates grades toward one reference that would distort skin and highlights. */
export class GradeProtector {
  readonly #fitting: GradeFitting;
  readonly #settings: FitSettings;
  /** Of each reference image, and of all together. */
  readonly #palettes: Float64Array[];
  /** 0 for a monochrome reference, which cannot produce false colours. */
  readonly #colorfulness: number;
  readonly #isFlat: boolean;

  constructor(reference: readonly Swatches[], fitting: GradeFitting, settings: FitSettings) {
    const all = joinSwatches(reference);
    this.#fitting = fitting;
    this.#settings = settings;
    this.#palettes = (reference.length > 1 ? [...reference, all] : reference).map(({ rgb }) =>
      computePalette(rgb),
    );
    this.#colorfulness = computeColorfulness(all.rgb);
    this.#isFlat = isFlat(all.rgb);
  }

  /** The parameters to use in place of those of `grade`, which was fitted to `source`. */
  protectGrade(grade: ColorGrade, source: Swatches): Float64Array {
    const palette = computePalette(source.rgb);
    const overlap = Math.max(
      ...this.#palettes.map((referencePalette) => computePaletteOverlap(referencePalette, palette)),
    );
    const unrelatedness = smoothstep(overlap, overlapThresholds.related, overlapThresholds.unrelated);
    // A flat reference is not a scene but the requested colour. A flat source has nothing to protect.
    if (unrelatedness === 0 || this.#isFlat || isFlat(source.rgb)) return grade.parameters;

    const softened = this.#fitting.softenParameters(grade.parameters, source.rgb, this.#settings);
    const protectedParameters = [skinSubject, whitesSubject].reduce(
      (parameters, subject) => this.#protectSubject(subject, { ...grade, parameters }, source),
      softened,
    );
    return interpolateValues(grade.parameters, protectedParameters, unrelatedness);
  }

  /** Attenuates the grade's chroma change as far as `subject` requires, and then the remainder. */
  #protectSubject(subject: ProtectedSubject, grade: ColorGrade, source: Swatches): Float64Array {
    const weights = subject.computeWeights(source);
    const subjectWeight =
      this.#colorfulness *
      smoothstep(sumValues(weights) / weights.length, subject.coverageRange.min, subject.coverageRange.max);
    if (subjectWeight === 0) return grade.parameters;
    const picked = pickSwatches(source, weights, maxEvaluatedSwatches);
    const totalWeight = sumValues(picked.weights);

    const attenuateGrade = (
      from: Float64Array,
      to: Float64Array,
      computePenalty: SwatchPenalty,
    ): Float64Array => {
      const [start, end] = [from, to].map((parameters) => gradeSwatches(picked, { ...grade, parameters }));
      const after = start.map((values) => values.slice());
      const bestFraction = minimizeConvexCost((fraction) => {
        start.forEach((values, channel) => interpolateValues(values, end[channel], fraction, after[channel]));
        let penalty = 0;
        for (let index = 0; index < after[0].length; index++)
          penalty += picked.weights[index] * computePenalty(after, index, picked.rgb);
        return penalty / totalWeight + attenuationCost * fraction ** 2;
      });
      return interpolateValues(from, to, subjectWeight * bestFraction);
    };
    const colorless = this.#fitting.removeChromaChange(grade.parameters, source.rgb, this.#settings);
    const colored = attenuateGrade(grade.parameters, colorless, subject.computeColorPenalty);
    return attenuateGrade(
      colored,
      this.#fitting.createIdentity(colored, this.#settings),
      subject.computeLumaPenalty,
    );
  }
}

function computeColorfulness([red, green, blue]: Colors): number {
  const chromas = red.map((_, index) => Math.hypot(red[index] - green[index], blue[index] - green[index]));
  return smoothstep(sumValues(chromas) / chromas.length, 0.005, 0.03);
}

function isFlat(colors: Colors): boolean {
  return computeMoments(accumulateMomentSums(colors), 0).covariance.every(
    (row, channel) => row[channel] < 255 ** -2,
  );
}

function sumValues(values: Float32Array): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return sum;
}

/** Each swatch goes through the curves of the tile that it lies in, if there are tiles. */
function gradeSwatches({ rgb, positions: [xs, ys] }: Omit<Swatches, 'skin'>, grade: ColorGrade): Colors {
  if (!isTiled(grade)) return gradeColors(rgb, grade);
  const [columns, rows] = grade.tiles;
  const curves = getGradeCurves(grade);
  const getTileIndex = (index: number): number =>
    Math.floor(ys[index] * rows) * columns + Math.floor(xs[index] * columns);
  return rgb.map((values, channel) =>
    values.map((value, index) => evaluateCurve(curves[3 * getTileIndex(index) + channel], value)),
  );
}

/** The minimizer of a convex cost on [0, 1], to within 0.01, by bisection on the sign of its derivative. */
function minimizeConvexCost(computeCost: (fraction: number) => number): number {
  const finiteDifferenceStep = 1 / 256;
  let fraction = 0;
  if (computeCost(finiteDifferenceStep) >= computeCost(0)) return 0;
  for (let step = 0.5; step > finiteDifferenceStep; step /= 2)
    if (computeCost(fraction + step + finiteDifferenceStep) < computeCost(fraction + step)) fraction += step;
  return fraction;
}

function interpolateValues<Values extends Float32Array | Float64Array>(
  from: Values,
  to: Values,
  fraction: number,
  output = from.slice() as Values,
): Values {
  for (let index = 0; index < output.length; index++)
    output[index] = from[index] + fraction * (to[index] - from[index]);
  return output;
}
