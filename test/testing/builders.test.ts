import { pixelFormats } from 'rxframes';
import {
  frameSequence,
  gradientFrame,
  meanLuma,
  pixelAt,
  solidFrame,
  texturedFrame,
  warpFrame,
} from 'rxframes/testing';
import { describe, expect, it } from 'vitest';

describe('rxframes/testing', () => {
  it.each(Object.keys(pixelFormats))('measures a shade alike in %s', (format) => {
    const frame = solidFrame(200, { format, width: 3, height: 3 });
    expect(meanLuma(frame)).toBeCloseTo(200, 0);
    expect(pixelAt(frame, 2, 2)).toEqual([200, 200, 200]);
  });

  it('stores shades in the frame’s own range', () => {
    expect([...gradientFrame(0, 255, { width: 4, height: 1 }).planes[0].data]).toEqual([0, 85, 170, 255]);
    expect([...gradientFrame(0, 255, { width: 2, height: 1, format: 'yuv420p' }).planes[0].data]).toEqual([
      16, 235,
    ]);
  });

  it('times lists and marble values', () => {
    const frame = solidFrame(0);
    expect(frameSequence([frame, frame], { frameRate: 10 })).toMatchObject([
      { index: 0, time: 0 },
      { index: 1, time: 0.1 },
    ]);
    expect(frameSequence({ a: frame, b: frame })).toMatchObject({
      a: { index: 0 },
      b: { index: 1, time: 1 / 30 },
    });
  });

  it('gives each seed its own texture', () => {
    const [first, again, other] = [1, 1, 2].map((seed) => texturedFrame({ seed, width: 40, height: 30 }));
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  });

  it('warps from the source image to the output', () => {
    const image = texturedFrame({ width: 20, height: 20 });
    const view = warpFrame(image, [2, 0, 5, 0, 2, 3, 0, 0, 1], { width: 50, height: 50, background: 77 });
    expect([pixelAt(view, 19, 11), pixelAt(view, 1, 1)]).toEqual([pixelAt(image, 7, 4), [77, 77, 77]]);
  });
});
