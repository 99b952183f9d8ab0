// One output channel as a function of a colour: a curve of the same input channel, plus cross terms in the differences
// of the other two from it, which may vary with lightness. It is linear in its coefficients, and fitted by penalized
// least squares (Eilers and Marx, "Flexible smoothing with B-splines and penalties", 1996).
import type { Colors } from '../../color/grading/color-stages.ts';
import { NormalEquations } from '../../geometry/algebra/normal-equations.ts';
import { clamp } from '../../support/numbers.ts';

const knotCount = 17;
const parameterCount = knotCount + 4;

/** The weight of each prior, relative to a total of 1 for the pairs. Priors decide where there are no data. */
const priorWeights = {
  /** The second difference of the curve is 0. */
  curvature: 0.01,
  /** Its slope is 1. */
  slope: 0.000_05,
  /** Black stays black. */
  black: 0.000_1,
  /** The cross terms are 0, and do not vary with lightness. */
  crossTerm: 0.000_02,
  crossTermVariation: 0.000_1,
};

/** `regularizationScale` multiplies the weights of the priors. */
interface ChannelRegularization {
  readonly maxSlope: number;
  readonly regularizationScale: number;
}

export class ChannelModel {
  readonly #channel: number;
  readonly #coefficients: Float64Array;

  /** Fits `targets`, the outputs for `colors`. The curve is monotonic, with a slope of at most `maxSlope`. */
  constructor(
    colors: Colors,
    channel: number,
    targets: Float32Array,
    weights: Float32Array,
    { maxSlope, regularizationScale }: ChannelRegularization,
  ) {
    this.#channel = channel;
    const equations = new NormalEquations(parameterCount);
    const totalWeight = weights.reduce((sum, weight) => sum + weight);
    this.#forEachTerm(colors, (index, indices, factors) =>
      equations.addSparseResidual(
        indices,
        factors,
        targets[index],
        weights[index] / totalWeight / regularizationScale,
      ),
    );
    for (let knot = 1; knot < knotCount; knot++) {
      equations.addSparseResidual([knot - 1, knot], [-1, 1], 1 / (knotCount - 1), priorWeights.slope);
      if (knot > 1)
        equations.addSparseResidual([knot - 2, knot - 1, knot], [1, -2, 1], 0, priorWeights.curvature);
    }
    equations.addPrior(0, 0, priorWeights.black);
    for (let term = 0; term < 4; term++)
      equations.addPrior(
        knotCount + term,
        0,
        term < 2 ? priorWeights.crossTerm : priorWeights.crossTermVariation,
      );
    // The priors alone make the system positive definite, so there always is a solution.
    this.#coefficients = equations.solve() ?? equations.vector;

    const meanInput = colors[channel].reduce(
      (sum, value, index) => sum + (value * weights[index]) / totalWeight,
      0,
    );
    limitSlopes(
      this.#coefficients.subarray(0, knotCount),
      Math.round(meanInput * (knotCount - 1)),
      maxSlope / (knotCount - 1),
    );
  }

  /** The channel's output for each colour, unclipped. */
  predictOutputs(colors: Colors): Float32Array {
    const outputs = new Float32Array(colors[0].length);
    this.#forEachTerm(colors, (index, indices, factors) => {
      for (let term = 0; term < indices.length; term++)
        outputs[index] += factors[term] * this.#coefficients[indices[term]];
    });
    return outputs;
  }

  /** Visits, for each colour, the nonzero entries of its design matrix row, in ascending index order. */
  #forEachTerm(
    colors: Colors,
    visitTerm: (index: number, indices: readonly number[], factors: readonly number[]) => void,
  ): void {
    const [own, next, last] = [0, 1, 2].map((step) => colors[(this.#channel + step) % 3]);
    for (let index = 0; index < own.length; index++) {
      const position = own[index] * (knotCount - 1);
      const knot = Math.min(Math.floor(position), knotCount - 2);
      const nextDifference = next[index] - own[index];
      const lastDifference = last[index] - own[index];
      const lightness = (own[index] + next[index] + last[index]) / 3 - 0.5;
      visitTerm(
        index,
        [knot, knot + 1, knotCount, knotCount + 1, knotCount + 2, knotCount + 3],
        [
          knot + 1 - position,
          position - knot,
          nextDifference,
          lastDifference,
          lightness * nextDifference,
          lightness * lastDifference,
        ],
      );
    }
  }
}

/** Clamps the slopes outward from `anchorKnot`, which stays fixed. */
function limitSlopes(curve: Float64Array, anchorKnot: number, maxRise: number): void {
  for (let knot = anchorKnot + 1; knot < curve.length; knot++) {
    curve[knot] = clamp(curve[knot], curve[knot - 1], curve[knot - 1] + maxRise);
  }
  for (let knot = anchorKnot - 1; knot >= 0; knot--) {
    curve[knot] = clamp(curve[knot], curve[knot + 1] - maxRise, curve[knot + 1]);
  }
}
