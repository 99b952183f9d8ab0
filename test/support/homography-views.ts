import { outlineOf } from 'rxframes';
import { multiplyHomographies } from '../../src/geometry/algebra/homography.ts';

/** The homography that maps the centre of `image` to `centre`, with a tilt and a roll in degrees, and a zoom. */
export function createViewHomography(
  image,
  { zoom = 1, roll = 0, tilt = 0, centre = [image.width / 2, image.height / 2] },
) {
  const [rollRadians, tiltRadians] = [roll, tilt].map((degrees) => (degrees * Math.PI) / 180);
  const [cosine, sine] = [zoom * Math.cos(rollRadians), zoom * Math.sin(rollRadians)];
  return [
    [cosine, -sine, centre[0], sine, cosine, centre[1], 0, 0, 1],
    [Math.cos(tiltRadians), 0, 0, 0, 1, 0, Math.sin(tiltRadians) / (2 * image.width), 0, 1],
    [1, 0, -image.width / 2, 0, 1, -image.height / 2, 0, 0, 1],
  ].reduce((outer, inner) => multiplyHomographies(outer, inner));
}

/** The mean distance between an image's corners under two homographies, in pixels. Infinity for null. */
export function computeMeanCornerError(estimated, truth, size) {
  if (!estimated) return Infinity;
  const expected = outlineOf(truth, size);
  return outlineOf(estimated, size).reduce(
    (sum, [x, y], corner) => sum + Math.hypot(x - expected[corner][0], y - expected[corner][1]) / 4,
    0,
  );
}

/** A flat list of x and y as pairs. */
export const toPointPairs = (positions) =>
  Array.from({ length: positions.length / 2 }, (_, index) => [
    positions[2 * index],
    positions[2 * index + 1],
  ]);
