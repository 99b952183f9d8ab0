import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  controlNames,
  controls,
  correctColors,
  createChannelCurves,
  identityCorrection,
} from '../../../src/color/auto/correction.ts';

const corrections = fc.record(
  Object.fromEntries(
    controlNames.map((name) => [
      name,
      fc.double({ min: controls[name].min, max: controls[name].max, noNaN: true }),
    ]),
  ),
);
const colors = fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { minLength: 3, maxLength: 3 });

describe('a correction', () => {
  it('has monotonic curves that start at black and never exceed white', async () => {
    await fc.assert(
      fc.property(corrections, fc.nat(2), (correction, channel) => {
        const curve = createChannelCurves(correction)[channel];
        const values = Array.from({ length: 65 }, (_, index) => curve(index / 64));
        return (
          values[0] < 1e-9 &&
          values[64] <= 1 + 1e-12 &&
          values.every((value, index) => index === 0 || value >= values[index - 1] - 1e-12)
        );
      }),
    );
  });

  it('is the identity when all controls are 0', async () => {
    await fc.assert(
      fc.property(colors, (color) => {
        expect(correctColors(identityCorrection, [color])[0]).toEqual(
          color.map((value) => expect.closeTo(value, 9)),
        );
      }),
    );
  });
});
