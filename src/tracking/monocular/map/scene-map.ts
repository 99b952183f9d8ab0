import { vec3 } from 'gl-matrix';
import { describePoints } from '../../../features/detector.ts';
import { descriptorBytes } from '../../../features/features.ts';
import type { AnchoredPoint } from '../../../geometry/pose/anchored-point.ts';
import { angleBetweenPoses } from '../../../geometry/pose/pose.ts';
import { Pyramid } from '../../../image/pyramid.ts';
import { computeEdgeCovariance } from './edge-covariance.ts';
import { hasDepth, type Keyframe, type Landmark, type LandmarkTrack } from './landmark.ts';
import type { Sensor } from './sensor.ts';
import type { Viewpoint } from './viewpoint.ts';

/** The limits that keep memory and time per frame constant. */
export const mapLimits = { keyframes: 60, landmarks: 5000, observationsPerLandmark: 12 } as const;

/** The newest keyframes are in the local bundle adjustment window, and are never culled. */
export const localWindowSize = 8;
/** A landmark's first observations give it its longest baseline, so later ones are evicted first. */
const protectedObservationCount = 3;
/** Patches are taken from a keyframe at full or half size. */
export const keyframeLevelCount = 2;
/** A landmark with few observations is removed after this many failed searches. */
const maxFailedSearches = 4;

/** The keyframes and landmarks of one coordinate frame. */
export class SceneMap {
  /** Oldest first. */
  readonly keyframes: Keyframe[] = [];
  /** Least recently observed first. */
  readonly landmarks = new Set<Landmark>();
  #sensor: Sensor;
  #nextId = 0;

  constructor(sensor: Sensor) {
    this.#sensor = sensor;
  }

  /** The sensor that its observations are measured with. Those of old keyframes may keep an earlier one. */
  get sensor(): Sensor {
    return this.#sensor;
  }

  /** Remeasures the observations of `keyframes` with `sensor`, unless they are already in `remeasured`. */
  setSensor(
    sensor: Sensor,
    keyframes: ReadonlySet<Keyframe>,
    remeasured?: ReadonlyMap<LandmarkTrack, LandmarkTrack>,
  ): void {
    this.#sensor = sensor;
    for (const { observations } of this.landmarks) {
      for (const { 0: keyframe, 1: track } of observations) {
        if (keyframes.has(keyframe))
          observations.set(keyframe, remeasured?.get(track) ?? sensor.measureObservation(track));
      }
    }
  }

  /** The observations of a keyframe. */
  getTracks(keyframe: Keyframe): LandmarkTrack[] {
    const tracks: LandmarkTrack[] = [];
    for (const { observations } of this.landmarks) {
      const track = observations.get(keyframe);
      if (track) tracks.push(track);
    }
    return tracks;
  }

  /** Creates a landmark, which joins the map with the first keyframe that observes it. */
  createLandmark(point: AnchoredPoint): Landmark {
    return {
      id: this.#nextId++,
      point,
      prior: point,
      observations: new Map(),
      descriptor: new Uint8Array(descriptorBytes),
      edgeCovariance: [0, 0, 0],
      inlierFrameCount: 0,
      failedSearchCount: 0,
    };
  }

  /** Stores a copy of the pyramid. */
  addKeyframe(viewpoint: Viewpoint, pyramid: Pyramid): Keyframe {
    const keyframe = { viewpoint, pyramid: new Pyramid().load(pyramid.levels[0], keyframeLevelCount) };
    this.keyframes.push(keyframe);
    return keyframe;
  }

  /** Records that `keyframe` observes these tracks. */
  addObservations(keyframe: Keyframe, tracks: readonly LandmarkTrack[]): void {
    const pixels = tracks.flatMap(({ pixel }) => pixel);
    const { descriptors } = describePoints(keyframe.pyramid.levels[0], pixels);
    tracks.forEach((track, index) => {
      const { landmark } = track;
      landmark.descriptor.set(descriptors.subarray(index * descriptorBytes, (index + 1) * descriptorBytes));
      landmark.edgeCovariance = computeEdgeCovariance(keyframe.pyramid, track.pixel);
      landmark.observations.set(keyframe, track);
      if (landmark.observations.size > mapLimits.observationsPerLandmark) {
        landmark.observations.delete([...landmark.observations.keys()][protectedObservationCount]);
      }
      this.landmarks.delete(landmark);
      this.landmarks.add(landmark);
    });
  }

  /**
   * An observation's velocity is a backward difference. If `viewpoint` is the newest keyframe's, `nextTracks` make it a
   * central difference. The first frame takes the forward difference.
   */
  centerVelocities(viewpoint: Viewpoint, nextTracks: readonly LandmarkTrack[]): void {
    const keyframe = this.keyframes[this.keyframes.length - 1];
    if (keyframe.viewpoint !== viewpoint) return;
    const weight = this.keyframes.length === 1 ? 1 : 0.5;
    for (const { landmark, velocity: nextVelocity } of nextTracks) {
      const track = landmark.observations.get(keyframe);
      if (!track) continue;
      const { 0: x, 1: y } = track.velocity;
      const velocity = [x + weight * (nextVelocity[0] - x), y + weight * (nextVelocity[1] - y)] as const;
      landmark.observations.set(keyframe, this.#sensor.measureObservation({ ...track, velocity }));
    }
  }

  /** Removes lost landmarks, and whatever exceeds `mapLimits`. `inverseDistance` is the scene's median. */
  cullKeyframesAndLandmarks(inverseDistance: number): void {
    if (this.keyframes.length > mapLimits.keyframes)
      this.removeKeyframes([this.#findRedundantKeyframe(inverseDistance)]);
    for (const landmark of this.landmarks) {
      const isEstablished =
        hasDepth(landmark.point) && landmark.observations.size >= protectedObservationCount;
      const isSurplus = this.landmarks.size > mapLimits.landmarks;
      if (isSurplus || (landmark.failedSearchCount >= maxFailedSearches && !isEstablished))
        this.landmarks.delete(landmark);
    }
  }

  /** Also removes the landmarks that no other keyframe sees. */
  removeKeyframes(keyframes: readonly Keyframe[]): void {
    for (const keyframe of [...keyframes]) {
      this.keyframes.splice(this.keyframes.indexOf(keyframe), 1);
      keyframe.pyramid.clear();
      for (const landmark of this.landmarks) {
        landmark.observations.delete(keyframe);
        if (landmark.observations.size === 0) this.landmarks.delete(landmark);
      }
    }
  }

  /** A keyframe that no landmark refers to, or else the later of the two most similar consecutive ones. */
  #findRedundantKeyframe(inverseDistance: number): Keyframe {
    const fixedKeyframes = this.keyframes.slice(0, -localWindowSize);
    const unreferenced = new Set(fixedKeyframes);
    for (const { observations } of this.landmarks)
      for (const keyframe of observations.keys()) unreferenced.delete(keyframe);
    for (const keyframe of unreferenced) return keyframe;

    const viewChanges = fixedKeyframes.map(({ viewpoint }, index) =>
      index === 0
        ? Infinity
        : computeViewChange(viewpoint, fixedKeyframes[index - 1].viewpoint, inverseDistance),
    );
    return fixedKeyframes[viewChanges.indexOf(Math.min(...viewChanges))];
  }
}

/** Roughly the angle by which the scene's image differs between two viewpoints. */
function computeViewChange(first: Viewpoint, second: Viewpoint, inverseDistance: number): number {
  return (
    vec3.distance(first.position, second.position) * inverseDistance +
    angleBetweenPoses(first.pose, second.pose)
  );
}
