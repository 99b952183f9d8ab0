import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { thumbnailMax, createThumbnail, thumbnailSide } from '../../src/shots/thumbnail.ts';
import { Random } from '../../src/support/random.ts';

function getCellPositions(cell, start, length) {
  const first = Math.floor((cell * length) / thumbnailSide);
  const count = Math.max(1, Math.floor(((cell + 1) * length) / thumbnailSide) - first);
  return Array.from({ length: count }, (_, index) => start + first + index);
}

describe('createThumbnail', () => {
  it('gives the mean of each cell, for any area and depth', async () => {
    const side = fc.integer({ min: 1, max: 150 });
    const areas = fc.record({ left: fc.nat(9), top: fc.nat(9), width: side, height: side });
    await fc.assert(
      fc.property(areas, fc.constantFrom(255, 1023, 65_535), (area, max) => {
        const random = new Random(area.width);
        const samples = new Uint16Array(160 * 160).map(() => random.nextInt(max + 1));
        const thumbnail = createThumbnail(
          { samples, columns: 160, rows: 160, levels: { black: 0, white: max, max } },
          area,
        );
        const errors = Array.from(thumbnail.samples, (value, cell) => {
          const columns = getCellPositions(cell % thumbnailSide, area.left, area.width);
          const rows = getCellPositions(Math.floor(cell / thumbnailSide), area.top, area.height);
          const inCell = rows.flatMap((y) => columns.map((x) => samples[y * 160 + x]));
          return Math.abs(
            value - (thumbnailMax * inCell.reduce((sum, sample) => sum + sample)) / inCell.length / max,
          );
        });
        expect(Math.max(...errors)).toBeLessThan(0.51);
      }),
      { numRuns: 15 },
    );
  });
});
