import type { Frame } from '../image/frame.ts';
import { HandoverQueue } from '../support/handover-queue.ts';
import { CorrectionPlanner, type PlannedFrame } from './correction-planner.ts';
import { correctFrame, type Stabilized } from './framing.ts';
import type { StabilizeSettings } from './options.ts';

/** Corrects each frame as planned. During a handover two planners run, and their corrections are interpolated. */
export class Stabilizer<F extends Frame> {
  readonly #getSettings: () => StabilizeSettings;
  #planner: CorrectionPlanner<F>;
  readonly #range: StabilizeSettings['handover'];
  /** Present during the handover. */
  #outgoingPlanner?: CorrectionPlanner<F>;
  /** Present from its start on. */
  #queue?: HandoverQueue<PlannedFrame<F>>;

  /** Only `strength` and `smoothing` may change from one call of `getSettings` to the next. */
  constructor(getSettings: () => StabilizeSettings) {
    this.#getSettings = getSettings;
    this.#planner = new CorrectionPlanner(getSettings);
    this.#range = getSettings().handover;
  }

  *push(frame: F): Generator<Stabilized<F>> {
    const range = this.#range;
    if (range && !this.#queue && frame.time >= range.start) {
      [this.#outgoingPlanner, this.#planner] = [this.#planner, new CorrectionPlanner(this.#getSettings)];
      this.#queue = new HandoverQueue(range, interpolatePlans<F>);
    }
    // Lookahead beyond the handover's end would only refine corrections that have little weight.
    if (range && frame.time >= range.end) yield* this.#endHandover();
    yield* this.#correctFrames(this.#outgoingPlanner?.push(frame) ?? [], 'addOutgoing');
    yield* this.#correctFrames(this.#planner.push(frame), 'addIncoming');
  }

  *flush(): Generator<Stabilized<F>> {
    yield* this.#endHandover();
    yield* this.#correctFrames(this.#planner.flush(), 'addIncoming');
  }

  *#endHandover(): Generator<Stabilized<F>> {
    const planner = this.#outgoingPlanner;
    if (!planner) return;
    this.#outgoingPlanner = undefined;
    yield* this.#correctFrames(planner.flush(), 'addOutgoing');
    yield* this.#queue?.endOutgoing().map(applyPlan) ?? [];
  }

  *#correctFrames(
    plans: Iterable<PlannedFrame<F>>,
    method: 'addOutgoing' | 'addIncoming',
  ): Generator<Stabilized<F>> {
    for (const plan of plans) {
      for (const ready of this.#queue?.[method](plan, plan.frame.time) ?? [plan]) yield applyPlan(ready);
    }
  }
}

function applyPlan<F extends Frame>({ frame, activeArea, field, settings }: PlannedFrame<F>): Stabilized<F> {
  return correctFrame(frame, activeArea, field, settings);
}

/** The constraints on a correction are convex, so an interpolated one shows no border either. */
function interpolatePlans<F>(
  outgoing: PlannedFrame<F>,
  incoming: PlannedFrame<F>,
  weight: number,
): PlannedFrame<F> {
  const field = outgoing.field.map((value, mode) => value + weight * (incoming.field[mode] - value));
  return { ...(weight < 0.5 ? outgoing : incoming), field };
}
