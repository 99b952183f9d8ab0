import * as fc from 'fast-check';
import { convertFrame, createFrame, pixelFormats } from 'rxframes';
import { frameSequence, paintFrame, solidFrame } from 'rxframes/testing';
import { from } from 'rxjs';
import { expect } from 'vitest';

export const anyFormat = fc.constantFrom(...Object.keys(pixelFormats));
export const threeFrames = frameSequence([10, 20, 30].map((level) => solidFrame(level)));

/** Runs synchronous operators on `frames` and returns the output. Rethrows their error. */
export function runOperators(frames, ...operators) {
  const [results, errors] = [[], []];
  from(frames)
    .pipe(...operators)
    .subscribe({ next: (frame) => results.push(frame), error: (error) => errors.push(error) });
  if (errors.length > 0) throw errors[0];
  return results;
}

export const applyOperators = (frame, ...operators) => runOperators([frame], ...operators)[0];

/** A steep linear colour ramp over 24 pixels, so that a shift of half a pixel shows in every plane. */
export const getRampColor = (x, y) => [10 + 10 * x, 128, 10 + 10 * y];

/** A frame whose subsampled chroma is the mean of its pixels. */
export const renderFrame = (getColor, { format, ...size }) =>
  convertFrame(paintFrame(getColor, { ...size, format: 'rgb48' }), { format });

/** `rgba` of `[red, green, blue, alpha]` at each pixel. */
export function createRgbaFrame(getPixel, { width, height }) {
  const samples = Array.from({ length: width * height }, (_, index) =>
    getPixel(index % width, Math.floor(index / width)),
  );
  return createFrame({ width, height, format: 'rgba', data: [Uint8ClampedArray.from(samples.flat())] });
}

/**
 * The maximum absolute difference between the samples of two frames, in 8-bit levels, excluding `margin` pixels at each
 * plane's edges.
 */
export function getMaxDifference(first, second, margin = 0) {
  expect([first.format, first.width, first.height]).toEqual([second.format, second.width, second.height]);
  let maxDifference = 0;
  first.planes.forEach(({ data, stride, width, height, channels }, planeIndex) => {
    const other = second.planes[planeIndex];
    for (let y = margin; y < height - margin; y++) {
      for (let index = margin * channels; index < (width - margin) * channels; index++)
        maxDifference = Math.max(
          maxDifference,
          Math.abs(data[y * stride + index] - other.data[y * other.stride + index]),
        );
    }
  });
  return maxDifference / 2 ** (pixelFormats[first.format].bitDepth - 8);
}
