import { vec2 } from 'gl-matrix';
import {
  invertSimilarity,
  transformAnchoredPoint,
  transformPose,
  type Similarity,
} from '../../geometry/pose/similarity.ts';
import { median } from '../../support/numbers.ts';
import { maxKnownFocalDeviation } from '../monocular/calibration/intrinsics-estimator.ts';
import { getWorldPosition } from '../monocular/map/landmark.ts';
import type { CameraSolution, SolvedPoint, SolvedPose } from './camera-solution.ts';
import type { FinalPose } from './frame-registrar.ts';
import type { Reconstruction } from './reconstruction.ts';
import type { RecordedFrame } from './recorded-frame.ts';
import { isTriangulated, computeViewInverseDistances, collectPoints } from './solver-view.ts';

/** Converts to the public result: in the pixels of the input frames, with each map relative to its first frame. */
export function describeSolution(
  frames: readonly RecordedFrame[],
  poses: ReadonlyMap<RecordedFrame, FinalPose>,
): CameraSolution {
  const worlds = new Map<Reconstruction, { frameCount: number; readonly world_S_map: Similarity }>();
  for (const { map, viewpoint } of frames.flatMap((frame) => poses.get(frame) ?? [])) {
    const world = worlds.get(map) ?? {
      frameCount: 0,
      world_S_map: invertSimilarity({
        pose: viewpoint.pose,
        scale: 1 / median([...computeViewInverseDistances(map.views).values()]),
      }),
    };
    world.frameCount++;
    worlds.set(map, world);
  }
  const ranked = [...worlds].sort(([, left], [, right]) => right.frameCount - left.frameCount);
  const numbered = new Map(
    ranked.map(([map, { world_S_map }], mapIndex) => [map, { mapIndex, world_S_map }]),
  );
  const keyframes = new Set(ranked.flatMap(([{ views }]) => views.map(({ frame }) => frame)));

  return {
    cameras: ranked.map(([{ sensor, trackerCameras }]) => sensor.camera.resized(trackerCameras.frameCamera)),
    poses: frames.map((frame): SolvedPose => {
      const { index, time } = frame;
      const pose = poses.get(frame);
      const world = pose && numbered.get(pose.map);
      if (!world) return { index, time, ...lostPose };
      const { map, viewpoint, inliers, error, translationKnown } = pose;
      const isFocalLengthUnknown =
        map.trackerCameras.inputCamera.isUncalibrated && map.focalDeviation > maxKnownFocalDeviation;
      const warning = frame.warning ?? (isFocalLengthUnknown ? 'unknown-lens' : null);
      return {
        ...{
          index,
          time,
          state: 'tracking',
          pose: transformPose(world.world_S_map, viewpoint.pose),
          inliers,
        },
        error: (error * map.trackerCameras.frameCamera.width) / map.sensor.camera.width,
        ...{ map: world.mapIndex, translationKnown, isKeyframe: keyframes.has(frame), warning },
      };
    }),
    points: [...numbered].flatMap(([map, { mapIndex, world_S_map }]) =>
      describePoints(map, mapIndex, world_S_map),
    ),
  };
}

const lostPose = {
  state: 'lost',
  pose: null,
  inliers: 0,
  error: null,
  map: null,
  translationKnown: false,
  isKeyframe: false,
  warning: null,
} as const;

/**
 * In pixels of the input frames. An edge point may drift along its edge, which our adjustment models and other tools do
 * not.
 */
const maxObservationErrorPixels = 2;

function describePoints(
  { views, sensor, trackerCameras }: Reconstruction,
  map: number,
  world_S_map: Similarity,
): SolvedPoint[] {
  const camera = sensor.camera.resized(trackerCameras.frameCamera);
  return [...collectPoints(views)]
    .filter(isTriangulated)
    .flatMap(({ point, color = [0, 0, 0], observations }) => {
      const mapPosition = getWorldPosition(point);
      const inlierObservations = [...observations].flatMap(([{ frame, viewpoint }, { normalized }]) => {
        const [pixel, projected] = [camera.toPixel(normalized), camera.project(mapPosition, viewpoint.pose)];
        return projected && vec2.distance(pixel, projected) < maxObservationErrorPixels
          ? { frame: frame.sequenceIndex, pixel }
          : [];
      });
      const position = getWorldPosition(transformAnchoredPoint(world_S_map, point));
      return inlierObservations.length > 1
        ? {
            map,
            position,
            color,
            sightings: inlierObservations.sort((left, right) => left.frame - right.frame),
          }
        : [];
    });
}
