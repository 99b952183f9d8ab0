// A misty mountain lake, rendered from noise, so that the demo and the manual need no footage.
import { createFrame, type Frame, type Rgb, type Size } from 'rxframes';

/** What {@link renderDullScene} renders. */
interface DullSceneOptions extends Partial<Size> {
  /** Default: 90, which last 3 seconds. */
  readonly frameCount?: number;
  /** `mist` is grey and flat; `sunset` has the same land in strong warm light, as a colour reference. */
  readonly light?: 'mist' | 'sunset';
  /** How much the exposure varies from frame to frame, as a fraction. Default: 0. */
  readonly flicker?: number;
}

const frameRate = 30;
const shoreLine = 0.7;
const palettes: Record<'mist' | 'sunset', Record<'zenith' | 'horizon' | 'cloud' | 'land', Rgb>> = {
  mist: { zenith: [138, 152, 170], horizon: [170, 172, 172], cloud: [180, 180, 182], land: [84, 98, 92] },
  sunset: { zenith: [58, 70, 140], horizon: [255, 176, 96], cloud: [255, 214, 170], land: [20, 14, 34] },
};

/** The frames of a slow pan, as `rgb24` at 30 frames a second. The default size is 640×360. */
export function* renderDullScene(options: DullSceneOptions = {}): Generator<Frame> {
  const { width = 640, height = 360, frameCount = 90, light = 'mist', flicker = 0 } = options;
  const panoramaWidth = width + frameCount;
  const panorama = renderPanorama(panoramaWidth, height, light);
  for (let index = 0; index < frameCount; index++) {
    const exposure = 1 + flicker * (2 * hashCoordinates(index, -1) - 1);
    const pixels = new Uint8ClampedArray(3 * width * height);
    for (let y = 0; y < height; y++) {
      const start = 3 * (y * panoramaWidth + index);
      for (let offset = 0; offset < 3 * width; offset++)
        pixels[3 * y * width + offset] = exposure * panorama[start + offset];
    }
    yield createFrame({
      width,
      height,
      format: 'rgb24',
      data: [new Uint8Array(pixels.buffer)],
      index,
      time: index / frameRate,
    });
  }
}

function renderPanorama(width: number, height: number, light: keyof typeof palettes): Float32Array {
  const pixels = new Float32Array(3 * width * height);
  for (let column = 0; column < width; column++) {
    const x = column / height;
    const ridges = [0, 1, 2, 3].map((ridge) => getRidgeHeight(x, ridge));
    for (let row = 0; row < height; row++) {
      const y = row / height;
      const ripple = 0.03 * (sampleValueNoise(14 * x, 150 * y) - 0.5);
      const color =
        y < shoreLine
          ? shadeLandscape(x, y, ridges, light)
          : mixColors(
              shadeLandscape(x, shoreLine - 2 * (y - shoreLine) + ripple, ridges, light),
              palettes[light].land,
              0.25,
            );
      const grain = 2 * (hashCoordinates(column, row) - 0.5);
      pixels.set(
        color.map((level) => level + grain),
        3 * (row * width + column),
      );
    }
  }
  return pixels;
}

/** The height of a ridge, from the top of the image. Ridge 0 is the farthest; 3 is the wood on the shore. */
function getRidgeHeight(x: number, ridge: number): number {
  if (ridge < 3)
    return 0.52 + 0.085 * ridge - (0.5 - 0.1 * ridge) * sampleFractalNoise(2 * x + 7 * ridge, ridge);
  const treeTop = hashCoordinates(Math.floor(45 * x), 3) * (1 - Math.abs(2 * ((45 * x) % 1) - 1));
  return shoreLine - 0.06 * sampleValueNoise(3 * x, 9) - 0.07 * treeTop;
}

function shadeLandscape(x: number, y: number, ridges: readonly number[], light: keyof typeof palettes): Rgb {
  const { zenith, horizon, cloud, land } = palettes[light];
  let color = mixColors(
    mixColors(zenith, horizon, 2.2 * y),
    cloud,
    3.5 * (sampleFractalNoise(2.5 * x, 9 * y) - 0.45),
  );
  ridges.forEach((top, ridge) => {
    if (y < top) return;
    const visibility =
      0.3 +
      0.22 * ridge +
      0.35 * (sampleFractalNoise(16 * x + 9 * y, 11 * y + ridge) - 0.5) -
      0.9 * (y - top);
    color = mixColors(color, mixColors(horizon, land, visibility), 400 * (y - top));
  });
  return color;
}

function mixColors(from: Rgb, to: Rgb, fraction: number): Rgb {
  const clampedFraction = Math.min(Math.max(fraction, 0), 1);
  return [
    lerp(from[0], to[0], clampedFraction),
    lerp(from[1], to[1], clampedFraction),
    lerp(from[2], to[2], clampedFraction),
  ];
}

function lerp(from: number, to: number, fraction: number): number {
  return from + fraction * (to - from);
}

function sampleFractalNoise(x: number, y: number): number {
  let sum = 0;
  for (let scale = 1; scale <= 16; scale *= 2)
    sum += sampleValueNoise(scale * x + scale, scale * y) / (2 * scale);
  return sum;
}

function sampleValueNoise(x: number, y: number): number {
  const left = Math.floor(x);
  const top = Math.floor(y);
  const upper = lerp(hashCoordinates(left, top), hashCoordinates(left + 1, top), smoothstep(x - left));
  const lower = lerp(
    hashCoordinates(left, top + 1),
    hashCoordinates(left + 1, top + 1),
    smoothstep(x - left),
  );
  return lerp(upper, lower, smoothstep(y - top));
}

function smoothstep(fraction: number): number {
  return fraction * fraction * (3 - 2 * fraction);
}

function hashCoordinates(x: number, y: number): number {
  const bits = Math.imul(x, 374761393) + Math.imul(y, 668265263);
  const mixed = Math.imul(bits ^ (bits >>> 13), 1274126177);
  return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
}
