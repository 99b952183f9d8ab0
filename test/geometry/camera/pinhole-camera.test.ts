import * as fc from 'fast-check';
import { BoundingSphere, createPose, fitCamera, identityPose, pickObject, PinholeCamera } from 'rxframes';
import { Matrix4, PerspectiveCamera, Vector3 } from 'three';
import { describe, expect, it } from 'vitest';
import { anyNumber, anyPose, anyVector, expectNear } from '../../support/geometry.ts';

const baseOptions = { width: 640, height: 480, fx: 520, fy: 510, cx: 315, cy: 245 };
const idealCamera = new PinholeCamera(baseOptions);
const lenses = {
  ideal: {},
  barrel: { distortion: [-0.28, 0.09, 0.001, -0.0005, -0.01] },
  pincushion: { distortion: [0.26, -0.95, -0.005, 0.003, 1.16] },
  rational: { distortion: [0.5, -0.1, 0.001, 0.002, 0.01, 0.8, 0.05, 0.01, 0.002, -0.001, 0.001, 0.003] },
  fisheye: { lens: 'fisheye', fx: 300, fy: 300, distortion: [-0.03, 0.05, -0.06, 0.025] },
};
const anyPixel = fc.tuple(anyNumber(-0.5, 639.5), anyNumber(-0.5, 479.5));

describe.each(Object.keys(lenses))('a PinholeCamera with a %s lens', (name) => {
  const camera = new PinholeCamera({ ...baseOptions, ...lenses[name] });

  it('projects what it unprojects, and what lies on its rays', async () => {
    await fc.assert(
      fc.property(anyPixel, anyNumber(0.1, 50), anyPose, (pixel, depth, pose) => {
        expectNear(camera.project(camera.unproject(pixel, depth, pose), pose), pixel, 1e-7);
        const { origin, direction } = camera.ray(pixel, pose);
        expectNear(Math.hypot(...direction), 1);
        expectNear(
          camera.project(
            origin.map((start, axis) => start + depth * direction[axis]),
            pose,
          ),
          pixel,
          1e-7,
        );
      }),
    );
  });

  it('has a Jacobian that matches finite differences', async () => {
    const step = 1e-6;
    await fc.assert(
      fc.property(anyPixel, (pixel) => {
        const [x, y] = camera.toNormalized(pixel);
        const differentiate = (axis, dx, dy) =>
          (camera.toPixel([x + dx, y + dy])[axis] - camera.toPixel([x - dx, y - dy])[axis]) / (2 * step);
        expectNear(
          camera.toPixelJacobian([x, y]),
          [
            differentiate(0, step, 0),
            differentiate(0, 0, step),
            differentiate(1, step, 0),
            differentiate(1, 0, step),
          ],
          1e-6,
        );
      }),
    );
  });

  it('sees every sphere that intersects its frustum', async () => {
    await fc.assert(
      fc.property(anyPixel, anyNumber(0.1, 20), anyVector(3), anyPose, (pixel, depth, offset, pose) => {
        const center = camera.unproject(pixel, depth, pose).map((part, axis) => part + offset[axis]);
        return camera.canSee(new BoundingSphere(center, Math.hypot(...offset) + 0.01), pose);
      }),
    );
  });

  it('keeps its view when resized', () => {
    const half = camera.resized({ width: 320, height: 120 });
    expectNear(half.toNormalized([-0.5, 119.5]), camera.toNormalized([-0.5, 479.5]));
    expectNear([half.fovX, half.fovY], [camera.fovX, camera.fovY]);
  });
});

