// Scenes in which textured objects move over a textured background, with known boxes.
import { convertFrame, createFrame, resizeFrame } from 'rxframes';
import { frameSequence, texturedFrame } from 'rxframes/testing';

export const sceneSize = { width: 200, height: 120 };
const maxPanPixels = 160;
const textures = new Map();

function getTexture(seed, width, height) {
  return textures.getOrInsertComputed(`${seed} ${width} ${height}`, () =>
    texturedFrame({ seed, width, height, format: 'rgb24' }),
  );
}

function pasteImage(pixels, { width, height, planes: [{ data, stride }] }, left, top) {
  const [start, end] = [Math.max(0, -left), Math.min(width, sceneSize.width - left)];
  for (let y = Math.max(0, -top); y < Math.min(height, sceneSize.height - top) && start < end; y++)
    pixels.set(
      data.subarray(y * stride + 3 * start, y * stride + 3 * end),
      3 * ((top + y) * sceneSize.width + left + start),
    );
}

/** Draws `sprites` in order. Each is a box in whole pixels, with the `seed` of its texture. `pan` moves the background left. */
export function renderScene(sprites, { backgroundSeed = 100, pan = 0, format = 'yuv420p' } = {}) {
  const pixels = new Uint8Array(3 * sceneSize.width * sceneSize.height);
  pasteImage(pixels, getTexture(backgroundSeed, sceneSize.width + maxPanPixels, sceneSize.height), -pan, 0);
  for (const { seed = 1, left, top, width, height } of sprites)
    pasteImage(pixels, resizeFrame(getTexture(seed, 48, 48), { width, height }), left, top);
  return convertFrame(createFrame({ ...sceneSize, format: 'rgb24', data: [pixels] }), { format });
}

export function renderClip(frameCount, renderFrame, options = {}) {
  return frameSequence(
    Array.from({ length: frameCount }, (_, index) => renderFrame(index)),
    options,
  );
}

export function createSquare(left, top, side = 32) {
  return { left, top, width: side, height: side };
}
