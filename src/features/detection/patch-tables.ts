/** A thread's working memory in `describeCorners`: four layers of 48×48 words, and 512 samples. */
export const patchWorkspaceBytes = 4 * 2 * 48 * 48 + 4 * 512;

/**
 * Lays out points for the `sampleCorner` kernel, which takes them in fours. Each is three numbers: pixels along
 * and across the corner's direction, and the layer, from 0 (sharpest) to 2.
 */
export function packPoints(points: readonly number[]): Float32Array {
  const packed = new Float32Array(points.length);
  points.forEach((value, position) => {
    const point = Math.floor(position / 3);
    packed[12 * (point >> 2) + 4 * (position % 3) + (point & 3)] = value;
  });
  return packed;
}

/**
 * The weights of the `computeOrientation` kernel. They taper to zero, so that the orientation changes continuously as
 * pixels enter the disc.
 */
export function createOrientationWeights(): Int16Array {
  const radius = 16;
  const weights = new Int16Array(2 * 32 * 31);
  for (let pixel = 0; pixel < 32 * 31; pixel++) {
    const x = (pixel & 31) - 15;
    const y = (pixel >> 5) - 15;
    const taper = 32 * Math.max(0, 1 - (x * x + y * y) / radius ** 2);
    const start = 16 * (pixel >> 3) + (pixel & 7);
    weights[start] = x * taper;
    weights[start + 8] = y * taper;
  }
  return weights;
}
