// What the parameters of each method mean. Fitting them is kept apart, so that applying a grade loads little.
import { invertHomography } from '../../geometry/algebra/homography.ts';
import { composeColorTransforms, type ColorTransform } from '../../image/color-space.ts';
import { identityColorTransform, type ColorStage } from './color-stages.ts';

/** Added to the cone responses, since black has no logarithm. */
const blackLift = 1 / 255;

// prettier-ignore
export const rgbToCones: ColorTransform = [
  0.3811, 0.5783, 0.0402, blackLift,
  0.1967, 0.7244, 0.0782, blackLift,
  0.0241, 0.1288, 0.8444, blackLift,
];

/** To Ruderman's l, α and β. */
export const logConesToAxes: ColorTransform = [
  [1, 1, 1],
  [1, 1, -2],
  [1, -1, 0],
].flatMap((row) => [...row.map((weight) => weight / Math.hypot(...row)), 0]);

/** Where the roll-off of highlights starts. */
const knee = 0.65;

/** The parameters are an affine map of RGB, then the value that is rolled off to white. */
export function createMongeKantorovichStages(parameters: Float64Array): ColorStage[] {
  return [createOutputStage([...parameters.subarray(0, 12)], parameters)];
}

/** The parameters are an affine map of l, α and β, then the value that is rolled off to white. */
export function createReinhardStages(parameters: Float64Array): ColorStage[] {
  // The paper's inverses are rounded too coarsely to give a colour back unchanged.
  const inLogCones = [logConesToAxes, [...parameters.subarray(0, 12)], invertColorTransform(logConesToAxes)];
  return [
    { transform: rgbToCones, finish: 'logarithm' },
    { transform: inLogCones.reduce(composeColorTransforms), finish: 'power' },
    createOutputStage(invertColorTransform(rgbToCones), parameters),
  ];
}

/** The parameters are a 3D table. They may overshoot, so that clipping keeps its sharp edge between two entries. */
export function createTableStages(parameters: Float64Array): ColorStage[] {
  const table = { size: Math.round(Math.cbrt(parameters.length / 3)), values: new Float32Array(parameters) };
  return [
    { transform: identityColorTransform, finish: 'cube', table },
    { transform: identityColorTransform, finish: 'clip' },
  ];
}

function createOutputStage(transform: ColorTransform, parameters: Float64Array): ColorStage {
  const top = parameters.at(12) ?? 1;
  return top > 1 ? { transform, finish: 'roll-off', knee, top } : { transform, finish: 'clip' };
}

function invertColorTransform(transform: ColorTransform): ColorTransform {
  const inverse = invertHomography(transform.filter((_, index) => index % 4 < 3));
  const withoutOffset = [0, 3, 6].flatMap((start) => [...inverse.slice(start, start + 3), 0]);
  const removeOffset = identityColorTransform.map((weight, index) =>
    index % 4 === 3 ? -transform[index] : weight,
  );
  return composeColorTransforms(removeOffset, withoutOffset);
}
