import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { cropPlane } from '../../src/image/region.ts';
import { resamplePlane } from '../../src/image/resample-plane.ts';

const side = fc.integer({ min: 1, max: 70 });
const size = fc.record({ width: side, height: side });

it('gives the same in fixed point as in floats, within rounding, on padded planes of full-range noise', async () => {
  await fc.assert(
    fc.property(
      fc.constantFrom(255, 1023),
      fc.constantFrom('area', 'cubic'),
      size,
      size,
      fc.constantFrom(0, 3, 300),
      (max, filter, source, target, padding) => {
        const stride = source.width + padding;
        const samples = Array.from({ length: stride * source.height }, (_, index) =>
          (Math.imul(index + 1, 2_654_435_761) >>> 20) % 3 ? max : 0,
        );
        const resampleSamples = (data, maxSample) =>
          resamplePlane(
            cropPlane(
              { data, stride, width: stride, height: source.height, channels: 1 },
              { left: padding, top: 0, ...source },
            ),
            {
              ...target,
              horizontal: { start: 0.25, step: source.width / target.width },
              vertical: { start: 0, step: source.height / target.height },
              filter,
              max: maxSample,
            },
          ).data;
        const actual = resampleSamples((max === 255 ? Uint8Array : Uint16Array).from(samples), max);
        const expected = resampleSamples(
          Uint16Array.from(samples, (sample) => 32 * sample),
          32 * max,
        );
        const errors = Array.from(actual, (sample, index) => Math.abs(sample - expected[index] / 32));
        expect(Math.max(...errors)).toBeLessThan(max === 255 ? 0.6 : 0.85);
      },
    ),
  );
});
