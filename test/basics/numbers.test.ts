import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { median, quantile } from '../../src/support/numbers.ts';
import { Random } from '../../src/support/random.ts';

const drawSamples = (count, next) => Array.from({ length: count }, next);

describe('quantile', () => {
  it('interpolates between neighbours', () => {
    expect([median([10, 1, 3, 2]), quantile([0, 10], 0.25), median([])]).toEqual([2.5, 2.5, NaN]);
  });

  it('ranges from the minimum to the maximum', async () => {
    await fc.assert(
      fc.property(fc.array(fc.integer(), { minLength: 1 }), (values) => {
        expect([quantile(values, 0), quantile(values, 1)]).toEqual([
          Math.min(...values),
          Math.max(...values),
        ]);
      }),
    );
  });
});

describe('Random', () => {
  it('repeats for a seed and differs between seeds', () => {
    const [first, again, other] = [5, 5, 6]
      .map((seed) => new Random(seed))
      .map((random) => drawSamples(4, () => random.uint32()));
    expect(again).toEqual(first);
    expect(other.filter((value) => first.includes(value))).toEqual([]);
  });

  it('has the documented distributions', () => {
    const random = new Random(1);
    expect(
      quantile(
        drawSamples(20_000, () => random.uniform(2, 4)),
        0.25,
      ),
    ).toBeCloseTo(2.5, 1);
    expect(
      quantile(
        drawSamples(20_000, () => random.gaussian()),
        0.8413,
      ),
    ).toBeCloseTo(1, 1);
    expect(new Set(drawSamples(200, () => random.nextInt(3)))).toEqual(new Set([0, 1, 2]));
  });
});
