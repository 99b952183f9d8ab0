import { createFrame } from 'rxframes';
import { Random } from '../../src/support/random.ts';
import { createGrayScene } from '../support/luma-scenes.ts';

export const frameSize = { width: 192, height: 128 };
export const zoom = 1 / Math.sqrt(0.8);

const textureSize = { width: 512, height: 256 };
const textureCache = new Map();

/** Returns a bilinear sampler of a synthetic texture. (0, 0) lies well inside it, and its levels are 60 or more. */
export function createTextureSampler(seed = 1) {
  if (!textureCache.has(seed))
    textureCache.set(seed, createGrayScene(seed, 70, 225, textureSize).planes[0].data);
  const data = textureCache.get(seed);
  const { width } = textureSize;
  return (x, y) => {
    const left = Math.floor(x);
    const top = Math.floor(y);
    const offset = (top + 64) * width + left + 64;
    const upper = data[offset] + (x - left) * (data[offset + 1] - data[offset]);
    const lower = data[offset + width] + (x - left) * (data[offset + width + 1] - data[offset + width]);
    return upper + (y - top) * (lower - upper);
  };
}

/** Renders `count` grey frames at 30 fps, whose levels are `getLevel(x, y, index)`. */
export function renderFrames(
  count,
  getLevel,
  { width = frameSize.width, height = frameSize.height, ...options } = {},
) {
  return Array.from({ length: count }, (_, index) => {
    const data = new Uint8Array(width * height);
    for (let y = 0; y < height; y++)
      for (let x = 0; x < width; x++) data[y * width + x] = getLevel(x, y, index) + 0.5;
    return createFrame({ width, height, format: 'gray', data: [data], index, time: index / 30, ...options });
  });
}

/** A handheld camera's position at each frame: `getIntendedX(index)` to the right, plus about a pixel of shake. */
export function createHandheldPath(count, getIntendedX = () => 0, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, index) => [
    getIntendedX(index) + random.uniform(-1.5, 1.5),
    random.uniform(-1.5, 1.5),
  ]);
}

/** Renders the texture from a camera at `positions`. `cover` may change each level. */
export function renderFromPath(positions, { seed = 1, cover = (level) => level, ...options } = {}) {
  const getLevel = createTextureSampler(seed);
  return renderFrames(
    positions.length,
    (x, y, index) => cover(getLevel(x + positions[index][0], y + positions[index][1]), x, y, index),
    options,
  );
}

/** The texture coordinates of each result's centre, according to its correction. */
export const getViewPath = (results, positions) =>
  results.map(({ correction, width, height, index }) =>
    correction
      .toOriginal(width / 2, height / 2)
      .map((coordinate, axis) => coordinate + positions[index][axis] - [width, height][axis] / 2),
  );

/** The magnitude of a path's acceleration at each interior point. */
export const computeAccelerations = (path) =>
  path
    .slice(2)
    .map((point, index) =>
      Math.hypot(...point.map((value, axis) => value - 2 * path[index + 1][axis] + path[index][axis])),
    );

/** The root mean square of {@link computeAccelerations}. That of `createHandheldPath` is about 3. */
export const computeShake = (path) => Math.hypot(...computeAccelerations(path)) / Math.sqrt(path.length - 2);

/** The fraction of the original's area that a result shows. */
export function computeVisibleArea({ correction, width, height }) {
  const outline = sampleFrameOutline({ width, height }).map(([x, y]) => correction.toOriginal(x, y));
  const doubledArea = outline.reduce(
    (sum, [x, y], index) => sum + outline.at(index - 1)[0] * y - outline.at(index - 1)[1] * x,
    0,
  );
  return doubledArea / 2 / width / height;
}

/** Points along a frame's outer edge, clockwise. */
export function sampleFrameOutline({ width, height }) {
  const fractions = Array.from({ length: 20 }, (_, index) => index / 20);
  return [
    ...fractions.map((fraction) => [fraction, 0]),
    ...fractions.map((fraction) => [1, fraction]),
    ...fractions.map((fraction) => [1 - fraction, 1]),
    ...fractions.map((fraction) => [0, 1 - fraction]),
  ].map(([fractionX, fractionY]) => [fractionX * width - 0.5, fractionY * height - 0.5]);
}
