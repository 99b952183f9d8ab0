import { Random } from '../../src/support/random.ts';
import type { Frame } from 'rxframes';

/** The clips of `clean/`. The filter's constants were tuned on the first two. */
export const cleanClipNames = ['tractor', 'park_joy', 'hypersmooth', 'sunflower'] as const;

/** 8-bit `frames` with white Gaussian noise of deviation `sigma` in every plane, rounded and clipped. */
export function addGaussianNoise(frames: readonly Frame[], sigma: number): Frame[] {
  const random = new Random(sigma);
  return frames.map((frame) => ({
    ...frame,
    planes: frame.planes.map((plane) => {
      const samples = new Uint8ClampedArray(plane.data.length);
      for (let index = 0; index < samples.length; index++)
        samples[index] = plane.data[index] + sigma * random.gaussian();
      return { ...plane, data: new Uint8Array(samples.buffer) };
    }),
  }));
}

/** The PSNR of one plane of 8-bit frames without padding, from the mean squared error of the whole clip. */
export function computePlanePsnr(
  frames: readonly Frame[],
  references: readonly Frame[],
  planeIndex = 0,
): number {
  let squaredError = 0;
  frames.forEach(({ planes }, frameIndex) => {
    const [actual, expected] = [planes[planeIndex].data, references[frameIndex].planes[planeIndex].data];
    for (let index = 0; index < actual.length; index++)
      squaredError += (actual[index] - expected[index]) ** 2;
  });
  return (
    10 * Math.log10((255 ** 2 * frames.length * frames[0].planes[planeIndex].data.length) / squaredError)
  );
}
