import { isFromLiveSource } from '../../backpressure/source.ts';
import { transformPositions, type Moved } from '../../editing/positions.ts';
import { getScalingMap, scaleBicubic } from '../../editing/resize.ts';
import type { Frame, Size } from '../../image/frame.ts';
import { getFullRegion } from '../../image/region.ts';
import { CutDetector, resolveCutOptions, type ClassifiedFrame } from '../../shots/cut-detector.ts';
import { getUpstreamCut, isLookAheadComplete } from '../../shots/discontinuity.ts';
import type { ObjectBox, TrackedObject } from '../../tracking/objects/tracked-object.ts';
import { FrameIntervalEstimator } from '../frame-interval-estimator.ts';
import type { ReframeSettings } from './options.ts';
import { ViewPath } from './view-path.ts';

/** A frame after `reframe`. `view` is the part of the input frame that it shows, in fractional pixels. */
export type Reframed<F> = Moved<F> & { readonly view: ObjectBox };

interface PendingFrame<F> {
  readonly frame: F;
  readonly subject: TrackedObject | undefined;
  readonly duration: number;
}

const defaultLookAheadSeconds = 1;

/** Selects each frame's subject on arrival, and crops the frame once the lookahead within its shot is available. */
export class Reframer<F extends Frame> {
  readonly #settings: ReframeSettings<F>;
  readonly #intervalEstimator = new FrameIntervalEstimator();
  readonly #pending: PendingFrame<F>[] = [];
  #cutDetector: CutDetector<F> | undefined;
  #lookAhead = 0;
  /** It is created once the shot has a subject, so that the view starts there even if a detector is late. */
  #path: ViewPath | undefined;
  #previous: PendingFrame<F> | undefined;

  constructor(settings: ReframeSettings<F>) {
    this.#settings = settings;
  }

  *push(frame: F): Generator<Reframed<F>> {
    if (!this.#cutDetector) {
      this.#lookAhead = this.#settings.lookAhead ?? (isFromLiveSource(frame) ? 0 : defaultLookAheadSeconds);
      const defaults = resolveCutOptions({});
      this.#cutDetector = new CutDetector({
        ...defaults,
        lookAhead: Math.min(this.#lookAhead, defaults.lookAhead),
      });
    }
    for (const classified of this.#cutDetector.push(frame)) yield* this.#addFrame(classified);
  }

  *flush(): Generator<Reframed<F>> {
    for (const classified of this.#cutDetector?.flush() ?? []) yield* this.#addFrame(classified);
    yield* this.#endShot();
  }

  *#addFrame({ frame, cut }: ClassifiedFrame<F>): Generator<Reframed<F>> {
    const previous = this.#previous;
    const subject = selectSubject(this.#settings.objects(frame), previous?.subject?.id);
    const isResized = frame.width !== previous?.frame.width || frame.height !== previous.frame.height;
    // A subject that is tracked through an apparent cut shows that the shot continues.
    const isSameSubject = subject?.state === 'tracking' && subject.id === previous?.subject?.id;
    if (isResized || (getUpstreamCut(frame) ?? (cut && !isSameSubject))) yield* this.#endShot();

    const entry = { frame, subject, duration: this.#intervalEstimator.estimateInterval(frame.time) };
    this.#pending.push((this.#previous = entry));
    if (this.#path) this.#path.addFrame(subject, entry.duration);
    else if (subject) this.#startPath(subject);
    while (this.#pending.length > 0 && this.#isOldestReady(frame.time)) yield this.#emitOldest(false);
  }

  #startPath(firstSubject?: TrackedObject): ViewPath {
    const { frame } = this.#pending[0];
    const path = new ViewPath(
      frame,
      getViewSize(frame, this.#settings),
      this.#settings.deadZone,
      firstSubject,
    );
    for (const { subject, duration } of this.#pending) path.addFrame(subject, duration);
    return (this.#path = path);
  }

  *#endShot(): Generator<Reframed<F>> {
    while (this.#pending.length > 0) yield this.#emitOldest(true);
    this.#path = undefined;
  }

  #isOldestReady(now: number): boolean {
    const frames = this.#pending.map(({ frame }) => frame);
    return isLookAheadComplete(frames, Math.abs(now - frames[0].time), this.#lookAhead);
  }

  #emitOldest(hasEnded: boolean): Reframed<F> {
    const { width, height, smoothing = Math.min(0.25 + this.#lookAhead / 4, 0.4) } = this.#settings;
    const [left, top] = (this.#path ?? this.#startPath()).commitPosition(smoothing, hasEnded);
    const [{ frame }] = this.#pending.splice(0, 1);
    const view = { left, top, ...getViewSize(frame, this.#settings) };
    const cropped: F = {
      ...frame,
      width,
      height,
      planes: scaleBicubic(frame, view, { width, height }).planes,
    };
    return { ...transformPositions(frame, cropped, getScalingMap(view, getFullRegion(cropped))), view };
  }
}

/** The current subject for as long as it is not lost, and otherwise the largest tracked object. */
function selectSubject(
  objects: readonly TrackedObject[],
  currentId: number | undefined,
): TrackedObject | undefined {
  const getArea = ({ box }: TrackedObject): number => box.width * box.height;
  return (
    objects.find(({ id, state }) => id === currentId && state !== 'lost') ??
    objects
      .filter(({ state }) => state === 'tracking')
      .sort((first, second) => getArea(second) - getArea(first))
      .at(0)
  );
}

/** The output's size, or the largest size with its aspect ratio that fits in the frame. */
function getViewSize(frame: Size, { width, height }: Size): Size {
  const scale = Math.min(frame.width / width, frame.height / height, 1);
  return { width: Math.min(scale * width, frame.width), height: Math.min(scale * height, frame.height) };
}
