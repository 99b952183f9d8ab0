import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { kernels } from '../../../src/compute/generated/bundle.ts';
import { withScratch } from '../../../src/compute/memory.ts';
import { computeWhitenedError } from '../../../src/geometry/pose/anchored-point.ts';
import { applyViewStep } from '../../../src/geometry/bundle/normal-equations.ts';
import {
  packObservations,
  packPoints,
  packSensor,
  packViews,
  recordSizes,
  unpackPoint,
} from '../../../src/geometry/bundle/records.ts';
import {
  composePoses,
  invertPose,
  poseTranslation,
  transformDirection,
} from '../../../src/geometry/pose/pose.ts';
import { anyPose, expectNear } from '../../support/geometry.ts';
import { createTwoViewScene } from '../../support/two-views.ts';

const observation = {
  view: 0,
  measurement: { normalized: [0.1, -0.2], whitening: [3, 1, 2] },
  sweep: [0.4, -0.7],
};
const distortedSensor = [0.02, 0.1, -0.2, 0.15, 0.01, -0.02, 0.03];
const sensorSize = distortedSensor.length;

/** The two residuals, and their Jacobians row by row. */
const evaluateKernel = ({ point, pose, sensor }) =>
  withScratch((scratch) => {
    const results = scratch.array(Float64Array, 2 * recordSizes.residual);
    const isInFront = kernels.call.reprojectByAddress(
      packPoints(scratch, [{ point }]).byteOffset,
      packViews(scratch, [{ camera_T_world: pose }], [0]).byteOffset,
      packObservations(scratch, [{ observations: [observation] }]).byteOffset,
      sensor ? packSensor(scratch, sensor).byteOffset : 0,
      results.byteOffset,
    );
    expect(isInFront).toBe(1);
    const readField = (start, length) =>
      [start, recordSizes.residual + start].flatMap((offset) => [
        ...results.subarray(offset, offset + length),
      ]);
    return {
      residuals: readField(0, 1),
      pointJacobian: readField(1, 3),
      viewJacobian: readField(4, 6),
      sensorJacobian: readField(10, sensorSize),
    };
  });

const applyPointStep = (point, step) =>
  withScratch((scratch) => {
    const packed = packPoints(scratch, [{ point }]);
    kernels.call.updatePoint(packed.byteOffset, ...step);
    return unpackPoint(packed, 0, point);
  });

function createScene(seed, world_T_first) {
  const { pairs, second_T_first } = createTwoViewScene(seed, { count: 1 });
  const direction = transformDirection(world_T_first, pairs[0].point.direction);
  const point = { ...pairs[0].point, origin: poseTranslation(world_T_first), direction };
  return { point, pose: composePoses(second_T_first, invertPose(world_T_first)) };
}

/** Central differences, row-major. */
function differentiate(size, applyStep) {
  const computeResiduals = (parameterIndex, change) =>
    evaluateKernel(
      applyStep(Array.from({ length: size }, (_, index) => (index === parameterIndex ? change : 0))),
    ).residuals;
  return [0, 1].flatMap((row) =>
    Array.from(
      { length: size },
      (_, parameterIndex) =>
        (computeResiduals(parameterIndex, 1e-5)[row] - computeResiduals(parameterIndex, -1e-5)[row]) / 2e-5,
    ),
  );
}

describe('the reprojection kernel', () => {
  it.each([{ sensor: undefined }, { sensor: distortedSensor }])(
    'has the Jacobians of its residuals: %o',
    async ({ sensor }) => {
      const checkScene = (seed, world_T_first) => {
        const state = { ...createScene(seed, world_T_first), sensor };
        const { viewJacobian, pointJacobian, sensorJacobian } = evaluateKernel(state);
        expectNear(
          viewJacobian,
          differentiate(6, (step) => ({ ...state, pose: applyViewStep(state.pose, step) })),
          1e-5,
        );
        expectNear(
          pointJacobian,
          differentiate(3, (step) => ({ ...state, point: applyPointStep(state.point, step) })),
          1e-5,
        );
        if (!sensor) return;
        const applyStep = (step) => ({ ...state, sensor: sensor.map((value, index) => value + step[index]) });
        expectNear(sensorJacobian, differentiate(sensorSize, applyStep), 1e-5);
      };
      await fc.assert(fc.property(fc.nat(), anyPose, checkScene), { numRuns: 25 });
    },
  );

  it('agrees with the scalar projection', async () => {
    const checkScene = (seed, world_T_first) => {
      const state = createScene(seed, world_T_first);
      expectNear(
        Math.hypot(...evaluateKernel(state).residuals),
        computeWhitenedError(state.point, state.pose, observation.measurement),
      );
    };
    await fc.assert(fc.property(fc.nat(), anyPose, checkScene), { numRuns: 25 });
  });
});
