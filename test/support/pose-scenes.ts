import { PinholeCamera } from '../../src/geometry/camera/pinhole-camera.ts';
import { vectorToPose } from '../../src/geometry/pose/pose.ts';
import type { PixelObservation, ProjectionModel } from '../../src/geometry/refinement/reprojection.ts';
import type { Vector3 } from '../../src/geometry/types.ts';
import type { Random } from '../../src/support/random.ts';

export const wideCamera = new PinholeCamera({
  ...{ width: 640, height: 480, fx: 500, fy: 520, cx: 325, cy: 236 },
  distortion: [-0.25, 0.08, 0.001, -0.002],
});

/** A random pose of `wideCamera` and its observations. The first `outliers` pixels are random. */
export function createRandomScene(random: Random, { count = 100, outliers = 0, noise = 0 } = {}) {
  const sampleComponent = () => random.uniform(-1.5, 1.5);
  const pose = vectorToPose([
    sampleComponent(),
    sampleComponent(),
    sampleComponent(),
    sampleComponent(),
    sampleComponent(),
    sampleComponent(),
  ]);
  const samplePixel = () => [random.uniform(0, 639), random.uniform(0, 479)] as const;
  const observations = Array.from({ length: count }, (_, index): PixelObservation => {
    const [x, y] = samplePixel();
    return {
      point: wideCamera.unproject([x, y], random.uniform(2, 8), pose),
      pixel:
        index < outliers ? samplePixel() : [x + noise * random.gaussian(), y + noise * random.gaussian()],
    };
  });
  return { pose, observations };
}

/** The largest difference between a projection's derivatives and central differences. */
export function computeJacobianError<Model>(
  projection: ProjectionModel<Model>,
  model: Model,
  point: Vector3,
): number {
  const size = projection.parameterCount;
  const projectPerturbed = (parameter: number, change: number) => {
    const changes = Array.from({ length: size }, (_, index) => (index === parameter ? change : 0));
    const out = new Float64Array(2 + 2 * size);
    if (!projection.project(projection.applyStep(model, changes), point, out)) out.fill(NaN);
    return out;
  };
  const analytic = projectPerturbed(0, 0);
  const errors = Array.from({ length: size }, (_, parameter) => {
    const [before, after] = [projectPerturbed(parameter, -1e-5), projectPerturbed(parameter, 1e-5)];
    return [0, 1].map((axis) =>
      Math.abs((after[axis] - before[axis]) / 2e-5 - analytic[2 + axis * size + parameter]),
    );
  });
  return Math.max(...errors.flat());
}
