import type { Frame } from '../../image/frame.ts';
import { isLookAheadComplete } from '../../shots/discontinuity.ts';
import { isFromLiveSource } from '../../backpressure/source.ts';
import { computeIntersectionArea, computeVisibleFraction } from '../../tracking/objects/boxes.ts';
import { trackBoxes } from '../../tracking/objects/object-tracker.ts';
import type { TrackedObject } from '../../tracking/objects/tracked-object.ts';
import { drawMasks } from './draw-masks.ts';
import { MaskPlanner, type Mask } from './mask-planner.ts';
import type { RedactSettings } from './options.ts';
import { ReviewLog } from './review-log.ts';

const defaultLookAheadSeconds = 2;

/** Delays frames, so that an object can also be covered in those before it was found. */
export class Redactor<F extends Frame> {
  readonly #settings: RedactSettings<F>;
  readonly #planner: MaskPlanner;
  readonly #reviewLog: ReviewLog;
  readonly #pending: { readonly frame: F; readonly masks: Mask[] }[] = [];

  constructor(settings: RedactSettings<F>) {
    this.#settings = settings;
    this.#planner = new MaskPlanner(settings);
    this.#reviewLog = new ReviewLog(settings.onReview);
  }

  *push(frame: F): Generator<F> {
    const objects = this.#settings.objects(frame);
    const foundObjects = objects.filter((object) => this.#wasUncovered(object, frame));
    if (foundObjects.length > 0) this.#trackBackwards(frame, foundObjects);
    this.#pending.push({ frame, masks: this.#planner.planMasks(frame, objects) });
    while (this.#pending.length > 0 && this.#isOldestReady(frame)) yield this.#emitOldest();
  }

  *flush(): Generator<F> {
    while (this.#pending.length > 0) yield this.#emitOldest();
    this.#reviewLog.flush();
  }

  /** Whether `object` has just been found, or found again beyond its mask in the previous frame. */
  #wasUncovered({ id, state, box }: TrackedObject, frame: Frame): boolean {
    const previous = this.#pending.at(-1);
    if (!previous || state !== 'tracking' || computeVisibleFraction(box, frame) === 0) return false;
    const mask = previous.masks.find((candidate) => candidate.id === id);
    return (
      !mask ||
      (mask.state !== 'tracked' && computeIntersectionArea(box, mask.box) < 0.99 * box.width * box.height)
    );
  }

  /** Adds masks to the pending frames, from the newest back to where each object is lost or was already tracked. */
  #trackBackwards(frame: F, foundObjects: readonly TrackedObject[]): void {
    const entries = [{ frame, masks: [] }, ...this.#pending.toReversed()];
    const planner = new MaskPlanner(this.#settings);
    const activeIds = new Set(foundObjects.map(({ id }) => id));
    const boxes = foundObjects.map(({ box }) => box);
    let entryIndex = 0;
    for (const objects of trackBoxes(
      entries.map((entry) => entry.frame),
      boxes,
    )) {
      const entry = entries[entryIndex++];
      const identified = objects.map((object) => ({ ...object, id: foundObjects[object.id].id }));
      for (const { id, state } of identified) if (state === 'lost') activeIds.delete(id);
      for (const { id, state } of entry.masks) if (state === 'tracked') activeIds.delete(id);
      const masks = planner.planMasks(entry.frame, identified).filter(({ id }) => activeIds.has(id));
      if (masks.length === 0) return;
      entry.masks.push(...masks);
    }
  }

  #isOldestReady(newest: F): boolean {
    const { lookAhead = isFromLiveSource(newest) ? 0 : defaultLookAheadSeconds } = this.#settings;
    const frames = this.#pending.map(({ frame }) => frame);
    return isLookAheadComplete(frames, Math.abs(newest.time - frames[0].time), lookAhead);
  }

  #emitOldest(): F {
    const [{ frame, masks }] = this.#pending.splice(0, 1);
    this.#reviewLog.addFrame(frame.time, masks);
    return drawMasks(
      frame,
      masks.map(({ box }) => box),
      this.#settings,
    );
  }
}
