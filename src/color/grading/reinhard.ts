// Gives each axis of Ruderman's lαβ space the reference's mean and deviation:
//   x' = (x − mean) · (reference's deviation / deviation) + reference's mean.
// Reinhard, Ashikhmin, Gooch and Shirley, "Color transfer between images", 2001. Colours must not be negative.
import { createIdentityAffine, addRollOff } from './affine-grades.ts';
import { transformColors, type ColorStage } from './color-stages.ts';
import { computeSlopeLimit, type GradeFitting } from './grade-fitting.ts';
import { logConesToAxes, createReinhardStages, rgbToCones } from './method-stages.ts';
import { computeMoments, accumulateMomentSums } from './moments.ts';

const varianceFloor = 1e-8;
const toAxes: ColorStage[] = [
  { transform: rgbToCones, finish: 'logarithm' },
  { transform: logConesToAxes, finish: 'keep' },
];

export const reinhard: GradeFitting = {
  accumulateSums: ({ rgb }) => accumulateMomentSums(transformColors(rgb, toAxes)),

  createSolver(referenceSums, { maxSlope }) {
    const reference = computeMoments(referenceSums, varianceFloor);
    return (sourceSums) => {
      const { mean, covariance } = computeMoments(sourceSums, varianceFloor);
      const limit = computeSlopeLimit(computeLinearDeviation(mean[0], covariance[0][0]), maxSlope);
      const parameters = createIdentityAffine();
      for (let axis = 0; axis < 3; axis++) {
        const gain = Math.min(Math.sqrt(reference.covariance[axis][axis] / covariance[axis][axis]), limit);
        parameters[5 * axis] = gain;
        parameters[4 * axis + 3] = reference.mean[axis] - gain * mean[axis];
      }
      return parameters;
    };
  },

  createIdentity: createIdentityAffine,
  removeChromaChange: (parameters) =>
    createIdentityAffine().map((identity, index) =>
      index >= 4 && index < 12 ? identity : parameters[index],
    ),
  softenParameters: (parameters, source) => addRollOff(parameters, createReinhardStages(parameters), source),
};

/** The spread of brightness from black to white, to first order, given the mean and variance of l. */
function computeLinearDeviation(mean: number, variance: number): number {
  return 2 ** (mean / Math.sqrt(3)) * Math.LN2 * Math.sqrt(variance / 3);
}
