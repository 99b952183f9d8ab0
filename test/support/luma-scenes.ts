import { convertFrame, Histogram } from 'rxframes';
import { texturedFrame } from 'rxframes/testing';
import { from } from 'rxjs';

export const sceneSize = { width: 96, height: 64 };

/** Runs `frames` through synchronous operators and returns the output. Rethrows their error. */
export function applyOperators(frames, ...operators) {
  const results = [];
  let failure;
  from(frames)
    .pipe(...operators)
    .subscribe({ next: (result) => results.push(result), error: (error) => (failure = error) });
  if (failure) throw failure;
  return results;
}

/** A `gray` frame with each level replaced by `change(level, x, y)`, rounded and clipped. */
export function mapLuma(frame, change) {
  const [plane] = frame.planes;
  const levels = new Uint8ClampedArray(plane.data.length);
  for (let index = 0; index < levels.length; index++)
    levels[index] = change(plane.data[index], index % plane.width, Math.floor(index / plane.width));
  return { ...frame, planes: [{ ...plane, data: new Uint8Array(levels.buffer) }] };
}

/** A `gray` image, different for each seed, whose levels range from `low` to `high`. */
export function createGrayScene(seed, low = 30, high = 225, size = sceneSize) {
  return mapLuma(texturedFrame({ seed, ...size }), (level) => low + ((level - 30) * (high - low)) / 195);
}

/** The part of a wide `gray` image that a camera sees when it has panned `left` pixels. */
export function cropPanorama(panorama, left) {
  const { data, stride } = panorama.planes[0];
  const view = { ...sceneSize, channels: 1, stride, data: data.subarray(left) };
  return { ...panorama, ...sceneSize, planes: [view] };
}

export const repeatFrame = (frame, count) => Array(count).fill(frame);

/** Luma from 0 to 255, whatever the frame's format. */
export const getLuma = (frame) => convertFrame(frame, { format: 'gray', colorRange: 'full' }).planes[0].data;

export const computeLumaHistogram = (frame, region = undefined) =>
  Histogram.of(convertFrame(frame, { format: 'gray', colorRange: 'full' }), { region });

export const computeContrast = (frame, region = undefined) =>
  Math.sqrt(computeLumaHistogram(frame, region).variance());

/** The root mean square difference of two frames' luma. */
export function computeLumaRmse(first, second) {
  const [firstLuma, secondLuma] = [getLuma(first), getLuma(second)];
  return Math.sqrt(
    firstLuma.reduce((sum, level, index) => sum + (level - secondLuma[index]) ** 2, 0) / firstLuma.length,
  );
}
