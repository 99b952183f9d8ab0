import { multiplyHomographies, type Homography } from '../algebra/homography.ts';
import type { ProjectionModel } from './reprojection.ts';

/**
 * Projection of the plane z = 0 by a homography whose depths are positive in front of the camera. A step
 * multiplies it from the right by the identity plus a change of the first eight entries.
 */
export const planeProjection: ProjectionModel<Homography> = {
  parameterCount: 8,
  project(homography, point, out) {
    const depth = homography[6] * point[0] + homography[7] * point[1] + homography[8];
    if (!(depth > 0)) return false;
    for (let axis = 0; axis < 2; axis++) {
      const row = 3 * axis;
      const value =
        (homography[row] * point[0] + homography[row + 1] * point[1] + homography[row + 2]) / depth;
      out[axis] = value;
      for (let column = 0; column < 3; column++) {
        const derivative = (homography[row + column] - value * homography[6 + column]) / depth;
        const start = 2 + 8 * axis + 3 * column;
        out[start] = derivative * point[0];
        out[start + 1] = derivative * point[1];
        if (column < 2) out[start + 2] = derivative;
      }
    }
    return true;
  },
  applyStep: (homography, [xx, xy, x1, yx, yy, y1, wx, wy]) =>
    multiplyHomographies(homography, [1 + xx, xy, x1, yx, 1 + yy, y1, wx, wy, 1]),
};
