import type { Frame } from '../src/image/frame.ts';
import { Random } from '../src/support/random.ts';
import { paintFrame, type TestFrameOptions } from './paint.ts';

/** What {@link texturedFrame} builds. Its default size is 320×240. */
export interface TextureOptions extends TestFrameOptions {
  /** Each seed gives a different image. Default: 0. */
  readonly seed?: number;
}

const pixelsPerTile = 150;
const minHalfSide = 2.5;

/** An image of overlapping tiles of many sizes, colours and angles: rich in corners, and different for each seed. */
export function texturedFrame({
  seed = 0,
  width = 320,
  height = 240,
  ...options
}: TextureOptions = {}): Frame {
  const random = new Random(seed);
  const colors = new Float32Array(3 * width * height).fill(128);
  const tileCount = Math.ceil((width * height) / pixelsPerTile);
  for (let tile = 1; tile <= tileCount; tile++) {
    // Large tiles come first and are few, so that every scale covers about the same fraction of the image.
    paintTile(colors, width, height, minHalfSide * Math.sqrt(tileCount / tile), random);
  }
  return paintFrame(
    (x, y) => {
      const offset = 3 * (y * width + x);
      return [colors[offset], colors[offset + 1], colors[offset + 2]];
    },
    { ...options, width, height },
  );
}

function paintTile(
  colors: Float32Array,
  width: number,
  height: number,
  halfSide: number,
  random: Random,
): void {
  const [centerX, centerY] = [random.uniform(0, width), random.uniform(0, height)];
  const [halfLength, halfWidth] = [halfSide * random.uniform(1, 2), halfSide * random.uniform(0.6, 1)];
  const angle = random.uniform(0, Math.PI);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const brightness = random.uniform(30, 225);
  const color = [0, 1, 2].map(() => brightness + random.uniform(-30, 30));
  const boundingRadius = Math.hypot(halfLength, halfWidth) + 1;

  for (
    let y = Math.max(0, Math.ceil(centerY - boundingRadius));
    y < Math.min(height, centerY + boundingRadius);
    y++
  ) {
    for (
      let x = Math.max(0, Math.ceil(centerX - boundingRadius));
      x < Math.min(width, centerX + boundingRadius);
      x++
    ) {
      const localX = Math.abs((x - centerX) * cos + (y - centerY) * sin);
      const localY = Math.abs((y - centerY) * cos - (x - centerX) * sin);
      const coverage = Math.min(halfLength - localX + 0.5, halfWidth - localY + 0.5, 1);
      if (coverage <= 0) continue;
      for (let channel = 0, offset = 3 * (y * width + x); channel < 3; channel++, offset++) {
        colors[offset] += coverage * (color[channel] - colors[offset]);
      }
    }
  }
}
