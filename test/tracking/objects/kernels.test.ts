// Each kernel against the same computation in plain TypeScript.
import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { kernels } from '../../../src/compute/generated/objects.ts';
import { withScratch } from '../../../src/compute/memory.ts';
import { clamp } from '../../../src/support/numbers.ts';
import { Random } from '../../../src/support/random.ts';
import { createTwiddles } from '../../../src/tracking/objects/correlation-filter.ts';

const createRange = (length) => [...Array(length).keys()];
const sumOver = (length, getTerm) => createRange(length).reduce((sum, index) => sum + getTerm(index), 0);
const createNoise = (random, length, min = -1, max = 1) =>
  Float32Array.from({ length }, () => random.uniform(min, max));
const getSpectrumLength = (side) => 4 * side * (side + 2);

function expectClose(actual, expected, tolerance) {
  expect(actual).toHaveLength(expected.length);
  expect(
    Array.from(actual).reduce((max, value, index) => Math.max(max, Math.abs(value - expected[index])), 0),
  ).toBeLessThan(tolerance);
}

/** Calls a kernel with copies of the typed arrays among `args`, and returns what they then hold. */
function callKernel(name, ...args) {
  return withScratch((scratch) => {
    const copies = args.map((arg) => (typeof arg === 'number' ? arg : scratch.copy(arg)));
    kernels.call[name](...copies.map((arg) => arg.byteOffset ?? arg));
    return copies.map((arg) => arg.slice?.());
  });
}

function checkWithSeeds(check, numRuns = 5) {
  return fc.assert(
    fc.property(fc.integer(), (seed) => check(new Random(seed))),
    { numRuns },
  );
}

/** The indices of the real and imaginary parts of one lane at one frequency. */
function getBinIndices(side, horizontal, vertical, lane) {
  const real = 4 * (horizontal * (side + 2) + vertical) + lane;
  return [real, real + 2 * (side + 2)];
}

describe.each([12, 36, 48])('the FFT of side %d', (side) => {
  const runTransform = (name, input, length) =>
    callKernel(
      name,
      input,
      side,
      createTwiddles(side),
      new Float32Array(3 * getSpectrumLength(side)),
      new Float32Array(length),
    ).at(-1);

  it('equals the discrete Fourier transform', () =>
    checkWithSeeds((random) => {
      const map = createNoise(random, 4 * side * side);
      const spectrum = runTransform('transformForward', map, getSpectrumLength(side));
      for (const vertical of [0, side / 2, random.nextInt(side / 2), random.nextInt(side / 2)]) {
        const [horizontal, lane] = [random.nextInt(side), random.nextInt(4)];
        const getAngle = (cell) =>
          (-2 * Math.PI * (horizontal * (cell % side) + vertical * Math.floor(cell / side))) / side;
        expectClose(
          getBinIndices(side, horizontal, vertical, lane).map((index) => spectrum[index]),
          [Math.cos, Math.sin].map((getPart) =>
            sumOver(side * side, (cell) => map[4 * cell + lane] * getPart(getAngle(cell))),
          ),
          1e-3,
        );
      }
    }));

  it('is undone by the inverse', () =>
    checkWithSeeds((random) => {
      const map = createNoise(random, 4 * side * side);
      const restored = runTransform(
        'transformInverse',
        runTransform('transformForward', map, getSpectrumLength(side)),
        map.length,
      );
      expectClose(
        restored.map((value) => value / side ** 2),
        map,
        1e-5,
      );
    }));
});

