import type { PinholeCamera } from '../geometry/camera/pinhole-camera.ts';
import type { Pose, Vector2, Vector3 } from '../geometry/types.ts';
import type { Rgb } from '../image/color.ts';
import { OptionError, RxFramesError } from '../support/errors.ts';
import { checkNumber } from '../support/options.ts';

/** The parts of a `CameraSolution` that the formats of 3D tools hold. */
export interface SolutionLike {
  readonly cameras: readonly PinholeCamera[];
  readonly poses: readonly {
    readonly time: number;
    readonly pose: Pose | null;
    readonly map: number | null;
    readonly isKeyframe: boolean;
  }[];
  readonly points: readonly {
    readonly map: number;
    readonly position: Vector3;
    readonly color: Rgb;
    readonly sightings: readonly { readonly frame: number; readonly pixel: Vector2 }[];
  }[];
}

/** The part of a solution that shares one coordinate frame. */
export interface SolvedMap {
  readonly camera: PinholeCamera;
  /** `frame` is the index in the solution's `poses`. */
  readonly path: readonly {
    readonly frame: number;
    readonly time: number;
    readonly pose: Pose;
    readonly isKeyframe: boolean;
  }[];
  readonly points: SolutionLike['points'];
}

/** Returns `solution`. Throws unless it has the shape of a solution and at least one pose. */
export function checkSolution(solution: SolutionLike): SolutionLike {
  const { cameras, poses, points } = Object(solution) as Partial<SolutionLike>;
  if (!Array.isArray(cameras) || !Array.isArray(poses) || !Array.isArray(points))
    throw new OptionError('solution', 'what solveCamera() emits', solution);
  if (solution.poses.some(({ pose }) => pose)) return solution;
  throw new RxFramesError(
    'nothing-solved',
    'No frame has a pose, so there is no camera to write. The video needs texture, and frames that overlap.',
  );
}

export function selectMap({ cameras, poses, points }: SolutionLike, mapIndex: number): SolvedMap {
  checkNumber('map', mapIndex, { min: 0, max: cameras.length - 1, integer: true });
  return {
    camera: cameras[mapIndex],
    path: poses.flatMap(({ time, pose, map, isKeyframe }, frame) =>
      pose && map === mapIndex ? { frame, time, pose, isKeyframe } : [],
    ),
    points: points.filter(({ map }) => map === mapIndex),
  };
}
