import { mat2, vec3 } from 'gl-matrix';
import { alignPatches, type AlignedPatch, type ReferencePatch } from '../../../features/patch-alignment.ts';
import { transformToCamera, computeViewingRay } from '../../../geometry/pose/anchored-point.ts';
import type { PinholeCamera } from '../../../geometry/camera/pinhole-camera.ts';

import {
  minPixelVariance,
  type LandmarkObservation,
  type PixelCovariance,
  type Keyframe,
  type Landmark,
  type LandmarkTrack,
} from '../map/landmark.ts';
import type { Sensor } from '../map/sensor.ts';
import type { PosedPyramid, Viewpoint } from '../map/viewpoint.ts';

/** A landmark and its predicted pixel in a frame. */
export type PredictedObservation = Omit<LandmarkObservation, 'covariance'>;

const minCorrelation = 0.8;
/** A patch is used until the line of sight to it has changed by this fraction of its length. */
const maxViewChange = 0.25;
/**
 * Inflates the covariance, since the pixel errors of a patch are correlated and its information matrix assumes
 * otherwise.
 */
const varianceFactor = 10;

/**
 * Locates each landmark by aligning its keyframe patch, affinely warped to the frame's view. Unlike optical flow, that
 * does not drift. Returns the tracks of the landmarks that were found.
 */
export function alignLandmarks(
  sensor: Sensor,
  { pyramid, viewpoint }: PosedPyramid,
  predictions: readonly PredictedObservation[],
  searchRadius = 0,
): Map<Landmark, LandmarkTrack> {
  const batches = new Map<Keyframe, { prediction: PredictedObservation; patch: ReferencePatch }[]>();
  for (const prediction of predictions) {
    const { landmark, pixel } = prediction;
    const [keyframe, observation] = selectReferenceObservation(landmark, viewpoint) ?? [];
    const warp = keyframe && computePatchWarp(sensor.camera, landmark, keyframe.viewpoint, viewpoint);
    if (!observation || !warp) continue;
    const batch = batches.get(keyframe) ?? [];
    batch.push({ prediction, patch: { source: observation.pixel, predictedPixel: pixel, warp } });
    batches.set(keyframe, batch);
  }

  const tracks = new Map<Landmark, LandmarkTrack>();
  for (const [keyframe, batch] of batches) {
    const patches = batch.map(({ patch }) => patch);
    alignPatches(keyframe.pyramid, pyramid, patches, { searchRadius }).forEach((aligned, index) => {
      if (!aligned || aligned.correlation < minCorrelation) return;
      const { landmark, velocity } = batch[index].prediction;
      tracks.set(
        landmark,
        sensor.measureObservation({
          landmark,
          pixel: aligned.pixel,
          velocity,
          covariance: computePatchCovariance(aligned),
        }),
      );
    });
  }
  return tracks;
}

/**
 * The oldest observation from a nearby viewpoint, since each new one inherits the errors of the last. Otherwise the
 * nearest.
 */
function selectReferenceObservation(
  { point, observations }: Landmark,
  { position }: Viewpoint,
): [Keyframe, LandmarkTrack] | undefined {
  const maxBaseline =
    (maxViewChange * vec3.length(computeViewingRay(point, position))) / Math.abs(point.inverseDepth);
  let nearest: [Keyframe, LandmarkTrack] | undefined;
  let nearestDistance = Infinity;
  for (const entry of observations) {
    // The offline solver releases some pyramids in long videos.
    if (entry[0].pyramid.levels.length === 0) continue;
    const distance = vec3.distance(entry[0].viewpoint.position, position);
    if (distance <= maxBaseline) return entry;
    if (distance < nearestDistance) [nearest, nearestDistance] = [entry, distance];
  }
  return nearest;
}

/**
 * The Jacobian of source pixels with respect to frame pixels, for a patch that is fronto-parallel in the source view.
 */
function computePatchWarp(
  camera: PinholeCamera,
  { point }: Landmark,
  { camera_T_world: source_T_world }: Viewpoint,
  { camera_T_world }: Viewpoint,
): ReferencePatch['warp'] | null {
  const inSource = transformToCamera(point, source_T_world);
  const { 0: x, 1: y, 2: z } = transformToCamera(point, camera_T_world);
  if (!(z > 0 && inSource[2] > 0)) return null;
  const getRelativeRotation = (row: number, column: number): number =>
    camera_T_world[row] * source_T_world[column] +
    camera_T_world[4 + row] * source_T_world[4 + column] +
    camera_T_world[8 + row] * source_T_world[8 + column];
  const computeDerivative = (row: number, column: number): number =>
    ((getRelativeRotation(row, column) - ((row === 0 ? x : y) / z) * getRelativeRotation(2, column)) *
      inSource[2]) /
    z;

  // gl-matrix reads these row-major matrices as their transposes, so the products are written in reverse.
  const warp: [number, number, number, number] = [
    computeDerivative(0, 0),
    computeDerivative(0, 1),
    computeDerivative(1, 0),
    computeDerivative(1, 1),
  ];
  mat2.multiply(warp, warp, camera.toPixelJacobian([x / z, y / z]));
  if (!(mat2.determinant(warp) > 0)) return null;
  mat2.invert(warp, warp);
  mat2.multiply(warp, warp, camera.toPixelJacobian([inSource[0] / inSource[2], inSource[1] / inSource[2]]));
  return warp;
}

function computePatchCovariance({ information: { 0: xx, 1: xy, 2: yy } }: AlignedPatch): PixelCovariance {
  const factor = varianceFactor / Math.max(xx * yy - xy * xy, 1e-9);
  return [minPixelVariance + factor * yy, -factor * xy, minPixelVariance + factor * xx];
}
