// The linear Monge-Kantorovich solution: of all affine maps that give the source the reference's mean and
// covariance, the one that moves colours least. With covariances S and R, which must be positive definite,
//   T = S^(-1/2) (S^(1/2) R S^(1/2))^(1/2) S^(-1/2).
// Pitié and Kokaram, "The linear Monge-Kantorovitch linear colour mapping for example-based colour transfer", 2007.
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { transformColor } from '../../image/color-space.ts';
import { createIdentityAffine, addRollOff } from './affine-grades.ts';
import { computeRec601Luma, computeSlopeLimit, type GradeFitting } from './grade-fitting.ts';
import { createMongeKantorovichStages } from './method-stages.ts';
import { computeMoments, accumulateMomentSums } from './moments.ts';

/** A tenth of an 8-bit level, squared. */
const varianceFloor = (0.1 / 255) ** 2;

export const mongeKantorovich: GradeFitting = {
  accumulateSums: ({ rgb }) => accumulateMomentSums(rgb),

  createSolver(referenceSums, { maxSlope }) {
    const reference = computeMoments(referenceSums, varianceFloor);
    const referenceCovariance = new Matrix(reference.covariance.map((row) => [...row]));
    return (sourceSums) => {
      const { mean, covariance } = computeMoments(sourceSums, varianceFloor);
      const sourceCovariance = new Matrix(covariance.map((row) => [...row]));
      const limit = computeSlopeLimit(Math.sqrt(sourceCovariance.trace() / 3), maxSlope);
      const rows = mapEigenvalues(computeTransportMatrix(sourceCovariance, referenceCovariance), (gain) =>
        Math.min(gain, limit),
      ).to2DArray();
      return Float64Array.of(
        ...rows.flatMap((row, channel) => [
          ...row,
          row.reduce((offset, weight, column) => offset - weight * mean[column], reference.mean[channel]),
        ]),
        1,
      );
    };
  },

  createIdentity: createIdentityAffine,

  removeChromaChange(parameters, source) {
    const { mean } = computeMoments(accumulateMomentSums(source), 0);
    const channelGains = transformColor(
      [...parameters].map((weight, index) => (index % 4 < 3 ? weight : 0)),
      [1, 1, 1],
    );
    const gain = computeRec601Luma(channelGains[0], channelGains[1], channelGains[2]);
    const change = transformColor([...parameters], mean).map(
      (value, channel) => value - gain * mean[channel],
    );
    const offset = computeRec601Luma(change[0], change[1], change[2]);
    return Float64Array.of(gain, 0, 0, offset, 0, gain, 0, offset, 0, 0, gain, offset, parameters[12]);
  },

  softenParameters: (parameters, source) =>
    addRollOff(parameters, createMongeKantorovichStages(parameters), source),
};

function computeTransportMatrix(source: Matrix, reference: Matrix): Matrix {
  const computeSquareRoot = (value: number): number => Math.sqrt(Math.max(value, 0));
  const root = mapEigenvalues(source, computeSquareRoot);
  const inverseRoot = mapEigenvalues(source, (value) => 1 / Math.sqrt(value));
  return inverseRoot
    .mmul(mapEigenvalues(root.mmul(reference).mmul(root), computeSquareRoot))
    .mmul(inverseRoot);
}

function mapEigenvalues(symmetric: Matrix, map: (value: number) => number): Matrix {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(symmetric, {
    assumeSymmetric: true,
  });
  return eigenvectorMatrix.mmul(Matrix.diag(realEigenvalues.map(map))).mmul(eigenvectorMatrix.transpose());
}
