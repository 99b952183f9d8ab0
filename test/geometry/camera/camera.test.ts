import * as fc from 'fast-check';
import { Camera, identityPose } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { readOceanReference } from '../../support/ocean-reference.ts';
import { anyPose, expectNear } from '../../support/geometry.ts';

const reference = readOceanReference('camera');

describe('Camera', () => {
  it('converts fields of view as Ocean does', () => {
    for (const { fovX, aspectRatio, result } of reference.fovX2Y)
      expectNear(Camera.fovXToY(fovX, aspectRatio), result);
    for (const { fovY, aspectRatio, result } of reference.fovY2X)
      expectNear(Camera.fovYToX(fovY, aspectRatio), result);
    for (const { width, fovX, result } of reference.fieldOfViewToFocalLength) {
      expectNear(Camera.fieldOfViewToFocalLength(width, fovX), result);
    }
  });

  it.each(['flipMatrix3', 'flipMatrix4', 'flipQuaternion'])("has Ocean's %s", (name) => {
    expectNear(Camera[name], reference[name]);
  });

  it.each(['matrix4', 'matrix3', 'quaternion'])('flips and inverts a %s as Ocean does', (kind) => {
    for (const { input, ...expected } of reference[kind]) {
      const actual = {
        flippedTransformationLeftSide: Camera.flipLeft(input),
        flippedTransformationRightSide: Camera.flipRight(input),
        flippedTransformationLeftAndRightSide: Camera.flipBothSides(input),
        standard2InvertedFlipped: Camera.toInvertedFlipped(input),
        invertedFlipped2Standard: Camera.fromInvertedFlipped(input),
      };
      expectNear(actual, expected);
    }
  });

  it('leaves exactly 1 in the corner of a pose', async () => {
    await fc.assert(fc.property(anyPose, (pose) => Camera.fromInvertedFlipped(pose)[15] === 1));
  });

  it('converts many poses through map', () => {
    const { input, standard2InvertedFlipped, invertedFlipped2Standard } = reference.matrix4Batch;
    expectNear(input.map(Camera.toInvertedFlipped), standard2InvertedFlipped);
    expectNear(input.map(Camera.fromInvertedFlipped), invertedFlipped2Standard);
  });

  it("projects as Ocean does, but gives null where Ocean puts the camera's own plane at (0, 0)", () => {
    for (const {
      world_T_camera,
      flippedCamera_T_world: flipped,
      objectPoints,
      ...results
    } of reference.projection) {
      const computeDepth = ([x, y, z]) => flipped[2] * x + flipped[6] * y + flipped[10] * z + flipped[14];
      const expected = results.objectPoints2normalizedImagePoints.map((point, index) =>
        Math.abs(computeDepth(objectPoints[index])) <= 1e-12 ? null : point,
      );
      expectNear(Camera.normalizedImagePoints(world_T_camera, objectPoints), expected);
      expectNear(Camera.normalizedImagePointsFlipped(flipped, objectPoints), expected);
      expectNear(
        objectPoints.map((point) => Camera.normalizedImagePoint(world_T_camera, point)),
        expected,
      );
    }
    expect(Camera.normalizedImagePoint(identityPose, [1, 2, 0])).toBeNull();
  });

  it('classifies points as in front as Ocean does', () => {
    for (const testCase of reference.projection) {
      const checkInFront = (transform, epsilon) =>
        testCase.objectPoints.map((point) => Camera.isInFrontFlipped(transform, point, epsilon));
      expect(checkInFront(testCase.flippedCamera_T_world, undefined)).toEqual(testCase.inFrontMatrix4);
      expect(checkInFront(testCase.flippedCamera_R_world, undefined)).toEqual(testCase.inFrontMatrix3);
      expect(checkInFront(testCase.flippedCamera_T_world, testCase.epsilon)).toEqual(
        testCase.inFrontMatrix4Epsilon,
      );
      expect(checkInFront(testCase.flippedCamera_R_world, testCase.epsilon)).toEqual(
        testCase.inFrontMatrix3Epsilon,
      );
    }
  });

  it('rejects degrees, singular transforms and other lengths', () => {
    expect(() => Camera.fovXToY(60, 1)).toThrow(/fovX \(in radians\).*received 60/);
    for (const length of [16, 9, 4])
      expect(() => Camera.toInvertedFlipped(Array(length).fill(0))).toThrow(/invertible/);
    expect(() => Camera.flipLeft([1, 2, 3])).toThrow(/16, 9 or 4 numbers/);
  });
});
