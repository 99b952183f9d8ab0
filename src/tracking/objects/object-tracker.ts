import type { Frame } from '../../image/frame.ts';
import { getFullRegion } from '../../image/region.ts';
import { CutDetector, type ClassifiedFrame } from '../../shots/cut-detector.ts';
import { OptionError } from '../../support/errors.ts';
import { associateDetections } from './association.ts';
import { computeIntersectionArea, computeIoU, computeVisibleFraction } from './boxes.ts';
import { CameraMotionEstimator } from './camera-motion.ts';
import { findFrameFeatures, type FrameFeatures } from './feature-search.ts';
import { minSameObjectIoU, ObjectTrack } from './object-track.ts';
import { checkBoxes, resolveTrackObjectsOptions, type TrackObjectsSettings } from './options.ts';
import type { ObjectBox, ObjectFields, TrackedObject } from './tracked-object.ts';
import { TrackingImage } from './tracking-image.ts';

/** A detected object's misses since its last detection. */
interface DetectionRecord {
  missCount: number;
  /** The tracker's clock at the first of them. */
  firstMissSeconds: number;
}

/** Assumed between two frames with the same time. */
const defaultFrameSeconds = 1 / 30;
/** A start time that was rounded to milliseconds still names its frame. */
const timeToleranceSeconds = 0.001;
const featureSearchIntervalSeconds = 0.19;
const minConfidenceAcrossCut = 0.7;

/** Starts, updates and ends the tracks of one video. */
export class ObjectTracker<F extends Frame> {
  readonly #settings: TrackObjectsSettings<F>;
  readonly #cuts: CutDetector<F>;
  readonly #image = new TrackingImage();
  readonly #camera = new CameraMotionEstimator();
  /** The indices of the boxes whose time has not come. */
  readonly #pendingIds: Set<number>;
  /** Only the tracks that a detection started have one. */
  readonly #detectionRecords = new WeakMap<ObjectTrack, DetectionRecord>();
  #tracks: ObjectTrack[] = [];
  #nextId: number;
  #lastFrameTime: number | undefined;
  /** It always increases, whatever the frames' times do. */
  #clockSeconds = 0;
  #featureSearchSeconds = -Infinity;

  constructor(settings: TrackObjectsSettings<F>) {
    this.#settings = settings;
    this.#cuts = new CutDetector({ lookAhead: settings.lookAhead, region: undefined });
    this.#pendingIds = new Set(settings.boxes.keys());
    this.#nextId = settings.boxes.length;
  }

  /** Takes the next frame, and returns those that are ready. Only a frame that may be a cut is delayed. */
  push(frame: F): (F & ObjectFields)[] {
    return this.#cuts.push(frame).map((entry) => this.#processFrame(entry));
  }

  flush(): (F & ObjectFields)[] {
    return this.#cuts.flush().map((entry) => this.#processFrame(entry));
  }

  release(): void {
    this.#endTracks(() => true);
    this.#image.release();
    this.#camera.release();
  }

