import type { PinholeCamera } from '../../geometry/camera/pinhole-camera.ts';
import { transformAnchoredPoint, transformPose, type Similarity } from '../../geometry/pose/similarity.ts';
import type { InputCamera } from '../monocular/calibration/sensor-parameterization.ts';
import type { Sensor } from '../monocular/map/sensor.ts';
import { createViewpoint } from '../monocular/map/viewpoint.ts';
import type { RecordedFrame } from './recorded-frame.ts';
import type { Rgb } from '../../image/color.ts';
import type { Keyframe, Landmark, LandmarkTrack } from '../monocular/map/landmark.ts';

/** What the maps of one tracker have in common. */
export interface TrackerCameras {
  /** The input camera at the size of the downscaled images. */
  readonly inputCamera: InputCamera;
  /** The input camera at the size of the frames. */
  readonly frameCamera: PinholeCamera;
}

/** The frames, keyframes and points of one coordinate frame, with their intrinsics. */
export class Reconstruction {
  /** In the order of the video, as are the views. */
  frames: RecordedFrame[] = [];
  views: SolverView[] = [];
  readonly trackerCameras: TrackerCameras;
  /** A new one takes effect with {@link remeasureObservations}. */
  sensor: Sensor;
  /** The relative standard deviation of its focal length. */
  focalDeviation = Infinity;

  constructor(trackerCameras: TrackerCameras, sensor: Sensor) {
    this.trackerCameras = trackerCameras;
    this.sensor = sensor;
  }

  /** False if the camera only rotated, so that all points are at infinity. */
  get hasDepth(): boolean {
    return this.views.some(({ translationKnown }) => translationKnown);
  }

  /** Removes the current sensor's distortion and rolling-shutter skew from every observation. */
  remeasureObservations(): void {
    for (const view of this.views) {
      for (const { 0: point, 1: track } of view.tracks)
        addObservation(view, point, this.sensor.measureObservation(track));
    }
  }

  /** Transforms each view by its own correction, and each point with its anchor view. */
  applyCorrections(getCorrection: (view: SolverView) => Similarity): void {
    for (const view of this.views) {
      const correction = getCorrection(view);
      view.viewpoint = createViewpoint(transformPose(correction, view.viewpoint.pose));
      for (const point of view.tracks.keys()) {
        if (getAnchorView(point) === view) point.point = transformAnchoredPoint(correction, point.point);
      }
    }
  }

  /** Merges in another map, which must have been transformed into this coordinate frame. */
  mergeFrom(other: Reconstruction): void {
    this.frames = [...this.frames, ...other.frames].sort(
      (left, right) => left.sequenceIndex - right.sequenceIndex,
    );
    this.views = [...this.views, ...other.views].sort(
      (left, right) => left.frame.sequenceIndex - right.frame.sequenceIndex,
    );
    for (const view of other.views) view.map = this;
    this.remeasureObservations();
  }

  /** A trial copy of the first `viewCount` views and their points, as measured with `sensor`. */
  cloneViews(sensor: Sensor, viewCount: number): Reconstruction {
    const map = new Reconstruction(this.trackerCameras, sensor);
    const copies = new Map<ScenePoint, ScenePoint>();
    map.views = this.views.slice(0, viewCount).map((original) => {
      const view: SolverView = { ...original, map, tracks: new Map() };
      for (const { 0: point, 1: track } of original.tracks) {
        const landmark = copies.get(point) ?? { ...point, observations: new Map() };
        copies.set(point, landmark);
        addObservation(view, landmark, sensor.measureObservation({ ...track, landmark }));
      }
      return view;
    });
    return map;
  }

  /** Copies the intrinsics, poses and points from a result of {@link cloneViews} that has lost no observation. */
  copyEstimatesFrom(clone: Reconstruction): void {
    clone.views.forEach(({ viewpoint, tracks }, viewIndex) => {
      const view = this.views[viewIndex];
      const copies = [...tracks.keys()];
      view.viewpoint = viewpoint;
      [...view.tracks.keys()].forEach((point, index) => (point.point = copies[index].point));
    });
    this.sensor = clone.sensor;
    this.remeasureObservations();
  }

  /** Removes frames that were reassigned to another map. */
  removeFrames(frames: ReadonlySet<RecordedFrame>): void {
    this.frames = this.frames.filter((frame) => !frames.has(frame));
    for (const view of this.views.filter(({ frame }) => frames.has(frame))) this.removeView(view);
  }

  /** Demotes a keyframe to an ordinary frame. */
  removeView(view: SolverView): void {
    this.views.splice(this.views.indexOf(view), 1);
    detachView(view);
    view.pyramid.clear();
  }
}

function getAnchorView({ observations }: ScenePoint): SolverView | undefined {
  return observations.keys().next().value;
}

/** A keyframe of the offline solver. In a long video, its pyramid may have been released. */
export interface SolverView extends Keyframe {
  map: Reconstruction;
  readonly frame: RecordedFrame;
  readonly tracks: Map<ScenePoint, LandmarkTrack>;
  /** False if the tracker measured only its orientation. */
  readonly translationKnown: boolean;
}

/** A landmark that keeps every observation. The first is its anchor, from which its ray starts. */
export interface ScenePoint extends Landmark {
  readonly observations: Map<SolverView, LandmarkTrack>;
  color?: Rgb;
}

export function addObservation(view: SolverView, point: ScenePoint, track: LandmarkTrack): void {
  view.tracks.set(point, track);
  point.observations.set(view, track);
}

export function removeObservation(view: SolverView, point: ScenePoint): void {
  view.tracks.delete(point);
  point.observations.delete(view);
}

/** Removes the view's observations from its points. The view keeps its tracks. */
export function detachView(view: SolverView): void {
  for (const point of view.tracks.keys()) point.observations.delete(view);
}
