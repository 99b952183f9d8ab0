import { interleaveChannels, createLatticeColors } from '../../color/grading/lattice.ts';
import { median } from '../../support/numbers.ts';
import { ChannelModel } from './channel-model.ts';
import type { ColorPairs } from './color-pairs.ts';

/** Points along each axis. */
export const gradeTableSize = 17;
const iterationCount = 4;
/** The floor of the robust scale: about the noise level, so that noise alone makes no pair an outlier. */
const minResidualScale = 2 / 255;

/**
 * The parameters of a `features` grade: a 3D LUT of the models that map the source's colours to the reference's.
 * Outliers, as from moving objects, are down-weighted by iteratively reweighted least squares (Geman-McClure).
 */
export function fitTable({ source, reference, weights }: ColorPairs, maxSlope: number): Float64Array {
  const fitModels = (robustWeights: Float32Array, regularizationScale: number): ChannelModel[] =>
    reference.map(
      (targets, channel) =>
        new ChannelModel(source, channel, targets, robustWeights, { maxSlope, regularizationScale }),
    );

  let models = fitModels(weights, 1);
  for (let iteration = 0; iteration < iterationCount; iteration++) {
    const outputs = models.map((model) => model.predictOutputs(source));
    const residuals = weights.map((_, index) =>
      Math.sqrt(
        outputs.reduce((sum, values, channel) => sum + (values[index] - reference[channel][index]) ** 2, 0),
      ),
    );
    const scale = Math.max(median(residuals), minResidualScale);
    const robustWeights = weights.map(
      (weight, index) => weight / (1 + (residuals[index] / (2 * scale)) ** 2) ** 2,
    );
    // Larger residuals, as from vignetting or specular surfaces, call for stronger regularization.
    models = fitModels(robustWeights, (scale / minResidualScale) ** 2);
  }
  const lattice = createLatticeColors(gradeTableSize);
  return new Float64Array(interleaveChannels(models.map((model) => model.predictOutputs(lattice))));
}
