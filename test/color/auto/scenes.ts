import { convertFrame } from 'rxframes';
import { autoCorrect } from 'rxframes/operators';
import { paintFrame, texturedFrame } from 'rxframes/testing';
import { applyOperators } from '../../support/luma-scenes.ts';

export const size = { width: 160, height: 96 };

/** An image that needs nothing: grey and coloured objects in white light, from black to white, with some shading. */
export function createGoodImage(seed = 1) {
  const { data } = texturedFrame({ ...size, seed }).planes[0];
  const sorted = data.toSorted();
  const [low, high] = [sorted[100], sorted.at(-500)];
  const colors = [
    [1, 1, 1],
    [1, 0.7, 0.5],
    [1, 1, 1],
    [0.5, 0.7, 1],
    [0.6, 0.9, 0.6],
  ];
  return paintFrame(
    (x, y) =>
      colors[((x >> 4) + 2 * (y >> 4)) % 5].map(
        (fraction) =>
          (fraction * (235 + 20 * Math.sin(x / 5 + y / 7)) * (data[y * size.width + x] - low)) / (high - low),
      ),
    { ...size, format: 'rgb24' },
  );
}

export const toYuv = (frame) => convertFrame(frame, { format: 'yuv420p' });

export const correctFrame = (frame, options = {}) => applyOperators([frame], autoCorrect(options))[0];
