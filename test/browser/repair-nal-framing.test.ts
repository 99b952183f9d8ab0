import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { splitNalUnits } from '../../browser/file/repair-nal-framing.ts';

const addPrefix = (bytes) => [0, 0, bytes.length >> 8, bytes.length & 255, ...bytes];
/** No two zeros in a row, as after emulation prevention, and no zero at the end. */
const nalUnit = fc
  .array(fc.constantFrom([1], [0, 1], [255], [0, 0, 3]), { minLength: 1 })
  .map((parts) => parts.flat());

it('gives each NAL unit a prefix, however they were grouped', async () => {
  const groups = fc.array(fc.array(nalUnit, { minLength: 1 }));
  await fc.assert(
    fc.property(groups, fc.constantFrom([0, 0, 1], [0, 0, 0, 1]), (grouped, startCode) => {
      const packet = grouped.flatMap((units) =>
        addPrefix(units.reduce((all, unit) => [...all, ...startCode, ...unit])),
      );
      expect([...splitNalUnits(Uint8Array.from(packet))]).toEqual(grouped.flat().flatMap(addPrefix));
    }),
  );
});