describe('the filter', () => {
  const [side, groupCount] = [12, 3];
  const length = getSpectrumLength(side);
  const bins = createRange(side).flatMap((horizontal) =>
    createRange(side / 2 + 1).map((vertical) => [horizontal, vertical]),
  );
  /** The sum over all channels of conj(first) · second. */
  const computeProduct = (first, second, bin) =>
    createRange(4 * groupCount).reduce(
      ([real, imaginary], channel) => {
        const [re, im] = getBinIndices(side, ...bin, channel % 4).map(
          (index) => index + (channel >> 2) * length,
        );
        return [
          real + first[re] * second[re] + first[im] * second[im],
          imaginary + first[re] * second[im] - first[im] * second[re],
        ];
      },
      [0, 0],
    );

  it('is correlated with a sample, with a phase for each lane', () =>
    checkWithSeeds((random) => {
      const [filter, sample, phases] = [groupCount, groupCount, 1].map((count) =>
        createNoise(random, count * length),
      );
      const expected = new Float32Array(length);
      for (const bin of bins) {
        const [real, imaginary] = computeProduct(filter, sample, bin);
        for (const [re, im] of createRange(4).map((lane) => getBinIndices(side, ...bin, lane)))
          [expected[re], expected[im]] = [
            real * phases[re] - imaginary * phases[im],
            real * phases[im] + imaginary * phases[re],
          ];
      }
      expectClose(
        callKernel('correlateSpectra', filter, sample, side, groupCount, phases, new Float32Array(length)).at(
          -1,
        ),
        expected,
        1e-4,
      );
    }));

  it('is updated to where the gradient of its objective is zero', () =>
    checkWithSeeds((random) => {
      const [previous, sample] = [0, 1].map(() => createNoise(random, groupCount * length));
      const [label, regularization] = [createNoise(random, bins.length), random.uniform(0.1, 20)];
      const [filter] = callKernel('updateFilter', previous, sample, side, groupCount, label, regularization);
      // x (xᴴf − y) + regularization · (f − p), for one channel of each frequency.
      const gradients = bins.flatMap((bin, binIndex) => {
        const [real, imaginary] = computeProduct(sample, filter, bin);
        const groupStart = random.nextInt(groupCount) * length;
        const [re, im] = getBinIndices(side, ...bin, random.nextInt(4)).map((index) => index + groupStart);
        const residual = real - label[binIndex];
        return [
          sample[re] * residual - sample[im] * imaginary + regularization * (filter[re] - previous[re]),
          sample[re] * imaginary + sample[im] * residual + regularization * (filter[im] - previous[im]),
        ];
      });
      expectClose(
        gradients,
        gradients.map(() => 0),
        1e-4,
      );
    }));
});

it('windows, blends and multiplies features', () =>
  checkWithSeeds((random) => {
    const [first, second, window] = [120, 120, 30].map((length) => createNoise(random, length));
    expectClose(
      callKernel('applyWindow', first, window, 30)[0],
      first.map((value, index) => value * window[index >> 2]),
      1e-6,
    );
    expectClose(
      callKernel('blendArrays', first, 0.7, second, 0.2, 120)[0],
      first.map((value, index) => 0.7 * value + 0.2 * second[index]),
      1e-6,
    );
    const dot = withScratch((scratch) =>
      kernels.call.computeDot(scratch.copy(first).byteOffset, scratch.copy(second).byteOffset, 120),
    );
    expect(dot).toBeCloseTo(
      sumOver(120, (index) => first[index] * second[index]),
      4,
    );
  }));

it('samples a patch bilinearly, and repeats the edges', () =>
  checkWithSeeds((random) => {
    const [width, height] = [1 + random.nextInt(30), 1 + random.nextInt(30)];
    const plane = Uint8Array.from(createNoise(random, width * height, 0, 256));
    const [[left, top], [stepX, stepY]] = [createNoise(random, 2, -15, 30), createNoise(random, 2, 0.2, 3)];
    const expected = createRange(12 * 7).map((index) => {
      const [x, y] = [
        clamp(left + (index % 12) * stepX, 0, width - 1),
        clamp(top + Math.floor(index / 12) * stepY, 0, height - 1),
      ];
      const getWeight = (distance) => Math.max(0, 1 - Math.abs(distance));
      return sumOver(
        width * height,
        (pixel) => plane[pixel] * getWeight((pixel % width) - x) * getWeight(Math.floor(pixel / width) - y),
      );
    });
    // The kernel must not depend on what its workspace held.
    const workspace = new Float32Array(24 + width + 4).fill(NaN);
    const args = [plane, width, height, left, top, stepX, stepY, 12, 7, workspace, new Float32Array(12 * 7)];
    expectClose(callKernel('samplePatch', ...args).at(-1), expected, 0.01);
  }, 20));

