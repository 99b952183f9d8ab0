import * as fc from 'fast-check';
import { setThreadCount } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { mapPlane } from '../../src/image/plane-lookup.ts';
import { Random } from '../../src/support/random.ts';

function createRandomSamples(random, levels, length) {
  return new (levels > 256 ? Uint16Array : Uint8Array)(length).map(() => random.nextInt(levels));
}

function mapPlaneReference({ data, stride, width, height, channels }, tables) {
  const rowLength = width * channels;
  const mapped = data.slice(0, rowLength * height).map((_, index) => {
    const value = data[Math.floor(index / rowLength) * stride + (index % rowLength)];
    return tables[index % channels]?.[value] ?? value;
  });
  return { data: mapped, stride: rowLength, width, height, channels };
}

const inverse = Uint8Array.from({ length: 256 }, (_, value) => 255 - value);
const createTinyPlane = () => ({ data: Uint8Array.of(1, 2), stride: 2, width: 2, height: 1, channels: 1 });

describe('mapPlane', () => {
  it('matches the reference implementation for any layout', async () => {
    const side = fc.integer({ min: 1, max: 20 });
    const layouts = fc.record({ width: side, height: side, channels: fc.constantFrom(1, 3, 4) });
    await fc.assert(
      fc.property(
        layouts,
        fc.nat(5),
        fc.constantFrom(256, 1024),
        fc.nat(),
        (shape, padding, levels, seed) => {
          const random = new Random(seed);
          const stride = shape.width * shape.channels + padding;
          const plane = {
            ...shape,
            stride,
            data: createRandomSamples(random, levels, stride * shape.height),
          };
          const tables = Array.from({ length: shape.channels }, () =>
            random.nextInt(4) ? createRandomSamples(random, levels, levels) : undefined,
          );
          expect(mapPlane(plane, tables)).toEqual(mapPlaneReference(plane, tables));
        },
      ),
    );
  });

  it('gives the same result on two threads', () => {
    setThreadCount(2);
    const plane = {
      data: createRandomSamples(new Random(), 256, 1001 * 600),
      stride: 1001,
      width: 1001,
      height: 600,
      channels: 1,
    };
    expect(
      Buffer.compare(
        mapPlane(plane, [inverse]).data,
        plane.data.map((value) => 255 - value),
      ),
    ).toBe(0);
  });

  it('clamps a sample beyond its bit depth to the last table entry', () => {
    const table = Uint16Array.from({ length: 1024 }, (_, value) => value >> 1);
    expect([...mapPlane({ ...createTinyPlane(), data: Uint16Array.of(1023, 60000) }, [table]).data]).toEqual([
      511, 511,
    ]);
  });
});
