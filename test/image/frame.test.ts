import { convertFrame, createFrame, frameToImageData, imageDataToFrame } from 'rxframes';
import { deflicker, equalize } from 'rxframes/operators';
import { pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it, vi } from 'vitest';
import { applyOperators } from '../editing/editing-helpers.ts';

const size = { width: 2, height: 1 };
const createCanvasData = () => Uint8ClampedArray.of(200, 40, 60, 255, 1, 2, 3, 4);

describe('createFrame', () => {
  it("takes a canvas's data without a copy", () => {
    const data = createCanvasData().subarray(4);
    const [plane] = createFrame({ width: 1, height: 1, format: 'rgba', data: [data] }).planes;
    expect([plane.data, plane.data.buffer === data.buffer]).toEqual([Uint8Array.of(1, 2, 3, 4), true]);
  });

  it('takes its timing from another frame, unless it is given', () => {
    const from = solidFrame(0, { index: 3, time: 0.5, duration: 0.25 });
    expect(createFrame({ ...size, format: 'rgba', from })).toMatchObject({
      ...size,
      index: 3,
      time: 0.5,
      duration: 0.25,
    });
    expect(imageDataToFrame({ ...size, data: createCanvasData() }, { from, time: 2 })).toMatchObject({
      index: 3,
      time: 2,
      duration: 0.25,
    });
    expect(createFrame({ ...size, format: 'rgba' })).not.toHaveProperty('duration');
  });

  it.each([
    [{ from: 3 }, /from to be a frame/],
    [{ duration: 0 }, /duration to be .* above 0/],
    [{ data: Buffer.alloc(8) }, /data to be a list .* rgba: \[samples\], but received a Buffer of 8/],
    [{ format: 'yuv420p', data: [new Uint8Array(4)] }, /each plane of yuv420p: \[y, u, v\]/],
    [
      { data: [new Uint8Array(6)] },
      /data\[0\] to be a Uint8Array of 8 samples for 2×1 rgba, but received a Uint8Array of 6/,
    ],
    [{ data: [new ArrayBuffer(8)] }, /but received an ArrayBuffer/],
    [{ data: [1, 2, 3, 4, 5, 6, 7, 8] }, /data\[0\] to be a Uint8Array .* received 1/],
    [
      { format: 'rgba64', data: [createCanvasData()] },
      /a Uint16Array of 8 samples .* a Uint8ClampedArray of 8/,
    ],
    [{ width: 1e6, height: 1e6 }, /a size that fits in memory/],
  ])('rejects invalid options %#', (options, message) => {
    expect(() => createFrame({ ...size, format: 'rgba', ...options })).toThrow(message);
  });
});

describe('a frame whose planes do not match its format and size', () => {
  const frame = solidFrame(9, { format: 'yuv420p' });
  const [y, u, v] = frame.planes;

  it.each([
    [{ planes: [y] }, /the planes of .*frame to be a list of 3 for yuv420p/],
    [{ planes: [y, y, v] }, /planes\[1\]\.width of .*frame to be 8 for 16×16 yuv420p, but received 16/],
    [{ planes: [y.data, u.data, v.data] }, /planes\[0\]\.width .* received undefined/],
    [{ planes: [{ ...y, data: u.data }, u, v] }, /planes\[0\]\.data .* a Uint8Array of at least 256 samples/],
    [{ planes: [{ ...y, stride: 8 }, u, v] }, /stride .* at least 16/],
    [{ format: 'yuv420p10' }, /a Uint16Array/],
    [{ format: 'nv12' }, /the format of/],
  ])('is rejected by functions and operators (%#)', (change, message) => {
    const invalidFrame = { ...frame, ...change };
    expect(() => convertFrame(invalidFrame, { format: 'rgba' })).toThrow(message);
    for (const operator of [equalize(), deflicker()])
      expect(() => applyOperators(invalidFrame, operator)).toThrow(message);
  });
});

describe('ImageData', () => {
  it('is copied in and out', () => {
    const image = { ...size, data: createCanvasData() };
    const frame = imageDataToFrame(image, { time: 2 });
    image.data.fill(0);
    frameToImageData(frame).data.fill(0);
    expect([frame.time, pixelAt(frame, 0, 0)]).toEqual([2, [200, 40, 60]]);
    expect(frameToImageData(frame)).toEqual({ ...size, data: createCanvasData() });
  });

  it('is created from any format, with the given or the global class', () => {
    class Image {
      constructor(...args) {
        this.args = args;
      }
    }
    const frame = solidFrame([200, 40, 60], { width: 1, height: 1, format: 'yuv420p10' });
    const expected = new Image(Uint8ClampedArray.of(200, 40, 60, 255), 1, 1);
    expect(frameToImageData(frame, Image)).toStrictEqual(expected);
    vi.stubGlobal('ImageData', Image);
    expect(frameToImageData(frame)).toStrictEqual(expected);
  });

  it('rejects an object without pixel data', () =>
    expect(() => imageDataToFrame(size)).toThrow(/context.getImageData/));
});
