import { paintFrame } from 'rxframes/testing';
import { getGrayPlane } from '../../src/image/convert.ts';
import { Pyramid } from '../../src/image/pyramid.ts';
import { Random } from '../../src/support/random.ts';

/** An analytic texture, exact at subpixel positions: a sum of sinusoids with wavelengths from 7 to 150 pixels. */
export function createSinusoidTexture(seed = 0): (x: number, y: number) => number {
  const random = new Random(seed);
  const terms = Array.from({ length: 24 }, (_, index) => {
    const [frequency, angle] = [0.9 * 0.875 ** index, 2.4 * index + random.uniform()];
    return [frequency * Math.cos(angle), frequency * Math.sin(angle), random.uniform(0, 7)];
  });
  return (x, y) => terms.reduce((sum, term) => sum + 9 * Math.sin(term[0] * x + term[1] * y + term[2]), 128);
}

export function buildPyramid(getShade: (x: number, y: number) => number, width = 200, height = 160): Pyramid {
  return new Pyramid().load(getGrayPlane(paintFrame(getShade, { width, height })));
}
