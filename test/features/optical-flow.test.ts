import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { setThreadCount } from '../../src/compute/thread-count.ts';
import { trackPoints } from '../../src/features/optical-flow.ts';
import { buildPyramid, createSinusoidTexture } from '../support/waves.ts';

const texture = createSinusoidTexture();
const first = buildPyramid(texture);
const grid = Array.from({ length: 80 }, (_, index) => [
  50.3 + 11 * (index % 10),
  45.6 + 10 * Math.floor(index / 10),
]).flat();
const createShiftedPyramid = (shiftX, shiftY, adjustLevel = (level) => level) =>
  buildPyramid((x, y) => adjustLevel(texture(x - shiftX, y - shiftY)));

/** The fraction of the grid that was tracked to within a tenth of a pixel. */
function computeTrackedFraction({ points, found }, shiftX, shiftY) {
  const computeError = (index) =>
    Math.hypot(
      points[2 * index] - grid[2 * index] - shiftX,
      points[2 * index + 1] - grid[2 * index + 1] - shiftY,
    );
  return found.filter((isFound, index) => isFound && computeError(index) < 0.1).length / found.length;
}

describe('trackPoints', () => {
  it('tracks a shift to a tenth of a pixel, for any gain and offset', async () => {
    const shift = fc.double({ min: -12, max: 12, noNaN: true });
    await fc.assert(
      fc.property(shift, shift, fc.constantFrom(0.5, 1), (shiftX, shiftY, gain) => {
        const second = createShiftedPyramid(shiftX, shiftY, (level) => gain * level + 15);
        expect(computeTrackedFraction(trackPoints(first, second, grid), shiftX, shiftY)).toBeGreaterThan(
          0.95,
        );
      }),
      { numRuns: 6 },
    );
  });

  it.each([8, 24, 32])('works with a window of %i', (windowSize) => {
    expect(
      computeTrackedFraction(
        trackPoints(first, createShiftedPyramid(2.4, -1.7), grid, { windowSize }),
        2.4,
        -1.7,
      ),
    ).toBeGreaterThan(0.8);
  });

  it('tracks larger shifts from initial estimates', () => {
    const second = createShiftedPyramid(36, 0);
    const initialPoints = grid.map((value, index) => (index % 2 ? value + 1 : value + 35));
    expect(computeTrackedFraction(trackPoints(first, second, grid, { levels: 1 }), 36, 0)).toBe(0);
    expect(
      computeTrackedFraction(trackPoints(first, second, grid, { levels: 1, initialPoints }), 36, 0),
    ).toBe(1);
  });

  it('loses points that are textureless, on a straight edge, outside, leaving or NaN', () => {
    const edge = buildPyramid((x) => (x < 100 ? 50 : 200));
    expect([...trackPoints(edge, edge, [30, 30, 100, 80]).found]).toEqual([0, 0]);
    expect([
      ...trackPoints(first, createShiftedPyramid(-5, 0), [-9, 50, 2, 50, NaN, 50, 50, 1e9, 20, 50]).found,
    ]).toEqual([0, 0, 0, 0, 1]);
    expect(trackPoints(first, first, []).found).toHaveLength(0);
  });

  it('tracks hardly any point into an unrelated image', () => {
    expect(
      trackPoints(first, buildPyramid(createSinusoidTexture(1)), grid).found.filter(Boolean).length,
    ).toBeLessThan(8);
  });

  it('gives the same on any number of threads', () => {
    const second = createShiftedPyramid(3.3, 4.4);
    const [one, three] = [1, 3].map((count) => {
      setThreadCount(count);
      return trackPoints(first, second, grid);
    });
    expect(three).toEqual(one);
  });
});
