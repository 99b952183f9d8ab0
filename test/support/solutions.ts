import * as fc from 'fast-check';
import { composePoses, identityPose, PinholeCamera, vectorToPose } from 'rxframes';
import { anyNumber, anyPose } from './geometry.ts';

const lenses = fc.oneof(
  fc.constant({}),
  fc.record({ distortion: fc.tuple(anyNumber(-0.12, 0.12), anyNumber(0, 0.02), anyNumber(-0.002, 0.002)) }),
  fc.record({ lens: fc.constant('fisheye'), distortion: fc.tuple(anyNumber(-0.02, 0.02)) }),
);

/**
 * Portrait or landscape, with any lens model, pixels that may not be square, and a principal point that may be
 * off-centre.
 */
export const anyCamera = fc
  .tuple(
    fc.constantFrom([96, 54], [55, 97], [80, 61]),
    anyNumber(70, 150),
    fc.constantFrom(1, 1.002, 4 / 3),
    fc.tuple(anyNumber(-3, 3), anyNumber(-3, 3)),
    lenses,
  )
  .map(([[width, height], fx, aspectRatio, [offsetX, offsetY], lens]) => {
    const centre = { cx: (width - 1) / 2 + offsetX, cy: (height - 1) / 2 + offsetY };
    return new PinholeCamera({ width, height, fx, fy: fx * aspectRatio, ...centre, ...lens });
  });

/**
 * What `solveCamera` would find without noise, for a camera that moves sideways from `start` past a cloud of points.
 * `maps` gives each frame's map, or null for one that is lost. Every other frame is a keyframe.
 */
export function createExactSolution(
  camera,
  { start = identityPose, maps = [0, 0, 0, null, 0, 0, 0], roll = 0.02 } = {},
) {
  const poses = maps.map((map, index) => ({
    index,
    time: index / 10,
    state: map === null ? 'lost' : 'tracking',
    pose: map === null ? null : composePoses(start, vectorToPose([0.03 * index, 0, 0, 0, 0, roll * index])),
    inliers: map === null ? 0 : 30,
    error: map === null ? null : 0.2,
    map,
    translationKnown: true,
    isKeyframe: map !== null && index % 2 === 0,
  }));
  const mapIndices = [...new Set(maps.filter((map) => map !== null))].sort();
  const points = mapIndices.flatMap((map) => {
    const keyframes = poses.filter((entry) => entry.isKeyframe && entry.map === map);
    return Array.from({ length: keyframes.length > 1 ? 49 : 0 }, (_, id) => {
      const pixel = [
        (((id % 7) + 0.2) / 6.4) * camera.width,
        ((Math.floor(id / 7) + 0.2) / 6.4) * camera.height,
      ];
      const position = camera.unproject(pixel, 1 + (id % 5) / 4, keyframes[0].pose);
      const sightings = keyframes
        .map(({ index, pose }) => ({ frame: index, pixel: camera.project(position, pose) }))
        .filter((entry) => entry.pixel && camera.contains(entry.pixel));
      return { map, position, color: [5 * id, 128, 255 - id], sightings };
    }).filter(({ sightings }) => sightings.length >= 2);
  });
  return { cameras: mapIndices.map(() => camera), poses, points };
}

export const anySolution = fc
  .tuple(anyCamera, anyPose)
  .map(([camera, start]) => createExactSolution(camera, { start }));
