import { createPose, PlanarTarget } from 'rxframes';
import { gradientFrame, paintFrame, pixelAt, solidFrame, texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/support/random.ts';

const size = { width: 200, height: 150 };
const image = texturedFrame(size);
const getLevel = (x, y) => pixelAt(image, x, y)[0];
const random = new Random();

describe('PlanarTarget', () => {
  it('has its origin at its centre, and the aspect ratio of its image', () => {
    const target = new PlanarTarget(image, { width: 4 });
    expect(target).toMatchObject({ width: 4, height: 3, pose: null, bounds: { radius: 2.5 } });
    expect(target.corners).toEqual([
      [-2, 1.5, 0],
      [2, 1.5, 0],
      [2, -1.5, 0],
      [-2, -1.5, 0],
    ]);
  });

  it('accounts for non-square pixels', () => {
    expect(new PlanarTarget({ ...image, pixelAspectRatio: 1.5 }).height).toBe(0.5);
  });

  it('returns its corners and bounds in world coordinates', () => {
    const target = new PlanarTarget(image, { width: 4, pose: createPose([10, 0, 1]) });
    expect(target.corners[0]).toEqual([8, 1.5, 1]);
    expect(target.bounds.center).toEqual([10, 0, 1]);
  });

  it.each([
    ['faint', paintFrame((x, y) => 100 + 0.2 * getLevel(x, y), size)],
    ['small', texturedFrame({ width: 64, height: 48 })],
    ['long', texturedFrame({ width: 600, height: 60 })],
    ['in deep colour', texturedFrame({ ...size, format: 'yuv420p10' })],
  ])('accepts a textured image that is %s', (_, accepted) => {
    expect(new PlanarTarget(accepted).height).toBeCloseTo(accepted.height / accepted.width);
  });

  it.each([
    ['a blank', solidFrame(200, size), /plain/],
    ['a gradient', gradientFrame(0, 255, size), /plain/],
    ['stripes', paintFrame((x, y) => 128 + 100 * Math.sin((x + y) / 4), size), /striped/],
    ['a noisy wall', paintFrame(() => 128 + 1.5 * random.gaussian(), size), /faint/],
    [
      'one line of detail',
      paintFrame((x, y) => (Math.abs(y - 75) < 3 ? getLevel(x, y) : 255), size),
      /strip/,
    ],
    [
      'a chessboard',
      paintFrame((x, y) => 255 * ((Math.floor(x / 19) + Math.floor(y / 19)) % 2), size),
      /alike/,
    ],
  ])('rejects %s on construction, with the cause and advice', (_, rejected, cause) => {
    const createTarget = () => new PlanarTarget(rejected);
    expect(createTarget).toThrow(/too little texture.*Use a sharp/);
    expect(createTarget).toThrow(
      expect.objectContaining({ code: 'untrackable-target', message: expect.stringMatching(cause) }),
    );
  });

  it.each([
    [() => new PlanarTarget(solidFrame(0, { width: 500, height: 1 })), /only 500×1 pixels.*larger copy/],
    [() => new PlanarTarget(Promise.resolve(image)), /await/],
    [() => new PlanarTarget('poster.jpg'), /readImage/],
    [() => new PlanarTarget(image, { width: 0 }), /width to be a number above 0/],
    [() => new PlanarTarget(image, { size: 1 }), /"width", "pose"/],
    [() => new PlanarTarget(image, { pose: [1, 2, 3] }), /pose/],
  ])('explains an invalid argument (%#)', (createTarget, message) => {
    expect(createTarget).toThrow(message);
  });
});