describe('PinholeCamera', () => {
  it('looks down −z, with y up in space and down in the image', () => {
    expect(idealCamera.project([1, 1, -10])).toEqual([315 + 52, 245 - 51]);
    expect(idealCamera.project([0, 0, 1])).toBeNull();
  });

  it('does not fold a point far to the side back into the image', () => {
    const camera = new PinholeCamera({ ...baseOptions, distortion: [-0.25] });
    expectNear(camera.toPixel([2, 0]), [315, 245]);
    expect(camera.project([2, 0, -1])).toBeNull();
  });

  it('gives a finite ray outside the valid range of its lens model', () => {
    const [x, y] = new PinholeCamera({ ...baseOptions, distortion: [-0.5] }).toNormalized([639, 479]);
    expectNear(Math.hypot(x, y), Math.sqrt(2 / 3), 0.01);
  });

  it('does not see spheres behind it or beyond any edge', () => {
    for (const center of [
      [0, 0, 2],
      [8, 0, -10],
      [-8, 0, -10],
      [0, 6.5, -10],
      [0, -6.5, -10],
    ]) {
      expect(idealCamera.canSee(new BoundingSphere(center, 1))).toBe(false);
    }
  });

  it('makes a three.js camera draw every point on its pixel', async () => {
    await fc.assert(
      fc.property(anyPixel, anyNumber(0.1, 50), anyPose, (pixel, depth, pose) => {
        const view = new PerspectiveCamera();
        view.applyMatrix4(new Matrix4().fromArray(pose));
        view.updateMatrixWorld();
        view.projectionMatrix.fromArray(idealCamera.projectionMatrix());
        const { x, y, z } = new Vector3(...idealCamera.unproject(pixel, depth, pose)).project(view);
        expectNear([320 * (1 + x) - 0.5, 240 * (1 - y) - 0.5], pixel, 1e-7);
        expect(Math.abs(z)).toBeLessThan(1);
      }),
    );
  });

  it('is created from a field of view', () => {
    const camera = PinholeCamera.fromFieldOfView({ width: 640, height: 480, fovX: Math.PI / 2 });
    expectNear(
      [camera.fx, camera.fy, camera.cx, camera.cy, camera.fovX],
      [320, 320, 319.5, 239.5, Math.PI / 2],
    );
  });

  it('rejects invalid options by name', () => {
    expect(() => new PinholeCamera({ ...baseOptions, fx: 0 })).toThrow(/fx to be a number above 0/);
    expect(() => new PinholeCamera({ ...baseOptions, k1: 0.1 })).toThrow(/"k1"/);
    expect(() => new PinholeCamera({ ...baseOptions, distortion: { k1: 0.1 } })).toThrow(
      /distortion to be an array of finite/,
    );
    expect(() => new PinholeCamera({ ...baseOptions, lens: 'fisheye', distortion: [0, 0, 0, 0, 1] })).toThrow(
      /at most 4/,
    );
  });
});

describe('fitCamera', () => {
  it('assumes 60° across the longer side', () => {
    expectNear(fitCamera({ width: 1920, height: 1080 }).fovX, Math.PI / 3);
    expectNear(fitCamera({ width: 1080, height: 1920 }).fovY, Math.PI / 3);
  });

  it('gives the same view in square and non-square pixels', () => {
    const [wide, anamorphic] = [
      { width: 1920, height: 1080 },
      { width: 1440, height: 1080, pixelAspectRatio: 4 / 3 },
    ];
    for (const description of [undefined, { fovX: 1.2 }, fitCamera(wide, { fovX: 0.8 })]) {
      expectNear(
        fitCamera(anamorphic, description).toNormalized([-0.5, -0.5]),
        fitCamera(wide, description).toNormalized([-0.5, -0.5]),
      );
    }
  });

  it('rescales a calibration of another size, and takes one without a size as it is', () => {
    expect(fitCamera({ width: 320, height: 240 }, baseOptions)).toMatchObject({ fx: 260, cx: 157.25 });
    expect(fitCamera({ width: 320, height: 200 }, { fx: 5, fy: 6, cx: 7, cy: 8 })).toMatchObject({
      fx: 5,
      cy: 8,
      height: 200,
    });
  });

  it('rejects frames of another aspect ratio', () => {
    expect(() => fitCamera({ width: 1280, height: 720 }, idealCamera)).toThrow(/640×480.*1280×720.*cropped/);
    expect(() => fitCamera({ width: 480, height: 640 }, idealCamera)).toThrow(/turned by 90°/);
  });
});

describe('pickObject', () => {
  const createSphereObject = (position, radius) => ({
    bounds: new BoundingSphere([0, 0, 0], radius),
    world_T_object: createPose(position),
  });
  const [near, far, behind, room] = [
    createSphereObject([0, 0, -5], 0.5),
    createSphereObject([0, 0, -10], 3),
    createSphereObject([0, 0, 3], 1),
    createSphereObject([0, 0, 0], 50),
  ];
  const view = { camera: idealCamera, pose: identityPose };

  it('finds the nearest object under a pixel', () => {
    expect(pickObject([room, far, behind, near], [315, 245], view)).toMatchObject({
      object: near,
      distance: 4.5,
    });
    expect(pickObject([room, far, near], [415, 245], view).object).toBe(far);
    expect(pickObject([room, far, near], [0, 0], view).object).toBe(room);
  });

  it("uses the camera's pose", () => {
    const pose = createPose([0, 0, 0], { axis: [0, 1, 0], angle: Math.PI });
    expectNear(pickObject([near, behind], [315, 245], { camera: idealCamera, pose }).position, [0, 0, 2]);
  });

  it('finds nothing beside the objects or without a pose', () => {
    expect(pickObject([near, far, behind], [0, 0], view)).toBeNull();
    expect(pickObject([room], [0, 0], { camera: idealCamera, pose: null })).toBeNull();
  });
});
