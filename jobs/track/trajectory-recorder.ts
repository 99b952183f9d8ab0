import {
  convertFrame,
  type Frame,
  type Plane,
  type Pose,
  type Rgb,
  type SolvedPoint,
  type TrackedPoint,
  type TrackState,
  type Vector3,
} from 'rxframes';
import type { PoseRecord } from '../../src/formats/pose-lines.ts';
import type { InitialCamera } from './camera.ts';
import type { TrackedFrame } from './tracking.ts';

/** A frame's pose record, with the initial camera. */
export type PoseEntry = PoseRecord & { readonly state: TrackState; readonly start: InitialCamera };

/** What is kept of each frame. */
interface TrackedFrameRecord {
  readonly time: number;
  readonly state: TrackState;
  readonly pose: Pose | null;
  readonly inliers: number;
  readonly error: number | null;
  readonly translationKnown: boolean;
  /** The map or target that the pose refers to. */
  readonly world: number | null;
}

interface ColoredScenePoint {
  readonly position: Vector3;
  readonly color: Rgb;
}

type ObservedScenePoint = ColoredScenePoint & { readonly observationCount: number };

/** All that was measured in one coordinate frame: a map, or a target. */
export interface WorldReconstruction {
  readonly number: number;
  readonly path: readonly { readonly time: number; readonly pose: Pose }[];
  readonly points: readonly ColoredScenePoint[];
}

/** Beyond this, the points are decimated uniformly, so that memory stays bounded on a long video. */
const maxPointCount = 300_000;
/** A point with fewer observations is most likely a mismatch or a moving object. */
const minObservationCount = 3;

/** Collects a video's trajectory and points for the files that are written at its end. */
export class TrajectoryRecorder {
  readonly frames: TrackedFrameRecord[] = [];
  /** For each world, its final and initial intrinsics. */
  readonly cameras = new Map<number, Pick<PoseEntry, 'camera' | 'start'>>();
  readonly #shouldKeepPoints: boolean;
  readonly #pointsByMap = new Map<number, Map<number, ObservedScenePoint>>();
  #solvedPoints?: readonly SolvedPoint[];
  #pointCount = 0;
  /** Only points whose id is a multiple of this are kept. */
  #stride = 1;

  constructor({ shouldKeepPoints }: { readonly shouldKeepPoints: boolean }) {
    this.#shouldKeepPoints = shouldKeepPoints;
  }

  add(entry: PoseEntry): void {
    const { time, state, pose, inliers, error, camera, start } = entry;
    const [world, translationKnown] =
      'map' in entry ? [entry.map, entry.translationKnown] : [entry.targetIndex, true];
    this.frames.push({ time, state, pose, inliers, error, world, translationKnown });
    if (world !== null && pose) this.cameras.set(world, { camera, start });
  }

  /** Stores the latest position of each point that is tracked in `frame`. */
  addPoints(frame: TrackedFrame): void {
    if (this.#shouldKeepPoints && 'map' in frame) this.#updatePoints(frame, frame.map, frame.points);
  }

  /** A solution's points are final, so they are kept as they are. */
  setPoints(points: readonly SolvedPoint[]): void {
    this.#solvedPoints = points;
  }

  /** The worlds that have a measured pose, by descending pose count. */
  getWorlds(): WorldReconstruction[] {
    const paths = new Map<number, { time: number; pose: Pose }[]>();
    for (const { state, world, time, pose } of this.frames) {
      if (state !== 'tracking' || world === null || !pose) continue;
      if (!paths.has(world)) paths.set(world, []);
      paths.get(world)?.push({ time, pose });
    }
    const worlds = [...paths].map(([number, path]) => ({ number, path, points: this.#getPoints(number) }));
    return worlds.sort((a, b) => b.path.length - a.path.length);
  }

  #getPoints(world: number): ColoredScenePoint[] {
    if (this.#solvedPoints) return this.#solvedPoints.filter(({ map }) => map === world);
    const points = [...(this.#pointsByMap.get(world)?.values() ?? [])];
    return points.filter(({ observationCount }) => observationCount >= minObservationCount);
  }

  #updatePoints(frame: Frame, map: number, points: readonly TrackedPoint[]): void {
    const pointsById = this.#pointsByMap.get(map) ?? new Map<number, ObservedScenePoint>();
    this.#pointsByMap.set(map, pointsById);
    let rgbPlane: Plane | undefined;
    for (const { id, pixel, position } of points) {
      if (!position || id % this.#stride !== 0) continue;
      const existing = pointsById.get(id);
      if (!existing) this.#pointCount++;
      const color =
        existing?.color ??
        sampleColor((rgbPlane ??= convertFrame(frame, { format: 'rgb24' }).planes[0]), pixel);
      pointsById.set(id, { position, color, observationCount: (existing?.observationCount ?? 0) + 1 });
    }
    if (this.#pointCount > maxPointCount) this.#decimatePoints();
  }

  #decimatePoints(): void {
    this.#stride *= 2;
    for (const points of this.#pointsByMap.values()) {
      for (const id of points.keys()) if (id % this.#stride !== 0 && points.delete(id)) this.#pointCount--;
    }
  }
}

function sampleColor({ data, stride, width, height }: Plane, [x, y]: readonly [number, number]): Rgb {
  const clampIndex = (value: number, size: number): number =>
    Math.min(Math.max(Math.round(value), 0), size - 1);
  const start = clampIndex(y, height) * stride + 3 * clampIndex(x, width);
  return [data[start], data[start + 1], data[start + 2]];
}
