import type { Bundle, BundleSensor, SensorPrior } from '../../../geometry/bundle/bundle.ts';
import { calibrateBundle, type SensorBundle } from '../../../geometry/bundle/calibrate-bundle.ts';
import { createSensorParameters } from '../../../geometry/bundle/sensor-model.ts';
import type { IncrementalTask } from '../../../support/incremental-task.ts';
import { fixedDeviation } from './sensor-parameterization.ts';

/** A parameter group within this many standard deviations of zero is set to zero. */
const significanceSigmas = 4;
/**
 * The parameter indices that are tested together: barrel distortion, higher-order distortion, principal point and
 * readout time.
 */
const parameterGroups = [[1], [2, 3], [4, 5], [6]];

/**
 * Runs bundle adjustment with free intrinsics. Parameters that are not statistically significant are fixed at zero, so
 * that noise is not fitted as distortion.
 */
export function* fitSensor(
  bundle: Bundle & { readonly sensor: BundleSensor },
): IncrementalTask<SensorBundle> {
  const unconstrained = yield* calibrateBundle(bundle, { maxIterations: 8 });
  const { parameters, prior, deviations = prior.deviations } = unconstrained.sensor;
  const insignificantIndices = parameterGroups
    .filter(
      (indices) =>
        Math.hypot(...indices.map((index) => parameters[index] / deviations[index])) < significanceSigmas,
    )
    .flat();
  const replaceInsignificant = (
    values: SensorPrior['parameters'],
    value: number,
  ): SensorPrior['parameters'] =>
    createSensorParameters((index) => (insignificantIndices.includes(index) ? value : values[index]));
  const sensor = {
    parameters: replaceInsignificant(parameters, 0),
    prior: {
      parameters: replaceInsignificant(prior.parameters, 0),
      deviations: replaceInsignificant(prior.deviations, fixedDeviation),
    },
  };
  const areAlreadyFixed = insignificantIndices.every(
    (index) => prior.deviations[index] < 1000 * fixedDeviation,
  );
  const reduced = areAlreadyFixed
    ? unconstrained
    : yield* calibrateBundle({ ...unconstrained, sensor }, { maxIterations: 2 });
  return {
    ...reduced,
    sensor: { parameters: replaceInsignificant(reduced.sensor.parameters, 0), prior, deviations },
  };
}
