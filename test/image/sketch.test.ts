import * as fc from 'fast-check';
import { drawOn, sideBySide } from 'rxframes';
import { meanLuma, pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';

const [black, red, white] = [
  [0, 0, 0],
  [255, 0, 0],
  [255, 255, 255],
];

describe('drawOn', () => {
  it('draws on a copy, centred on the given pixels', () => {
    const frame = solidFrame(0, { format: 'rgb24' });
    const result = drawOn(frame, (sketch) => sketch.line([2, 5], [12, 5], { color: red, width: 1 }));
    expect([4, 5, 6].map((y) => pixelAt(result, 7, y))).toEqual([black, red, black]);
    expect(meanLuma(frame)).toBe(0);
  });

  it('shows colour on a grey frame', () => {
    const result = drawOn(solidFrame(0), (sketch) => sketch.dot([8, 8], { color: red, width: 8 }));
    expect(pixelAt(result, 8, 8)).toEqual([254, 0, 0]);
  });

  it('closes polygons and leaves circles hollow', () => {
    const result = drawOn(solidFrame(0, { format: 'rgb24' }), (sketch) => {
      sketch.polygon(
        [
          [1, 1],
          [14, 1],
          [1, 14],
        ],
        { color: white },
      );
      sketch.circle([11, 11], 3, { color: red });
    });
    expect([pixelAt(result, 1, 7), pixelAt(result, 14, 11), pixelAt(result, 11, 11)]).toEqual([
      white,
      red,
      black,
    ]);
  });

  it('fills exactly the pixels of a rectangle, and outlines it only on request', () => {
    const box = { left: 4, top: 6, width: 6, height: 4 };
    const drawBox = (style, format = 'rgb24') =>
      drawOn(solidFrame(0, { format }), (sketch) => sketch.rectangle(box, style));
    const getRow = (frame) => [3, 4, 7, 9, 10].map((x) => pixelAt(frame, x, 8));
    expect(getRow(drawBox({ fill: red }))).toEqual([black, red, red, red, black]);
    expect(getRow(drawBox({ fill: white }, 'yuv420p10'))).toEqual([black, white, white, white, black]);
    expect(getRow(drawBox({ color: white }))).toEqual([white, white, black, white, white]);
    expect(getRow(drawBox({ fill: red, color: white }))).toEqual([white, white, red, white, white]);
    expect(pixelAt(drawBox({ fill: white, fillOpacity: 0.4 }), 7, 8)).toEqual([102, 102, 102]);
  });

  it('fills a triangle or a circle with its exact area', async () => {
    const point = fc.tuple(fc.nat(1500), fc.nat(1500)).map(([x, y]) => [x / 100, y / 100]);
    const measureArea = (draw) =>
      (meanLuma(drawOn(solidFrame(0, { format: 'rgb48' }), draw)) / 255) * 16 ** 2;
    await fc.assert(
      fc.property(point, point, point, (a, b, c) => {
        const area = Math.abs((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])) / 2;
        expect(measureArea((sketch) => sketch.polygon([a, b, c], { fill: white }))).toBeCloseTo(area, 0);
      }),
    );
    expect(
      measureArea((sketch) => sketch.circle([-0.5, 7], 5, { fill: white })) / (12.5 * Math.PI),
    ).toBeCloseTo(1, 1);
    expect(
      measureArea((sketch) =>
        sketch.rectangle({ left: -1e9, top: -1e9, width: 2e9, height: 2e9 }, { fill: white }),
      ),
    ).toBeCloseTo(256, 0);
  });

  it('clips far points and skips those that are not finite', () => {
    const result = drawOn(solidFrame(0, { format: 'rgb24' }), (sketch) => {
      sketch.line([-1e9, -1e9], [1e9, 1e9], { color: white });
      sketch.line([0, 15], [NaN, Infinity], { color: white });
    });
    expect([pixelAt(result, 9, 9), pixelAt(result, 0, 15)]).toEqual([white, black]);
  });
});

describe('sideBySide', () => {
  it('joins images of different formats and heights on black', () => {
    const left = solidFrame(255, { format: 'yuv420p', width: 5, height: 4, time: 2 });
    const result = sideBySide(left, solidFrame(red, { format: 'rgb24', width: 3, height: 8 }));
    expect(result).toMatchObject({ width: 9, height: 8, format: 'yuv420p', time: 2 });
    expect([pixelAt(result, 4, 3), pixelAt(result, 0, 7), pixelAt(result, 6, 7)]).toEqual([
      white,
      black,
      [254, 0, 0],
    ]);
  });
});
