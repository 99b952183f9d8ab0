import * as fc from 'fast-check';
import { vectorToPose } from 'rxframes';
import { expect } from 'vitest';

/** Compares nested arrays and objects. Numbers may differ by `tolerance`, which is relative for large ones. */
export function expectNear(actual, expected, tolerance = 1e-9) {
  const snapToExpected = (value, expectedValue) => {
    if (typeof value === 'number') {
      return Math.abs(value - expectedValue) <= tolerance * Math.max(1, Math.abs(expectedValue))
        ? expectedValue
        : value;
    }
    if (Array.isArray(value))
      return value.map((entry, index) => snapToExpected(entry, expectedValue?.[index]));
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(
      Object.entries(value).map(([key, entry]) => [key, snapToExpected(entry, expectedValue?.[key])]),
    );
  };
  expect(snapToExpected(actual, expected)).toEqual(expected);
}

/** Evenly spread, unlike `fc.double`, which favours tiny numbers. */
export const anyNumber = (min, max) =>
  fc.integer({ min: 0, max: 1e6 }).map((step) => min + ((max - min) * step) / 1e6);

export const anyVector = (maxMagnitude) =>
  fc.tuple(...[0, 1, 2].map(() => anyNumber(-maxMagnitude, maxMagnitude)));

export const anyPose = fc
  .tuple(anyVector(5), anyVector(3))
  .map(([translation, rotation]) => vectorToPose([...translation, ...rotation]));

/** The pose of a camera with constant linear and angular velocity. */
export const getConstantVelocityPose = (time) =>
  vectorToPose([1 + 0.6 * time, -0.3 * time, 2, 0, 0.9 * time, 0]);
