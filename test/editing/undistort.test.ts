import * as fc from 'fast-check';
import { convertFrame, createFrame, fitCamera, PinholeCamera, undistortFrame } from 'rxframes';
import { pixelAt, texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { createWidestIdealCamera } from '../../src/geometry/camera/ideal-camera.ts';
import { anyCamera } from '../support/solutions.ts';

/** Red and green encode each pixel's normalized coordinates, at 100 levels per unit. */
function renderRayDirections(camera) {
  const { width, height } = camera;
  const levels = Array.from({ length: width * height }, (_, index) => {
    const ray = camera.toNormalized([index % width, Math.floor(index / width)]);
    return [...ray.map((coordinate) => 128 + 100 * coordinate), 128];
  });
  return createFrame({ width, height, format: 'rgb24', data: [Uint8ClampedArray.from(levels.flat())] });
}

describe('undistortFrame', () => {
  it('shows in every pixel of the widest ideal camera what that camera would see', async () => {
    const checkCamera = (camera) => {
      const target = createWidestIdealCamera(camera);
      const result = undistortFrame(renderRayDirections(camera), camera, target);
      expect([result.width, result.height, result.pixelAspectRatio]).toEqual([
        target.width,
        target.height,
        1,
      ]);
      const [actual, expected] = [result, renderRayDirections(target)].map(({ planes }) => planes[0].data);
      expect(actual.filter((level, index) => Math.abs(level - expected[index]) > 2)).toHaveLength(0);
    };
    await fc.assert(fc.property(anyCamera, checkCamera), { numRuns: 12 });
  });

  it('warps subsampled chroma with the luma', () => {
    const camera = new PinholeCamera({
      width: 97,
      height: 55,
      fx: 70,
      fy: 70,
      cx: 44,
      cy: 29,
      lens: 'fisheye',
    });
    const result = undistortFrame(convertFrame(renderRayDirections(camera), { format: 'yuv420p' }), camera);
    const [red, green] = pixelAt(convertFrame(result, { format: 'rgb24' }), 90, 6);
    expect(Math.hypot(red - (128 + (100 * 42) / 70), green - (128 - (100 * 21) / 70))).toBeLessThan(3);
  });

  it('changes no pixel for an ideal camera, and removes the position fields', () => {
    const frame = texturedFrame({ width: 65, height: 48 });
    const camera = fitCamera(frame);
    expect(undistortFrame({ ...frame, camera }, camera, createWidestIdealCamera(camera))).toEqual(frame);
  });

  it('keeps the field of view of a barrel lens, up to 1.5 times the width', () => {
    const createFisheyeCamera = (fx) =>
      new PinholeCamera({ width: 1920, height: 1080, fx, fy: fx, cx: 959.5, cy: 539.5, lens: 'fisheye' });
    expect(createWidestIdealCamera(createFisheyeCamera(1920))).toMatchObject({ width: 2098, fx: 1920 });
    expect(createWidestIdealCamera(createFisheyeCamera(640)).width).toBe(2880);
  });

  it('rejects a camera for frames of another size', () => {
    const camera = fitCamera({ width: 32, height: 24 });
    expect(() => undistortFrame(texturedFrame({ width: 64, height: 48 }), camera)).toThrow(/32×24.*64×48/);
  });
});
