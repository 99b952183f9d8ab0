import type { Frame } from '../image/frame.ts';
import type { Region } from '../image/region.ts';
import { blendEffectDelta, undoFade } from './fade-planes.ts';
import { ShotTracker, type ShotStatus } from './shot-tracker.ts';

const statusKey = Symbol('shot status');

/** How a frame that a {@link FadeGuard} has passed to an effect relates to those before it. */
export function getGuardedStatus(
  unfaded: Frame & { readonly [statusKey]?: ShotStatus },
): ShotStatus | undefined {
  return unfaded[statusKey];
}

/**
 * Wraps a colour effect, so that fades are preserved and blank frames pass unchanged. No effect then needs to handle
 * fades, and an exposure drop that is mistaken for one does little harm.
 */
export class FadeGuard {
  readonly #region: Region | undefined;
  #shotTracker: ShotTracker | undefined;

  /** Fades and cuts are detected only inside `region`. */
  constructor(region?: Region) {
    this.#region = region;
  }

  /**
   * Calls `effect` on the frame with any fade-out undone, and fades the change that it makes. For a blank frame or a
   * fade-in, it does not call `effect` and returns undefined: without lookahead, the level at which a fade-in will end
   * is unknown.
   */
  process<Result extends Pick<Frame, 'planes'>>(
    frame: Frame,
    effect: (unfaded: Frame) => Result,
  ): Result | undefined {
    const status = (this.#shotTracker ??= new ShotTracker(this.#region, {
      detectsDissolves: true,
    })).trackFrame(frame);
    const { transition, fade } = status;
    if (transition === 'hides' && fade.weight === 0) return undefined;
    const unfaded = {
      ...frame,
      planes: fade.level < 1 ? undoFade(frame, fade) : frame.planes,
      [statusKey]: status,
    };
    const result = effect(unfaded);
    if (fade.weight === 1) return result;
    return { ...result, planes: blendEffectDelta(frame, unfaded.planes, result.planes, fade.weight) };
  }

  /** Discards the history. */
  reset(): void {
    this.#shotTracker = undefined;
  }
}
