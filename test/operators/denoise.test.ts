import * as fc from 'fast-check';
import { convertFrame, pixelFormats, setThreadCount } from 'rxframes';
import { denoise } from 'rxframes/operators';
import { frameSequence, paintFrame, solidFrame, texturedFrame } from 'rxframes/testing';
import { map, take } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { addGaussianNoise, computePlanePsnr } from '../../bench/denoise/noisy-clips.ts';
import { allocate, deallocate, getSharedMemory } from '../../src/compute/heap.ts';
import { withScratch } from '../../src/compute/memory.ts';
import {
  applyOperators,
  createGrayScene,
  cropPanorama,
  mapLuma,
  repeatFrame,
  sceneSize,
} from '../support/luma-scenes.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const applyDenoise = (frames, options = {}) => applyOperators(frameSequence(frames), denoise(options));
const getSamples = (frames) =>
  frames.map(({ planes }) =>
    planes.map(({ data }) => new Uint8Array(data.buffer, data.byteOffset, data.byteLength)),
  );
const scene = createGrayScene(1);
const stillShot = repeatFrame(scene, 6);
const noisyShot = frameSequence(addGaussianNoise(stillShot, 10));

/** The mean of `frame − reference` over a rectangle of grey frames. */
function measureBias(frame, reference, left, top, width, height) {
  let sum = 0;
  for (let y = top; y < top + height; y++)
    for (let index = y * frame.width + left; index < y * frame.width + left + width; index++)
      sum += frame.planes[0].data[index] - reference.planes[0].data[index];
  return sum / (width * height);
}

