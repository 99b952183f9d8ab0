import { fromVideo } from 'rxframes';
import { denoise } from 'rxframes/operators';
import { lastValueFrom, take, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { addGaussianNoise, cleanClipNames, computePlanePsnr } from '../../bench/denoise/noisy-clips.ts';
import { applyOperators } from '../support/luma-scenes.ts';
import { getSharedDataPath } from '../support/paths.ts';

const loadClip = (name, frameCount = 30) =>
  lastValueFrom(fromVideo(getSharedDataPath(name)).pipe(take(frameCount), toArray()));

/** The standard deviation of a rectangle, given in luma pixels, in one plane of a 4:2:0 frame. */
function measureDeviation({ planes }, planeIndex, rectangle) {
  const [left, top, width, height] = rectangle.map((length) => (planeIndex === 0 ? length : length / 2));
  const { data, stride } = planes[planeIndex];
  const samples = Array.from({ length: height }, (_, y) => [
    ...data.subarray((top + y) * stride + left).subarray(0, width),
  ]).flat();
  const mean = samples.reduce((sum, sample) => sum + sample) / samples.length;
  return Math.sqrt(samples.reduce((sum, sample) => sum + (sample - mean) ** 2, 0) / samples.length);
}

describe('denoise on real footage', () => {
  // The luma PSNR of the best of ffmpeg's tuned filters, from the benchmark `denoise`.
  it.each([
    ['tractor', 10, 35.11, 2.3],
    ['tractor', 20, 30.67, 3],
    ['park_joy', 10, 32.46, 2.2],
    ['park_joy', 20, 28.5, 2.2],
    ['sunflower', 10, 36.93, 2.8],
    ['sunflower', 20, 32.44, 3.6],
    // A hyperlapse, whose frames have little in common.
    ['hypersmooth', 10, 33.62, 0.3],
    ['hypersmooth', 20, 29.87, 0.2],
  ])('on %s with noise of %d, beats %d dB by %d', async (name, sigma, peerPsnr, minLead) => {
    const clean = await loadClip(`clean/${name}.mp4`);
    const output = applyOperators(addGaussianNoise(clean, sigma), denoise());
    expect(computePlanePsnr(output, clean)).toBeGreaterThan(peerPsnr + minLead);
  });

  it.each(cleanClipNames)('keeps the clean clip %s above 40 dB', async (name) => {
    const clean = await loadClip(`clean/${name}.mp4`, 10);
    for (const window of ['centered', 'causal']) {
      const output = applyOperators(clean, denoise({ window }));
      for (const plane of [0, 1, 2]) expect(computePlanePsnr(output, clean, plane)).toBeGreaterThan(40);
    }
  });

  it.each([
    ['ipass', [364, 244, 48, 48], [0, 1, 2]],
    ['meshflow', [240, 400, 48, 48], [0]],
  ])('removes two fifths of a camera’s noise in a flat part of %s', async (name, rectangle, noisyPlanes) => {
    const noisy = await loadClip(`noisy/${name}.mp4`, 8);
    const output = applyOperators(noisy, denoise());
    for (const plane of noisyPlanes)
      expect(measureDeviation(output[6], plane, rectangle)).toBeLessThan(
        measureDeviation(noisy[6], plane, rectangle) * 0.6,
      );
  });
});
