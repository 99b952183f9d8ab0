import * as fc from 'fast-check';
import { createFrame, pixelFormats, setThreadCount } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { cropPlane } from '../../src/image/region.ts';
import { warpPlanes } from '../../src/stabilization/warp-frame.ts';
import { clamp } from '../../src/support/numbers.ts';
import { Random } from '../../src/support/random.ts';

function createNoiseFrame(format, width, height) {
  const frame = createFrame({ format, width, height });
  const random = new Random(width);
  for (const { data } of frame.planes)
    for (let index = 0; index < data.length; index++)
      data[index] = random.nextInt(2 ** pixelFormats[format].bitDepth);
  return frame;
}

const getWholeRegion = ({ width, height }) => ({ left: 0, top: 0, width, height });

/** The Catmull-Rom spline through four values, between the middle two. */
const evaluateSpline = ([a, b, c, d], t) =>
  b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));

/** The reference implementation of the kernel. */
function sampleBicubic({ data, stride, width, height, channels }, x, y, channel) {
  const [clampedX, clampedY] = [clamp(x, 0, width - 1), clamp(y, 0, height - 1)];
  const getTapIndices = (coordinate, length) =>
    [-1, 0, 1, 2].map((tap) => clamp(Math.floor(coordinate) + tap, 0, length - 1));
  const rows = getTapIndices(clampedY, height).map((row) =>
    evaluateSpline(
      getTapIndices(clampedX, width).map((column) => data[row * stride + column * channels + channel]),
      clampedX % 1,
    ),
  );
  return evaluateSpline(rows, clampedY % 1);
}

describe('warpPlanes', () => {
  it.each(Object.keys(pixelFormats))('resamples %s as the reference implementation does', async (format) => {
    const { bitDepth, chromaShiftX, chromaShiftY } = pixelFormats[format];
    const side = fc.integer({ min: 1, max: 22 });
    // In 32nds, so that the kernel need not round a position.
    const createFixedPointArbitrary = (maxMagnitude) =>
      fc.integer({ min: -maxMagnitude, max: maxMagnitude }).map((value) => value / 32);
    await fc.assert(
      fc.property(
        side,
        side,
        createFixedPointArbitrary(90),
        createFixedPointArbitrary(90),
        createFixedPointArbitrary(4),
        createFixedPointArbitrary(4),
        (width, height, shiftX, shiftY, rotation, scale) => {
          const frame = createNoiseFrame(format, width, height);
          const mapToSource = (x, y) => [
            x + shiftX + scale * x - rotation * y,
            y + shiftY + scale * y + rotation * x,
          ];
          warpPlanes(frame, getWholeRegion(frame), mapToSource).forEach((plane, planeIndex) => {
            const steps =
              planeIndex === 1 || planeIndex === 2 ? [2 ** chromaShiftX, 2 ** chromaShiftY] : [1, 1];
            const errors = Array.from(plane.data, (value, index) => {
              const pixel = [
                Math.floor((index % plane.stride) / plane.channels),
                Math.floor(index / plane.stride),
              ];
              const source = mapToSource(
                ...pixel.map((coordinate, axis) => (coordinate + 0.5) * steps[axis] - 0.5),
              );
              const [x, y] = source.map((coordinate, axis) => (coordinate + 0.5) / steps[axis] - 0.5);
              const exact = sampleBicubic(frame.planes[planeIndex], x, y, index % plane.channels);
              return Math.abs(value - clamp(exact, 0, 2 ** bitDepth - 1));
            });
            expect(Math.max(...errors)).toBeLessThan(0.58);
          });
        },
      ),
      { numRuns: 12 },
    );
  });

  it('follows a curved map between the nodes of its mesh', () => {
    const data = Uint16Array.from({ length: 640 * 360 }, (_, index) => 100 * (index % 640));
    const ramp = createFrame({ format: 'gray16', width: 640, height: 360, data: [data] });
    const mapToSource = (x, y) => [20 + 0.9 * x + 3 * ((y - 180) / 180) ** 3, y];
    const [warped] = warpPlanes(ramp, getWholeRegion(ramp), mapToSource);
    const errors = warped.data.map((value, index) =>
      Math.abs(value - 100 * mapToSource(index % 640, Math.floor(index / 640))[0]),
    );
    expect(errors.reduce((maxError, error) => Math.max(maxError, error)) / 100).toBeLessThan(0.04);
  });

  it('reads padded planes, and changes nothing outside the active area', () => {
    const [plane] = createNoiseFrame('rgb24', 30, 20).planes;
    const planes = [cropPlane(plane, { left: 3, top: 2, width: 20, height: 16 })];
    const frame = { ...createFrame({ format: 'rgb24', width: 20, height: 16 }), planes };
    const [warped] = warpPlanes(frame, { left: 0, top: 4, width: 20, height: 8 }, (x, y) => [x, y + 1]);
    const getRow = ({ data, stride }, row) => data.slice(row * stride, row * stride + 60);
    [0, 1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 11, 12, 13, 14, 15].forEach((source, row) =>
      expect(getRow(warped, row)).toEqual(getRow(planes[0], source)),
    );
  });

  it.each(['yuv420p', 'rgb24'])('gives the same %s on any number of threads', (format) => {
    const frame = createNoiseFrame(format, 701, 403);
    const [singleThreaded, multiThreaded] = [1, 3].map((count) => {
      setThreadCount(count);
      return Buffer.concat(
        warpPlanes(frame, getWholeRegion(frame), (x, y) => [0.9 * x + 0.02 * y, 0.9 * y]).map(
          ({ data }) => data,
        ),
      );
    });
    expect(multiThreaded.equals(singleThreaded)).toBe(true);
  });
});
