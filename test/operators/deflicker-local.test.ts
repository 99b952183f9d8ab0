import { convertFrame, pixelFormats, resizeFrame } from 'rxframes';
import { deflicker } from 'rxframes/operators';
import { frameSequence, paintFrame, pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/support/random.ts';
import {
  computeLumaRmse,
  getLuma,
  mapLuma,
  repeatFrame,
  createGrayScene,
  sceneSize,
  applyOperators,
} from '../support/luma-scenes.ts';

const staticFrame = createGrayScene(1, 40, 190);
const runDeflicker = (frames, options = {}) => applyOperators(frameSequence(frames), deflicker(options));
const computeError = (frames, clean) =>
  Math.hypot(...frames.map((frame, index) => computeLumaRmse(frame, clean[index])));
const applyLighting = (frames, getGain) =>
  frames.map((frame, index) => mapLuma(frame, (level, x, y) => level * getGain(x / 96, y / 64, index)));

const random = new Random(2);
const noise = Array.from({ length: 60 }, () => random.gaussian());
const getLampGain = (x, y, index) =>
  1 + 0.15 * (index % 2 ? 1 : -1) * Math.abs(noise[index]) * Math.exp(-(x ** 2 + (y - 0.5) ** 2) / 0.15);
const getBandGain = (x, y, index) => 1 + 0.12 * Math.sin(2 * Math.PI * (4 * y - index / 7));
const lightings = [
  ['a lamp on one side', getLampGain],
  ['rolling bands', getBandGain],
  ['the bands of an upright phone', (x, y, index) => getBandGain(y, x, index)],
];

describe('deflicker, where the lighting varies across the frame', () => {
  it.each(lightings)('leaves under a quarter of %s', (_, getGain) => {
    const clean = repeatFrame(staticFrame, 30);
    const frames = applyLighting(clean, getGain);
    expect(computeError(runDeflicker(frames), clean)).toBeLessThan(computeError(frames, clean) / 4);
  });

  it.each(lightings.slice(0, 2))(
    'leaves under a quarter of %s live, once a second has passed',
    (_, getGain) => {
      const clean = repeatFrame(staticFrame, 45);
      const frames = applyLighting(clean, getGain);
      const results = runDeflicker(frames, { window: 'causal' });
      expect(computeError(results.slice(30), clean)).toBeLessThan(computeError(frames.slice(30), clean) / 4);
    },
  );

  it('removes bands while the camera pans', () => {
    const panorama = createGrayScene(4, 40, 190, { width: 130, height: 64 });
    const clean = Array.from({ length: 30 }, (_, index) =>
      paintFrame((x, y) => panorama.planes[0].data[y * 130 + x + index], sceneSize),
    );
    const frames = applyLighting(clean, getBandGain);
    expect(computeError(runDeflicker(frames), clean)).toBeLessThan(computeError(frames, clean) / 4);
  });

  const framesWithObject = Array.from({ length: 30 }, (_, index) =>
    mapLuma(staticFrame, (level, x, y) =>
      Math.abs(x - 10 - 2.5 * index) < 9 && y > 15 && y < 55 ? 15 : level,
    ),
  );

  it('adds no halo to a moving object', () => {
    const withoutObject = runDeflicker(applyLighting(repeatFrame(staticFrame, 30), getBandGain)).map(getLuma);
    runDeflicker(applyLighting(framesWithObject, getBandGain)).forEach((frame, index) => {
      const expected = getLuma(framesWithObject[index]);
      const halo = getLuma(frame).map((level, pixelIndex) =>
        expected[pixelIndex] === 15 ? 0 : Math.abs(level - withoutObject[index][pixelIndex]),
      );
      // The bands change the luma by up to 23 levels, and the object's contrast is up to 175. The first frames of a
      // shot are corrected less accurately, with or without the object.
      expect(Math.max(...halo)).toBeLessThanOrEqual(index < 5 ? 8 : 4);
    });
  });

  it.each([
    ['a moving object in constant light', framesWithObject],
    [
      'a lamp that comes on and stays',
      applyLighting(repeatFrame(staticFrame, 20), (x, y, index) => (index < 10 ? 1 : 1.3 - 0.3 * x)),
    ],
    [
      'flicker of gamma',
      noise
        .slice(0, 20)
        .map((size) =>
          mapLuma(staticFrame, (level, x, y) => 255 * ((level * (0.3 + y / 90)) / 255) ** (1 + 0.08 * size)),
        ),
    ],
  ])('adds no local correction for %s', (_, frames) => {
    expect(runDeflicker(frames).map(getLuma)).toEqual(runDeflicker(frames, { local: false }).map(getLuma));
  });

  it.each(Object.keys(pixelFormats))('deflickers %s of an odd size, and keeps alpha', (format) => {
    const convertToTestFormat = (frame) =>
      convertFrame(resizeFrame(frame, { width: 95, height: 63 }), { format });
    const clean = repeatFrame(convertToTestFormat(staticFrame), 7);
    const frames = applyLighting(repeatFrame(staticFrame, 7), getBandGain).map(convertToTestFormat);
    const results = runDeflicker(frames);
    expect(computeError(results, clean)).toBeLessThan(computeError(frames, clean) / 3);
    const getAlphaPlane = (frame) => convertFrame(frame, { format: 'yuva444p' }).planes[3].data;
    expect(getAlphaPlane(results[3])).toEqual(getAlphaPlane(frames[3]));
  });

  it('corrects chroma with the light only when color is set', () => {
    const frames = applyLighting(repeatFrame(staticFrame, 7), getBandGain).map(({ planes: [{ data }] }) =>
      paintFrame((x, y) => [1.15, 1, 0.4].map((gain) => gain * data[y * 96 + x]), {
        ...sceneSize,
        format: 'yuv444p',
      }),
    );
    const measureChromaRange = (color) => {
      const chroma = runDeflicker(frames, { color }).map(({ planes }) => planes[1].data[30 * 96 + 40]);
      return Math.max(...chroma) - Math.min(...chroma);
    };
    expect(measureChromaRange(true)).toBeLessThan(measureChromaRange(false) / 2);
  });

  it('leaves bars black and a clipped window white', () => {
    const frames = applyLighting(repeatFrame(staticFrame, 14), getBandGain).map((frame) =>
      mapLuma(frame, (level, x, y) => (y < 8 || y >= 56 ? 0 : x > 80 && y < 30 ? 255 : level)),
    );
    for (const frame of runDeflicker(frames)) {
      expect(pixelAt(frame, 40, 3)[0]).toBe(0);
      expect(pixelAt(frame, 90, 20)[0]).toBeGreaterThan(250);
    }
  });

  it('removes bands from HDR in its own curve, and lifts nothing above the peak', () => {
    const encodePq = (nits) =>
      ((0.8359375 + 18.8515625 * (nits / 1e4) ** 0.1593017578125) /
        (1 + 18.6875 * (nits / 1e4) ** 0.1593017578125)) **
      78.84375;
    const createHdrFrame = (getGain) => ({
      ...paintFrame(
        (x, y) =>
          255 *
          encodePq(
            x > 88
              ? 1000
              : 150 * ((getGain(x / 96, y / 64) * staticFrame.planes[0].data[y * 96 + x]) / 255) ** 2.4,
          ),
        { ...sceneSize, format: 'gray16' },
      ),
      colorTransfer: 'smpte2084',
      peakLuminance: 1000,
    });
    const clean = repeatFrame(
      createHdrFrame(() => 1),
      14,
    );
    const frames = clean.map((_, index) =>
      createHdrFrame((x, y) => getBandGain(x, y, index) * (index % 2 ? 1.05 : 0.95)),
    );
    const results = runDeflicker(frames);
    expect(computeError(results, clean)).toBeLessThan(computeError(frames, clean) / 4);
    for (const { planes } of results)
      expect(Math.max(...planes[0].data)).toBeLessThan(65_535 * encodePq(1010));
  });

  it('leaves a title on black as it is, though the title flickers', () => {
    const frames = [200, 240, 200, 240].map((textLevel) =>
      mapLuma(solidFrame(0, sceneSize), (_, x, y) => (Math.abs(y - 30) < 4 && x % 6 < 3 ? textLevel : 0)),
    );
    runDeflicker(frames).forEach(({ planes }, index) => expect(planes).toBe(frames[index].planes));
  });

  it('rejects local with a region', () => {
    const region = { left: 0, top: 0, width: 9, height: 9 };
    expect(() => deflicker({ local: true, region })).toThrow('local to be false when there is a region');
  });
});
