import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { fitGuidedMap } from '../../../src/color/local/guided-filter.ts';
import { blurMap, createMap, mapSide, openMap } from '../../../src/color/local/thumbnail-maps.ts';

const anyMap = fc
  .integer({ min: 1, max: 999 })
  .map((seed) => createMap((index) => (((index + seed) ** 2 * seed) % 101) / 100));
const anyCell = fc.nat(mapSide * mapSide - 1);
const checkProperty = (property) => fc.assert(property, { numRuns: 10 });

it('blurMap is the mean of the window inside the map', async () => {
  await checkProperty(
    fc.property(anyMap, anyCell, fc.nat(8), (map, cell, radius) => {
      const window = map.filter(
        (_, index) =>
          Math.abs((index % mapSide) - (cell % mapSide)) <= radius &&
          Math.abs(Math.floor(index / mapSide) - Math.floor(cell / mapSide)) <= radius,
      );
      expect(blurMap(map, radius)[cell]).toBeCloseTo(
        window.reduce((sum, value) => sum + value) / window.length,
        5,
      );
    }),
  );
});

it('openMap never raises a value, and is idempotent', async () => {
  await checkProperty(
    fc.property(anyMap, (map) => {
      const opened = openMap(map, 1);
      expect(opened.every((value, index) => value <= map[index])).toBe(true);
      expect(openMap(opened, 1).every((value, index) => value === opened[index])).toBe(true);
    }),
  );
});

it('fitGuidedMap recovers a linear function of a contrasty guide', async () => {
  await checkProperty(
    fc.property(anyMap, anyCell, (luma, cell) => {
      const { slopes, offsets } = fitGuidedMap(
        luma.map((value) => 0.8 - 0.5 * value),
        luma,
        { radius: 4, edgeContrast: 0.001 },
      );
      expect(slopes[cell] * luma[cell] + offsets[cell]).toBeCloseTo(0.8 - 0.5 * luma[cell], 3);
    }),
  );
});