describe('denoise', () => {
  itBehavesLikeAnOperator(() => denoise({ window: 'causal' }), noisyShot.slice(0, 3));

  const [a, b, c, d] = noisyShot;
  const getIndex = map(({ index }) => index);

  it.each([
    ['-a-b-c-|', '---a-b-(c|)'],
    ['-a-b-#', '---a-(b#)'],
  ])('delays each frame by one by default: %s', (source, expected) =>
    runMarbleTest(({ cold, expectObservable }) =>
      expectObservable(cold(source, { a, b, c }).pipe(denoise(), getIndex)).toBe(expected, {
        a: 0,
        b: 1,
        c: 2,
      }),
    ),
  );

  it('passes frames untouched and in order while an observable strength is 0', () =>
    runMarbleTest(({ cold, expectObservable }) => {
      const output = cold('-a---b----c-d-|', { a, b, c, d }).pipe(
        denoise({ strength: cold('----x----y', { x: 0, y: 1 }) }),
        map((frame) => [frame.index, frame.planes === noisyShot[frame.index].planes]),
      );
      expectObservable(output).toBe('-----(ab)---c-(d|)', {
        a: [0, false],
        b: [1, true],
        c: [2, false],
        d: [3, false],
      });
    }));

  it('rejects invalid options', () => {
    expect(() => denoise({ strength: 2 })).toThrow(/strength/);
    expect(() => denoise({ window: 'future' })).toThrow(/window/);
    expect(() => denoise({ sigma: 3 })).toThrow(/sigma/);
  });

  it('blends with the input by its strength, and keeps other fields', () => {
    const [[full], [half]] = [1, 0.5].map((strength) =>
      applyDenoise([{ ...a, label: 'kept' }], { strength }),
    );
    const errors = half.planes[0].data.map((level, index) =>
      Math.abs(2 * level - a.planes[0].data[index] - full.planes[0].data[index]),
    );
    expect([Math.max(...errors) <= 1, half.label]).toEqual([true, 'kept']);
  });

  it('gains from earlier frames, and more from the next one, while the camera pans', () => {
    const panorama = createGrayScene(2, 30, 225, { width: 140, height: 64 });
    const clean = Array.from({ length: 8 }, (_, index) =>
      convertFrame(convertFrame(cropPanorama(panorama, 3 * index), { format: 'gray16' }), { format: 'gray' }),
    );
    const noisy = addGaussianNoise(clean, 12);
    const [input, spatial, causal, centered] = [
      noisy,
      noisy.flatMap((frame) => applyDenoise([frame])),
      applyDenoise(noisy, { window: 'causal' }),
      applyDenoise(noisy),
    ].map((frames) => computePlanePsnr(frames, clean));
    expect(spatial).toBeGreaterThan(input + 3);
    expect(causal).toBeGreaterThan(spatial + 2);
    expect(centered).toBeGreaterThan(causal + 0.5);
  });

  it.each(Object.keys(pixelFormats))('denoises %s, and keeps its alpha', (format) => {
    const { family, alpha, bitDepth } = pixelFormats[format];
    const byteFormat = { gray: 'gray', yuv: 'yuv420p', rgb: 'rgb24' }[family];
    const clean = repeatFrame(texturedFrame({ width: 61, height: 45, format: byteFormat }), 3);
    const noisy = addGaussianNoise(clean, 10);
    const input = noisy.map((frame) => convertFrame(frame, { format }));
    const selectAlpha = ({ planes }) =>
      !alpha ? [] : family === 'rgb' ? planes[0].data.filter((_, index) => index % 4 === 3) : planes[3].data;
    for (const { planes } of alpha ? input : []) {
      const [{ data }, step] = family === 'rgb' ? [planes[0], 4] : [planes[3], 1];
      for (let index = step - 1; index < data.length; index += step)
        data[index] = (index * 7919) % 2 ** bitDepth;
    }
    const output = applyDenoise(input);
    expect(output.map(selectAlpha)).toEqual(input.map(selectAlpha));
    const restored = output.map((frame) => convertFrame(frame, { format: byteFormat }));
    clean[0].planes.forEach((_, plane) =>
      expect(computePlanePsnr(restored, clean, plane)).toBeGreaterThan(
        computePlanePsnr(noisy, clean, plane) + 2,
      ),
    );
  });

  it('leaves flat frames as they are, even if their size and format change', async () => {
    const length = fc.integer({ min: 1, max: 40 });
    const layouts = fc.record({
      width: length,
      height: length,
      format: fc.constantFrom(...Object.keys(pixelFormats)),
    });
    await fc.assert(
      fc.property(
        fc.array(layouts, { minLength: 1, maxLength: 3 }),
        fc.constantFrom(0, 255, [200, 30, 90]),
        (sizes, shade) => {
          const frames = sizes.flatMap((layout) => repeatFrame(solidFrame(shade, layout), 2));
          expect(getSamples(applyDenoise(frames))).toEqual(getSamples(frames));
        },
      ),
      { numRuns: 15 },
    );
  });

  it('leaves a clean shot above 45 dB', () =>
    expect(computePlanePsnr(applyDenoise(stillShot), stillShot)).toBeGreaterThan(45));

  it.each(['centered', 'causal'])(
    'leaves no ghost of a moving object, or of a caption, with window %s',
    (window) => {
      // The contrast of both is only twice the deviation of the noise.
      const clean = Array.from({ length: 12 }, (_, index) =>
        mapLuma(scene, (level, x, y) => {
          const isObject = y >= 8 && y < 32 && x >= 6 * index && x < 6 * index + 20;
          const isCaption = index < 8 && y >= 46 && y < 50 && x >= 10 && x < 86;
          return 90 + level / 8 + (isObject || isCaption ? 20 : 0);
        }),
      );
      const output = applyDenoise(addGaussianNoise(clean, 10), { window });
      const trailBiases = [6, 7, 8, 9, 10].map((index) =>
        measureBias(output[index], clean[index], 6 * index - 6, 10, 5, 20),
      );
      expect(Math.abs(trailBiases.reduce((sum, bias) => sum + bias) / trailBiases.length)).toBeLessThan(2);
      expect(Math.abs(measureBias(output[8], clean[8], 10, 46, 76, 4))).toBeLessThan(2);
    },
  );

  it('mixes nothing across a cut', () => {
    const secondShot = addGaussianNoise(repeatFrame(createGrayScene(7), 3), 5);
    expect(getSamples(applyDenoise([...noisyShot, ...secondShot]))).toEqual(
      getSamples([...applyDenoise(noisyShot), ...applyDenoise(secondShot)]),
    );
  });

  it('keeps letterbox bars black, and denoises between them', () => {
    const addBars = (frame) => mapLuma(frame, (level, _, y) => (y < 10 || y >= 54 ? 0 : level));
    const [clean, noisy] = [stillShot.map(addBars), noisyShot.map(addBars)];
    const output = applyDenoise(noisy);
    expect(getSamples(output)).toEqual(getSamples(output.map(addBars)));
    expect(computePlanePsnr(output, clean)).toBeGreaterThan(computePlanePsnr(noisy, clean) + 5);
  });

  it('reads planes with padding', () => {
    const [wide] = addGaussianNoise(
      [paintFrame((x, y) => 60 + x + y, { ...sceneSize, width: 120, format: 'gray' })],
      8,
    );
    const packed = mapLuma(scene, (_, x, y) => wide.planes[0].data[120 * y + x + 5]);
    expect(getSamples(applyDenoise([cropPanorama(wide, 5)]))).toEqual(getSamples(applyDenoise([packed])));
  });

  it('gives the same result for any thread count, whatever the memory held before', () => {
    const frames = addGaussianNoise(
      repeatFrame(texturedFrame({ width: 333, height: 411, format: 'yuv420p' }), 3),
      10,
    );
    const [first, second] = [1, 3].map((count) => {
      setThreadCount(count);
      withScratch((scratch) => void scratch.array(Float32Array, 1 << 22).fill(count === 1 ? 0 : NaN));
      return getSamples(applyDenoise(frames));
    });
    expect(second).toEqual(first);
  });

  it('frees its memory when it completes or is unsubscribed from', () => {
    deallocate(allocate(1 << 23));
    const byteLength = getSharedMemory().buffer.byteLength;
    const findFreeAddress = () => withScratch((scratch) => scratch.array(Uint8Array, 1 << 15).byteOffset);
    const freeAddress = findFreeAddress();
    applyOperators(noisyShot, denoise());
    applyOperators(noisyShot, denoise(), take(2));
    expect([findFreeAddress(), getSharedMemory().buffer.byteLength]).toEqual([freeAddress, byteLength]);
  });
});