  #processFrame({ frame, cut }: ClassifiedFrame<F>): F & ObjectFields {
    const elapsedSeconds = Math.abs(frame.time - (this.#lastFrameTime ?? frame.time)) || defaultFrameSeconds;
    this.#lastFrameTime = frame.time;
    this.#clockSeconds += elapsedSeconds;
    const startingIds = this.#takeStartingIds(frame);
    const detections = this.#readDetections(frame);
    if (this.#tracks.length === 0 && startingIds.length === 0 && !detections?.length)
      return { ...frame, objects: [] };

    const image = this.#image.load(frame);
    this.#searchTracks(elapsedSeconds, cut);
    const searched = this.#tracks;
    const started = startingIds.map((id) => new ObjectTrack(id, image, toPlainBox(this.#settings.boxes[id])));
    this.#tracks = [...searched, ...started].sort((first, second) => first.object.id - second.object.id);
    if (detections) this.#applyDetections(detections, started);
    else for (const track of searched) track.accept(image);
    return { ...frame, objects: this.#tracks.map(({ object }) => object) };
  }

  /** The boxes whose time lies in this frame or before it. */
  #takeStartingIds(frame: Frame): number[] {
    const { boxes } = this.#settings;
    const end = frame.time + Math.max(timeToleranceSeconds, (frame.duration ?? 0) - timeToleranceSeconds);
    const ids = [...this.#pendingIds].filter((id) => (boxes[id].time ?? -Infinity) < end);
    for (const id of ids) {
      this.#pendingIds.delete(id);
      if (computeVisibleFraction(boxes[id], frame) === 0)
        throw new OptionError(
          `boxes[${id}]`,
          `at least partly inside the ${frame.width}×${frame.height} frame`,
          boxes[id],
        );
    }
    return ids;
  }

  #readDetections(frame: F): ObjectBox[] | undefined {
    const detections = this.#settings.detections(frame);
    if (detections === undefined || detections === null) return undefined;
    // A detector that clips its boxes to the frame can return empty ones.
    return checkBoxes('detections(frame)', detections, { min: 0 })
      .filter((box) => computeIntersectionArea(box, getFullRegion(frame)) > 0)
      .map(toPlainBox);
  }

  /**
   * Searches for every object, and handles a cut. If the background's motion is measured across the cut and an object is
   * clearly still there, the scene has not changed, as in a jump cut or a change of light, and that track continues.
   */
  #searchTracks(elapsedSeconds: number, isCut: boolean): void {
    const image = this.#image;
    const objects = this.#tracks.map(({ object }) => object);
    const camera = this.#camera.estimateMotion(
      image,
      objects.map(({ box }) => box),
    );
    const trackedObjects = objects.filter(({ state }) => state === 'tracking');
    const features = this.#findFeaturesIfDue();
    for (const track of this.#tracks)
      track.search({ image, camera, elapsedSeconds, features, trackedObjects });
    if (!isCut) return;
    const isInterrupted = ({ object }: ObjectTrack): boolean =>
      !camera.isMeasured || object.state !== 'tracking' || object.confidence < minConfidenceAcrossCut;
    if (this.#settings.endAtCut) this.#endTracks(isInterrupted);
    else for (const track of this.#tracks.filter(isInterrupted)) track.markLost(image);
  }

  #findFeaturesIfDue(): FrameFeatures | undefined {
    const isDue = this.#clockSeconds - this.#featureSearchSeconds >= featureSearchIntervalSeconds;
    if (!isDue || this.#tracks.every(({ object }) => object.state === 'tracking')) return undefined;
    this.#featureSearchSeconds = this.#clockSeconds;
    return findFrameFeatures(this.#image);
  }

  /** `started` are the tracks that began in this frame, from a given box. A detection does not move them. */
  #applyDetections(detections: readonly ObjectBox[], started: readonly ObjectTrack[]): void {
    const image = this.#image;
    const assigned = associateDetections(
      this.#tracks.map(({ object }) => object),
      detections,
    );
    this.#tracks.forEach((track, index) => {
      if (started.includes(track)) return;
      const detection = assigned[index];
      const record = this.#detectionRecords.get(track);
      if (record && detection) record.missCount = 0;
      else if (record && record.missCount++ === 0) record.firstMissSeconds = this.#clockSeconds;
      if (detection) track.correct(image, detection);
      // An undetected object under a detected one's box is hidden behind it.
      else if (assigned.some((box) => box && computeIoU(box, track.object.box) > minSameObjectIoU))
        track.reject(image);
      else track.accept(image);
    });
    this.#endTracks((track) => this.#hasTimedOut(track));
    for (const box of detections.filter((detection) => !assigned.includes(detection))) {
      const track = new ObjectTrack(this.#nextId++, image, box);
      this.#detectionRecords.set(track, { missCount: 0, firstMissSeconds: 0 });
      this.#tracks.push(track);
    }
  }

  #hasTimedOut(track: ObjectTrack): boolean {
    const record = this.#detectionRecords.get(track);
    if (!record || record.missCount < 2) return false;
    return this.#clockSeconds - record.firstMissSeconds >= this.#settings.timeout - timeToleranceSeconds;
  }

  #endTracks(shouldEnd: (track: ObjectTrack) => boolean): void {
    const { ended = [], continued = [] } = Object.groupBy(this.#tracks, (track) =>
      shouldEnd(track) ? 'ended' : 'continued',
    );
    for (const track of ended) track.release();
    this.#tracks = continued;
  }
}

/** A copy without the other fields, such as a start time or a detector's score. */
function toPlainBox({ left, top, width, height }: ObjectBox): ObjectBox {
  return { left, top, width, height };
}

/**
 * Tracks `boxes`, which are in the first of `frames`, and yields the objects of each frame, the first included. The
 * frames may run forwards or backwards in time. An object's `id` is its index in `boxes`. From a cut on, the lists are
 * empty.
 */
export function* trackBoxes(
  frames: Iterable<Frame>,
  boxes: readonly ObjectBox[],
): Generator<readonly TrackedObject[]> {
  const tracker = new ObjectTracker(resolveTrackObjectsOptions({ boxes: boxes.map(toPlainBox) }));
  try {
    let startTime: number | undefined;
    for (const frame of frames) {
      const time = Math.abs(frame.time - (startTime ??= frame.time));
      for (const { objects } of tracker.push({ ...frame, time })) yield objects;
    }
    for (const { objects } of tracker.flush()) yield objects;
  } finally {
    tracker.release();
  }
}
