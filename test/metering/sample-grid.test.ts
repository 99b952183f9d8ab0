import { paintFrame } from 'rxframes/testing';
import { expect, it } from 'vitest';
import { clonePlane } from '../../src/image/plane-copy.ts';
import { cropFrame } from '../../src/image/resize.ts';
import { createSampleGrid, sampleColors } from '../../src/metering/sample-grid.ts';

it.each(['yuv420p', 'rgb24'])(
  'samples the same points of %s, whatever the stride of frames of one size',
  (format) => {
    const fullFrame = paintFrame((x, y) => [5 * x, 9 * y, x * y], { format, width: 20, height: 12 });
    const region = { left: 0, top: 0, width: 14, height: 10 };
    const padded = cropFrame(fullFrame, region);
    const packed = { ...padded, planes: padded.planes.map(clonePlane) };
    expect(padded.planes[0].stride).toBeGreaterThan(packed.planes[0].stride);
    expect(sampleColors(padded, createSampleGrid(region))).toEqual(
      sampleColors(packed, createSampleGrid(region)),
    );
  },
);

it.each([
  ['yuv420p', 1, 1],
  ['yuv422p10', 1, 0],
  ['yuv444p', 0, 0],
])('samples every pixel of a small region of %s', (format, shiftX, shiftY) => {
  const frame = paintFrame((x, y) => [5 * x, 9 * y, x * y], { format, width: 20, height: 12 });
  for (const [left, top, width] of [
    [0, 1, 20],
    [2, 3, 8],
    [3, 2, 8],
    [2, 2, 7],
  ]) {
    const expected = frame.planes.map(({ data, stride }, plane) =>
      new Uint16Array(6 * width).map((_, index) => {
        const [x, y] = [left + (index % width), top + Math.floor(index / width)];
        return plane === 0 ? data[y * stride + x] : data[(y >> shiftY) * stride + (x >> shiftX)];
      }),
    );
    expect(sampleColors(frame, createSampleGrid({ left, top, width, height: 6 }))).toEqual(expected);
  }
});
