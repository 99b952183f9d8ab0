import { convertFrame } from 'rxframes';
import { frameSequence, paintFrame, texturedFrame } from 'rxframes/testing';
import { from } from 'rxjs';
import { getChannelLayouts, getSampleIndex } from '../../../src/image/channels.ts';
import { getSamplesToRgbTransform, transformColor } from '../../../src/image/color-space.ts';
import { clamp } from '../../../src/support/numbers.ts';

/** `pixelAt` for all of one frame. That function sets up its conversion anew at each call. */
function createColorSampler(frame) {
  const [{ color: channels }, toRgb, samples] = [
    getChannelLayouts(frame),
    getSamplesToRgbTransform(frame),
    [0, 0, 0],
  ];
  return (x, y) => {
    for (let index = 0; index < channels.length; index++)
      samples[index] = channels[index].plane.data[getSampleIndex(channels[index], x, y)];
    return transformColor(toRgb, samples).map((intensity) => Math.round(255 * clamp(intensity, 0, 1)));
  };
}

/** A colourful image with each pixel mapped through `change(rgb, x, y)`, in any format. */
export function createColorImage({ change = (rgb) => rgb, format = 'rgb24', ...options } = {}) {
  const size = { width: options.width ?? 64, height: options.height ?? 48 };
  const getColor = createColorSampler(texturedFrame({ ...size, format: 'rgb24', seed: options.seed }));
  return convertFrame(
    paintFrame((x, y) => change(getColor(x, y), x, y), { ...size, format: 'rgb48' }),
    { format },
  );
}

/** `frame` with each pixel put through `change(rgb, x, y)`. */
export function recolorFrame(frame, change) {
  const { width, height, format } = frame;
  const getColor = createColorSampler(frame);
  return paintFrame((x, y) => change(getColor(x, y), x, y), { width, height, format });
}

/** Three seconds of `frame`: it fades in for 20 frames, stays for 50, and fades out. */
export function createFadeSequence(frame) {
  const gains = Array.from({ length: 91 }, (_, index) => Math.min(index / 20, 1, (90 - index) / 20));
  return frameSequence(
    gains.map((gain) =>
      gain === 1 ? frame : recolorFrame(frame, (rgb) => rgb.map((level) => gain * level)),
    ),
  );
}

export const reduceContrast = (rgb) => rgb.map((level) => 80 + 0.4 * level);
export const applyWarmCast = ([red, green, blue]) => [
  255 * (red / 255) ** 0.7,
  10 + 0.8 * green,
  255 * (blue / 255) ** 1.4,
];

/** The output of a synchronous operator for `frames`. */
export function runOperator(operator, frames) {
  const results = [];
  let failure;
  from(frames)
    .pipe(operator)
    .subscribe({ next: (frame) => results.push(frame), error: (error) => (failure = error) });
  if (failure) throw failure;
  return results;
}

/** The mean and the largest difference of two images, in 8-bit levels of RGB. */
export function measureDifference(one, other) {
  const [first, second] = [one, other].map(
    (frame) => convertFrame(frame, { format: 'rgb48' }).planes[0].data,
  );
  let [sum, largest] = [0, 0];
  for (let index = 0; index < first.length; index++) {
    const absoluteDifference = Math.abs(first[index] - second[index]);
    sum += absoluteDifference;
    largest = Math.max(largest, absoluteDifference);
  }
  return { mean: sum / first.length / 257, largest: largest / 257 };
}

/** The largest difference between the samples of two frames of one format. */
export function measureSampleDifference(one, other) {
  return Math.max(
    ...one.planes.map(({ data }, planeIndex) =>
      data.reduce(
        (maxDifference, sample, index) =>
          Math.max(maxDifference, Math.abs(sample - other.planes[planeIndex].data[index])),
        0,
      ),
    ),
  );
}

/** `frame` between black bars above and below it, or beside it. */
export function addLetterbox(frame, { top = 0, left = 0 }) {
  const { width, height, format } = frame;
  const isInside = (x, y) => x >= left && x < left + width && y >= top && y < top + height;
  const size = { width: width + 2 * left, height: height + 2 * top };
  const getColor = createColorSampler(frame);
  return paintFrame((x, y) => (isInside(x, y) ? getColor(x - left, y - top) : 0), { ...size, format });
}
