import { convertFrame, getGrayPlane } from '../../image/convert.ts';
import type { Frame, Plane, Size } from '../../image/frame.ts';
import { Pyramid } from '../../image/pyramid.ts';
import { resizeFrame, resizePlane } from '../../image/resize.ts';
import type { CameraFields } from '../resizing-tracker.ts';
import type { Landmark } from '../monocular/map/landmark.ts';
import type { MeasuredFrame, MonocularTracker } from '../monocular/monocular-tracker.ts';
import type { SceneTrackResult } from '../track-result.ts';
import { KeyframeSelector } from './keyframe-selector.ts';
import {
  Reconstruction,
  type TrackerCameras,
  addObservation,
  type ScenePoint,
  type SolverView,
} from './reconstruction.ts';
import { sampleColor, releaseFrameImages, ObservationSample, type RecordedFrame } from './recorded-frame.ts';
import { cullKeyframes, cullFrameImages } from './culling.ts';

/** This many frames of each map keep their images, to be tracked again once the intrinsics are known. */
const retainedInitialFrameCount = 45;

/** A measured frame that may become a keyframe. */
interface KeyframeCandidate {
  readonly view: SolverView;
  /** The frame itself, for the colours of its points. */
  readonly source: Frame;
}

/**
 * Records a tracker's observations of a video, in a reconstruction for each of its maps. Whole frames are not kept,
 * since memory would grow with the video: outputs that need them read the video again.
 */
export class TrackRecorder {
  readonly frames: RecordedFrame[] = [];
  readonly maps: Reconstruction[] = [];
  readonly #maxKeyframes: number;
  readonly #keyframeSelector = new KeyframeSelector<KeyframeCandidate>();
  /** The frames that have a pyramid of their own. */
  #framesWithPyramids: RecordedFrame[] = [];
  #trackerCameras: TrackerCameras | undefined;
  /** The tracker's number for the last of `maps`. */
  #mapNumber = -1;
  #points = new WeakMap<Landmark, ScenePoint>();

  constructor(maxKeyframes: number) {
    this.#maxKeyframes = maxKeyframes;
  }

  /** Records the frame that `tracker` has just been given. */
  recordFrame(
    source: Frame,
    tracker: MonocularTracker,
    { map, camera, warning }: SceneTrackResult & Pick<CameraFields, 'camera'>,
  ): void {
    // The tracker's other warnings concern what global optimization resolves.
    const persistentWarning = warning === 'zoom' || warning === 'small-subject' ? warning : null;
    const frame: RecordedFrame = {
      sequenceIndex: this.frames.length,
      index: source.index,
      time: source.time,
      warning: persistentWarning,
    };
    this.frames.push(frame);
    const { inputCamera, lastMeasured } = tracker;
    if (!lastMeasured || map !== this.#mapNumber) this.endRun();
    if (!lastMeasured) {
      this.#retainImages(frame, source, resizePlane(getGrayPlane(source), inputCamera.camera));
      return;
    }
    if (this.#trackerCameras?.inputCamera !== inputCamera)
      this.#trackerCameras = { inputCamera, frameCamera: camera };
    if (map !== this.#mapNumber) {
      this.maps.push(new Reconstruction(this.#trackerCameras, lastMeasured.sensor));
      this.#mapNumber = map;
      this.#points = new WeakMap();
    }
    this.#addMeasuredFrame(frame, source, lastMeasured);
    if (this.#currentMap.frames.length <= Math.min(retainedInitialFrameCount, this.#maxKeyframes / 4))
      this.#retainImages(frame, source, lastMeasured.estimate.pyramid.levels[0]);
  }

  /** Call it after the last frame. */
  endRun(): void {
    for (const candidate of this.#keyframeSelector.flush()) this.#addKeyframe(candidate);
  }

  /** Releases the pyramids' memory immediately. */
  dispose(): void {
    for (const { view } of this.#keyframeSelector.flush()) view.pyramid.clear();
    for (const { views } of this.maps) for (const { pyramid } of views) pyramid.clear();
    this.#framesWithPyramids.forEach(releaseFrameImages);
  }

  get #currentMap(): Reconstruction {
    return this.maps[this.maps.length - 1];
  }

  #retainImages(frame: RecordedFrame, source: Frame, luma: Plane<Uint8Array>): void {
    frame.colors = createRgbPlane(source, {
      width: Math.ceil(luma.width / 2),
      height: Math.ceil(luma.height / 2),
    });
    frame.pyramid = new Pyramid().load(luma, 1);
    this.#framesWithPyramids = [...this.#framesWithPyramids, frame].filter(({ pyramid }) => pyramid);
    cullFrameImages(this.#framesWithPyramids, this.#maxKeyframes);
  }

  #addMeasuredFrame(frame: RecordedFrame, source: Frame, { estimate, sensor }: MeasuredFrame): void {
    const { viewpoint, translationKnown } = estimate;
    const view: SolverView = {
      map: this.#currentMap,
      frame,
      viewpoint,
      translationKnown,
      pyramid: new Pyramid(),
      tracks: new Map(),
    };
    for (const track of estimate.tracks) {
      const landmark = this.#syncScenePoint(track.landmark);
      view.tracks.set(landmark, { ...track, landmark });
    }
    this.#currentMap.sensor = sensor;
    this.#currentMap.frames.push(frame);
    for (const candidate of this.#keyframeSelector.push({ view, source }, estimate.pyramid.levels[0]))
      this.#addKeyframe(candidate);
    frame.sample = new ObservationSample(
      [...view.tracks.values()].filter(({ landmark }) => landmark.observations.size > 0),
    );
  }

  /** The tracker evicts observations and whole landmarks, so each has a copy here. */
  #syncScenePoint(landmark: Landmark): ScenePoint {
    const point = this.#points.get(landmark) ?? { ...landmark, observations: new Map() };
    this.#points.set(landmark, point);
    point.point = landmark.point;
    point.inlierFrameCount = landmark.inlierFrameCount;
    point.edgeCovariance = landmark.edgeCovariance;
    return point;
  }

  #addKeyframe({ view, source }: KeyframeCandidate): void {
    const [size] = view.pyramid.levels;
    const colors = createRgbPlane(source, size);
    for (const { 0: point, 1: track } of view.tracks) {
      addObservation(view, point, track);
      point.color ??= sampleColor(colors, size, track.pixel);
    }
    this.#currentMap.views.push(view);
    cullKeyframes(this.maps, this.#maxKeyframes);
  }
}

function createRgbPlane(frame: Frame, size: Size): Plane {
  return convertFrame(resizeFrame(frame, size), { format: 'rgb24' }).planes[0];
}
