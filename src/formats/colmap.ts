// COLMAP's binary model, in the form that every Gaussian splatting trainer reads: OpenSplat reads no text files, and
// Inria's accepts only an undistorted PINHOLE camera, whose principal point it assumes to be the image centre.
import { Camera } from '../geometry/camera/camera.ts';
import { createWidestIdealCamera } from '../geometry/camera/ideal-camera.ts';
import type { PinholeCamera } from '../geometry/camera/pinhole-camera.ts';
import { invertPose, poseOrientation, poseTranslation, transformPoint } from '../geometry/pose/pose.ts';
import type { Pose, Vector2 } from '../geometry/types.ts';
import { RxFramesError } from '../support/errors.ts';
import { checkOptionNames } from '../support/options.ts';
import { BinaryWriter } from './binary-writer.ts';
import { checkSolution, selectMap, type SolutionLike, type SolvedMap } from './solved-map.ts';

/** Options of {@link solutionToColmap}. */
export interface ColmapOptions {
  /** The index of the solution's map to export. Default: the first that has points. */
  readonly map?: number;
}

/** A COLMAP model without its image files. Paths are relative to the model's directory. */
export interface ColmapModel {
  /** The contents of the three files in `sparse/0/`, by their paths. */
  readonly files: Readonly<Record<string, Uint8Array>>;
  /** The image path of each keyframe. `frame` is its index in the solution's `poses`. */
  readonly images: readonly { readonly path: string; readonly frame: number }[];
  /** The intrinsics of the source frames. An image is `undistortFrame(frame, frameCamera, imageCamera)`. */
  readonly frameCamera: PinholeCamera;
  readonly imageCamera: PinholeCamera;
}

/**
 * The files in a model's directory. Inria's trainer adds points3D.ply, and COLMAP 3.12 rigs.bin and frames.bin, which
 * must be deleted with their model. A directory holds only one map, because Brush reads the first cameras.bin
 * and the first points3D.bin that it finds.
 */
export const colmapLayout = {
  subdirectories: ['images', 'sparse'],
  ownedFilePattern:
    /^(images\/frame-\d{6,}\.jpg|sparse\/0\/((cameras|images|points3D|rigs|frames)\.bin|points3D\.ply))$/,
  mainFile: 'sparse/0/images.bin',
} as const;

const cameraId = 1;
const pinholeModelId = 1;
/** COLMAP puts the centre of the top left pixel at (0.5, 0.5). */
const pixelCenterOffset = 0.5;

interface ColmapImage {
  readonly id: number;
  readonly name: string;
  readonly camera_T_world: Pose;
  readonly observations: { readonly pixel: Vector2; readonly pointId: number }[];
}

/**
 * Converts one map of a solution to a COLMAP model with an undistorted camera. Its world frame is the map's, rotated by
 * 180° about x, so that y points down as COLMAP's tools expect. `writeColmap` writes it with its images.
 *
 * @throws RxFramesError with the code `nothing-solved` if the map has no points.
 *
 * @example
 * ```ts
 * import { fromVideo, solutionToColmap } from 'rxframes';
 * import { solveCamera } from 'rxframes/operators';
 * import { lastValueFrom } from 'rxjs';
 *
 * const { files, images } = solutionToColmap(await lastValueFrom(fromVideo('room.mp4').pipe(solveCamera())));
 * console.log(Object.keys(files), images[0].path);
 * ```
 */
export function solutionToColmap(solution: SolutionLike, options: ColmapOptions = {}): ColmapModel {
  checkOptionNames('solutionToColmap', options, ['map']);
  const firstMapWithPoints = checkSolution(solution).cameras.findIndex((_, mapIndex) =>
    solution.points.some(({ map }) => map === mapIndex),
  );
  const map = selectMap(solution, options.map ?? Math.max(firstMapWithPoints, 0));
  if (map.points.length === 0) {
    throw new RxFramesError(
      'nothing-solved',
      'A COLMAP model needs points, and no depth was seen, as when a camera only turns or stands still. Film while walking round the subject.',
    );
  }
  const imageCamera = createWidestIdealCamera(map.camera);
  const images = new Map(
    map.path
      .filter(({ isKeyframe }) => isKeyframe)
      .map(({ frame, pose }, imageIndex): [number, ColmapImage] => {
        const name = `frame-${String(frame).padStart(6, '0')}.jpg`;
        return [frame, { id: imageIndex + 1, name, camera_T_world: invertPose(pose), observations: [] }];
      }),
  );
  // This appends the observations to `images`, so it must precede `encodeImages`.
  const points = encodePoints(map, imageCamera, images);
  return {
    files: {
      'sparse/0/cameras.bin': encodeCamera(imageCamera),
      'sparse/0/images.bin': encodeImages([...images.values()]),
      'sparse/0/points3D.bin': points,
    },
    images: [...images].map(([frame, { name }]) => ({ path: `images/${name}`, frame })),
    frameCamera: map.camera,
    imageCamera,
  };
}

function encodeCamera({ width, height, fx, fy, cx, cy }: PinholeCamera): Uint8Array {
  const writer = new BinaryWriter()
    .writeUint64(1)
    .writeUint32(cameraId)
    .writeUint32(pinholeModelId)
    .writeUint64(width)
    .writeUint64(height);
  return writer.writeFloat64(fx, fy, cx + pixelCenterOffset, cy + pixelCenterOffset).toBytes();
}

function encodeImages(images: readonly ColmapImage[]): Uint8Array {
  const writer = new BinaryWriter().writeUint64(images.length);
  for (const { id, name, camera_T_world, observations } of images) {
    const flipped = Camera.flipBothSides(camera_T_world);
    const [x, y, z, w] = poseOrientation(flipped);
    writer.writeUint32(id).writeFloat64(w, x, y, z, ...poseTranslation(flipped));
    writer.writeUint32(cameraId).writeBytes(new TextEncoder().encode(`${name}\0`));
    writer.writeUint64(observations.length);
    for (const { pixel, pointId } of observations)
      writer.writeFloat64(pixel[0] + pixelCenterOffset, pixel[1] + pixelCenterOffset).writeUint64(pointId);
  }
  return writer.toBytes();
}

/** Omits the observations that undistortion moves out of the image, and points that are left with fewer than two. */
function encodePoints(
  map: SolvedMap,
  camera: PinholeCamera,
  images: ReadonlyMap<number, ColmapImage>,
): Uint8Array {
  const points = map.points.flatMap(({ position, color, sightings }) => {
    const track = sightings.flatMap(({ frame, pixel: measuredPixel }) => {
      const image = images.get(frame);
      const pixel = camera.toPixel(map.camera.toNormalized(measuredPixel));
      const projected = image && camera.project(transformPoint(image.camera_T_world, position));
      if (!projected || !camera.contains(pixel)) return [];
      return { image, pixel, error: Math.hypot(pixel[0] - projected[0], pixel[1] - projected[1]) };
    });
    return track.length >= 2 ? { position, color, track } : [];
  });

  const writer = new BinaryWriter().writeUint64(points.length);
  points.forEach(({ position: [x, y, z], color, track }, pointIndex) => {
    const pointId = pointIndex + 1;
    const meanError = track.reduce((sum, { error }) => sum + error, 0) / track.length;
    writer
      .writeUint64(pointId)
      .writeFloat64(x, -y, -z)
      .writeBytes(color)
      .writeFloat64(meanError)
      .writeUint64(track.length);
    for (const { image, pixel } of track) {
      writer.writeUint32(image.id).writeUint32(image.observations.length);
      image.observations.push({ pixel, pointId });
    }
  });
  return writer.toBytes();
}
