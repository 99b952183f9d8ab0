import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { CutDetector, resolveCutOptions, type ClassifiedFrame } from '../shots/cut-detector.ts';
import { isLookAheadComplete, DiscontinuityDetector, getUpstreamCut } from '../shots/discontinuity.ts';
import { createZeroField, type DisplacementField } from './displacement-field.ts';
import { DuplicateDetector } from './duplicate-detector.ts';
import { FrameIntervalEstimator } from './frame-interval-estimator.ts';
import { FramingDetector } from './framing.ts';
import { GlobalMotionEstimator } from './motion/global-motion-estimator.ts';
import { TripodLock } from './motion/tripod-lock.ts';
import type { StabilizeSettings } from './options.ts';
import { PathPlanner } from './path/path-planner.ts';

/**
 * If a larger fraction of its points is tracked, a frame continues the shot even where the cut detector reports a cut.
 */
const maxTrackedFractionAtCut = 0.3;

/** A frame, and the arguments of its correction. */
export interface PlannedFrame<F> {
  readonly frame: F;
  readonly activeArea: Region;
  readonly field: DisplacementField;
  readonly settings: StabilizeSettings;
}

/** Measures each frame on arrival, and plans its correction once the lookahead within its shot is available. */
export class CorrectionPlanner<F extends Frame> {
  readonly #getSettings: () => StabilizeSettings;
  readonly #cutDetector: CutDetector<F>;
  readonly #timeline = new DiscontinuityDetector();
  readonly #intervalEstimator = new FrameIntervalEstimator();
  readonly #framingDetector = new FramingDetector();
  readonly #motionEstimator = new GlobalMotionEstimator();
  readonly #lock: TripodLock | undefined;
  #planner = new PathPlanner();
  readonly #pending: { frame: F; activeArea: Region; isDuplicate: boolean }[] = [];
  #duplicateDetector = new DuplicateDetector();
  #correction = createZeroField();
  #wasBlank = false;
  #frameCount = 0;

  /** Only `strength` and `smoothing` may change from one call of `getSettings` to the next. */
  constructor(getSettings: () => StabilizeSettings) {
    const { lookAhead, region, tripod } = getSettings();
    const defaults = resolveCutOptions({ region });
    this.#getSettings = getSettings;
    this.#cutDetector = new CutDetector({ ...defaults, lookAhead: Math.min(lookAhead, defaults.lookAhead) });
    this.#lock = tripod ? new TripodLock() : undefined;
  }

  *push(frame: F): Generator<PlannedFrame<F>> {
    for (const classified of this.#cutDetector.push(frame)) yield* this.#addFrame(classified);
  }

  *flush(): Generator<PlannedFrame<F>> {
    for (const classified of this.#cutDetector.flush()) yield* this.#addFrame(classified);
    // A single image has no shake, so it is not cropped.
    yield* this.#endShot(
      this.#frameCount > 1 ? this.#getSettings() : { ...this.#getSettings(), strength: 0 },
    );
  }

  *#addFrame({ frame, signature, cut }: ClassifiedFrame<F>): Generator<PlannedFrame<F>> {
    const { activeArea, measuredBounds, constraints } = this.#framingDetector.getFraming(
      frame,
      this.#getSettings(),
    );
    const markedCut = getUpstreamCut(frame);
    const isDiscontinuity = this.#timeline.detectDiscontinuity(frame) || markedCut === true;
    const { motion, trackedFraction } = this.#motionEstimator.estimateMotion(
      frame,
      measuredBounds,
      isDiscontinuity,
    );
    // The path continues through blank frames, which may be an occlusion of the lens.
    const isCut =
      (markedCut ?? cut) &&
      trackedFraction < maxTrackedFractionAtCut &&
      !signature.isBlank &&
      !this.#wasBlank;
    this.#wasBlank = signature.isBlank;
    if (isDiscontinuity || isCut) {
      yield* this.#endShot(this.#getSettings());
      this.#motionEstimator.resetBackground();
      this.#lock?.reset();
    }

    const lock = this.#lock?.updateCorrection(this.#motionEstimator.image, motion, constraints);
    const interval = this.#intervalEstimator.estimateInterval(frame.time);
    const duration = this.#duplicateDetector.classifyFrame(motion, interval);
    if (duration !== undefined) this.#planner.addFrame({ motion, duration, constraints, lock });
    this.#pending.push({ frame, activeArea, isDuplicate: duration === undefined });
    this.#frameCount++;
    while (this.#pending.length > 0 && this.#isOldestReady(frame.time))
      yield this.#emitOldest(this.#getSettings(), false);
  }

  *#endShot(settings: StabilizeSettings): Generator<PlannedFrame<F>> {
    while (this.#pending.length > 0) yield this.#emitOldest(settings, true);
    this.#planner = new PathPlanner();
    this.#duplicateDetector = new DuplicateDetector();
  }

  #isOldestReady(now: number): boolean {
    const frames = this.#pending.map(({ frame }) => frame);
    return isLookAheadComplete(frames, now - frames[0].time, this.#getSettings().lookAhead);
  }

  #emitOldest(settings: StabilizeSettings, hasEnded: boolean): PlannedFrame<F> {
    const [{ frame, activeArea, isDuplicate }] = this.#pending.splice(0, 1);
    // Any other correction would make a repeated image move.
    if (!isDuplicate) this.#correction = this.#planner.commitCorrection(settings.smoothing, hasEnded);
    return { frame, activeArea, field: this.#correction, settings };
  }
}
