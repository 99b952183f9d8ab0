import { createPose, PinholeCamera } from 'rxframes';
import { texturedFrame, warpFrame } from 'rxframes/testing';

export const poster = texturedFrame({ seed: 1, width: 200, height: 150 });
export const posterWidth = 0.4;
export const posterCamera = new PinholeCamera({
  width: 320,
  height: 240,
  fx: 300,
  fy: 300,
  cx: 159.5,
  cy: 119.5,
});

/** The true pose in a frame: the camera looks at the poster from its right, and drifts further right. */
export const getPosterPose = (index) =>
  createPose([0.2 + 0.004 * index, 0.01, 0.6], { axis: [0, 1, 0], angle: 0.35 });

/** A frame of that clip, 30 a second, through a camera without distortion. */
export function renderPosterFrame(index, { camera = posterCamera, image = poster, ...options } = {}) {
  const pose = getPosterPose(index);
  const metresPerPixel = posterWidth / image.width;
  const toHomogeneousPixel = (direction) => {
    const [x, y, z] = [0, 4, 8].map((axis) =>
      direction.reduce((sum, component, row) => sum + component * pose[axis + row], 0),
    );
    return [camera.fx * x - camera.cx * z, -camera.fy * y - camera.cy * z, -z];
  };
  const topLeft = [(1 - image.width) / 2, (image.height - 1) / 2, 0].map(
    (pixels, axis) => pixels * metresPerPixel - pose[12 + axis],
  );
  const columns = [[metresPerPixel, 0, 0], [0, -metresPerPixel, 0], topLeft].map(toHomogeneousPixel);
  const homography = [0, 1, 2].flatMap((row) => columns.map((column) => column[row]));
  return warpFrame(image, homography, {
    width: camera.width,
    height: camera.height,
    background: 110,
    index,
    time: index / 30,
    ...options,
  });
}
