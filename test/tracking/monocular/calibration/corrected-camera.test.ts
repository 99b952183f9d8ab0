import { PinholeCamera } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { computeRadii } from '../../../../src/geometry/bundle/sensor-model.ts';
import { createCorrectedCamera } from '../../../../src/tracking/monocular/calibration/corrected-camera.ts';

const inputCamera = PinholeCamera.fromFieldOfView({ width: 640, height: 360, fovX: Math.PI / 3 });
const cornerRadius = Math.hypot(320, 180) / inputCamera.fx;
const createLensParameters = (zoom, barrel) => [zoom, barrel / cornerRadius ** 2, 0, 0, 0.01, 0, 0];

describe('createCorrectedCamera', () => {
  it.each([
    {
      name: 'a narrow lens',
      parameters: createLensParameters(0.75, 0),
      lens: 'standard',
      isDistorted: false,
    },
    {
      name: 'a slight barrel',
      parameters: createLensParameters(0, 0.05),
      lens: 'standard',
      isDistorted: true,
    },
    {
      name: 'an action camera',
      parameters: createLensParameters(-0.6, 0.5),
      lens: 'fisheye',
      isDistorted: true,
    },
  ])('projects as the bundle does for $name', ({ parameters, lens, isDistorted }) => {
    const camera = createCorrectedCamera(inputCamera, cornerRadius, parameters);
    expect([camera.lens, camera.isDistorted]).toEqual([lens, isDistorted]);
    for (const fraction of [0.1, 0.5, 0.8, 1]) {
      const { ideal, image } = computeRadii(parameters, fraction * cornerRadius);
      expect(camera.toPixel([ideal, 0])[0]).toBeCloseTo(inputCamera.cx + inputCamera.fx * (image + 0.01), 0);
    }
  });

  it.each([
    { name: 'a strong pincushion', parameters: createLensParameters(0, -0.3) },
    { name: 'a view of more than 180°', parameters: createLensParameters(-0.6, 1.1) },
    { name: 'a non-monotonic distortion', parameters: [0, 0, -2, 0, 0, 0, 0] },
    { name: 'a failed fit', parameters: createLensParameters(NaN, 0) },
  ])('rejects $name', ({ parameters }) => {
    expect(createCorrectedCamera(inputCamera, cornerRadius, parameters)).toBeNull();
  });
});
