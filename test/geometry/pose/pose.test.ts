import * as fc from 'fast-check';
import {
  angleBetweenPoses,
  composePoses,
  createPose,
  identityPose,
  invertPose,
  poseOrientation,
  poseToVector,
  poseTranslation,
  transformPoint,
  vectorToPose,
} from 'rxframes';
import { describe, expect, it } from 'vitest';
import { readOceanReference } from '../../support/ocean-reference.ts';
import { anyPose, expectNear } from '../../support/geometry.ts';

describe('poses', () => {
  it("have Ocean's six-number form", () => {
    for (const { angle, matrix, vector, backToMatrix, halfMatrix } of readOceanReference('motion-model')
      .poseVector) {
      // Ocean rounds the tiniest angles to zero.
      expectNear(poseToVector(matrix), vector, angle < 1e-5 ? 1e-6 : 1e-9);
      expectNear(vectorToPose(vector), backToMatrix);
      expectNear(vectorToPose(vector.map((part) => part / 2)), halfMatrix);
    }
  });

  it('round-trip through inversion and decomposition', async () => {
    await fc.assert(
      fc.property(anyPose, (pose) => {
        expectNear(composePoses(pose, invertPose(pose)), identityPose, 1e-12);
        expectNear(vectorToPose(poseToVector(pose)), pose, 1e-12);
        expectNear(createPose(poseTranslation(pose), poseOrientation(pose)), pose, 1e-12);
      }),
    );
  });

  it('rotate counter-clockwise, then translate', () => {
    const pose = createPose([10, 0, 0], { axis: [0, 0, 5], angle: Math.PI / 2 });
    expectNear(transformPoint(pose, [1, 0, 0]), [10, 1, 0]);
    expectNear(angleBetweenPoses(identityPose, pose), Math.PI / 2);
  });

  it('reject a zero quaternion', () => {
    expect(() => createPose([0, 0, 0], [0, 0, 0, 0])).toThrow(/orientation.*other than zero/);
  });
});