it('computes normalized histograms of oriented gradients', () =>
  checkWithSeeds((random) => {
    const [columns, rows, noiseEnergy] = [1 + random.nextInt(5), 1 + random.nextInt(5), 100];
    const [width, height, cellCount] = [4 * columns + 8, 4 * rows + 8, columns * rows];
    const patch = createNoise(random, width * height, 0, 255);
    const histograms = createRange(cellCount).map((cell) => {
      const histogram = Array(16).fill(0);
      const [centerX, centerY] = [4 * (cell % columns) + 5.5, 4 * Math.floor(cell / columns) + 5.5];
      for (let y = centerY - 3.5; y < centerY + 4; y++) {
        for (let x = centerX - 3.5; x < centerX + 4; x++) {
          const pixel = y * width + x;
          const [dx, dy] = [patch[pixel + 1] - patch[pixel - 1], patch[pixel + width] - patch[pixel - width]];
          const vote = Math.hypot(dx, dy) * (1 - Math.abs(x - centerX) / 4) * (1 - Math.abs(y - centerY) / 4);
          const orientation = 16 + (8 * Math.atan2(dy, dx)) / Math.PI;
          histogram[Math.floor(orientation) % 16] += vote * (1 - (orientation % 1));
          histogram[Math.floor(orientation + 1) % 16] += vote * (orientation % 1);
        }
      }
      return [...histogram, ...createRange(8).map((bin) => histogram[bin] + histogram[bin + 8])];
    });
    const getEnergy = (x, y) =>
      sumOver(
        8,
        (bin) => histograms[clamp(y, 0, rows - 1) * columns + clamp(x, 0, columns - 1)][16 + bin] ** 2,
      );
    const expected = createRange(24 * cellCount).map((index) => {
      const cell = (index >> 2) % cellCount;
      const value = histograms[cell][4 * Math.floor(index / (4 * cellCount)) + (index % 4)];
      return sumOver(4, (block) => {
        const [left, top] = [(cell % columns) - (block & 1), Math.floor(cell / columns) - (block >> 1)];
        const energy = sumOver(4, (member) => getEnergy(left + (member & 1), top + (member >> 1)));
        return Math.min(0.2, value / Math.sqrt(energy + noiseEnergy));
      });
    });
    const workspace = new Uint8Array(kernels.call.getGradientWorkspaceBytes(columns, rows)).fill(255);
    const args = [patch, columns, rows, noiseEnergy, workspace, new Float32Array(expected.length)];
    expectClose(callKernel('computeGradientFeatures', ...args).at(-1), expected, 0.02);
  }));

describe('colours', () => {
  const [side, area] = [6, 36];
  const getBin = (patch, index) => {
    const [u, v] = [1, 2].map((plane) => clamp(Math.floor((patch[plane * area + index] - 62) / 4), 0, 31));
    return (Math.floor(patch[index] / 16) * 32 + u) * 32 + v;
  };

  it('become memberships of hues and grey levels', () =>
    checkWithSeeds((random) => {
      const patch = createNoise(random, 3 * area, 0, 255);
      const cells = createRange(9).map((cell) => {
        const start = 2 * side * Math.floor(cell / 3) + 2 * (cell % 3);
        const [y, u, v] = [0, 1, 2].map(
          (plane) =>
            sumOver(4, (index) => patch[plane * area + start + (index & 1) + side * (index >> 1)]) / 4 -
            (plane && 128),
        );
        const norm = Math.hypot(u, v, 16);
        return [
          [u, -u, v, -v].map((chroma) => Math.max(0, chroma) / norm),
          [0, 85, 170, 255].map((level) => (Math.max(0, 1 - Math.abs(y - level) / 85) * 16) / norm),
        ];
      });
      const expected = [0, 1].flatMap((group) => cells.flatMap((cell) => cell[group]));
      expectClose(
        callKernel('computeColorFeatures', patch, side, 16, new Float32Array(72)).at(-1),
        expected,
        1e-5,
      );
    }));

  it('are counted, and give the integral image of their likelihood', () =>
    checkWithSeeds((random) => {
      const [patch, weights] = [createNoise(random, 3 * area, 0, 255), createNoise(random, area, 0, 1)];
      const [foreground, background] = [new Float32Array(16_384), createNoise(random, 16_384, 0, 1)];
      for (const index of createRange(area)) foreground[getBin(patch, index)] += weights[index];
      expectClose(
        callKernel('countColors', patch, side, weights, new Float32Array(16_384)).at(-1),
        foreground,
        1e-6,
      );
      const expected = createRange(49).map((corner) =>
        sumOver(area, (index) => {
          const bin = getBin(patch, index);
          const isInside = index % side < corner % 7 && Math.floor(index / side) < Math.floor(corner / 7);
          return isInside ? foreground[bin] / (foreground[bin] + background[bin] + 0.01) : 0;
        }),
      );
      expectClose(
        callKernel(
          'computeColorLikelihood',
          patch,
          side,
          foreground,
          background,
          0.01,
          new Float32Array(49),
        ).at(-1),
        expected,
        1e-4,
      );
    }));
});
