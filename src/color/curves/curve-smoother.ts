// An average alone cannot keep a blinking light from pumping the exposure: a slow blink passes through it, and so does
// the drift from the first frame to the mean. So there is a dead band: a curve is unchanged while it lies within the
// envelope of recent measurements, and otherwise approaches it exponentially. Both steps keep curves monotonic and
// their slopes bounded.
import type { Frame } from '../../image/frame.ts';
import type { Region } from '../../image/region.ts';
import { clamp } from '../../support/numbers.ts';
import { ShotScopedState } from '../../shots/shot-state.ts';
import { maxBufferedFrames, timeToleranceSeconds } from '../../shots/discontinuity.ts';
import type { ToneCurve } from './tone-curve.ts';

interface TimedCurves {
  readonly time: number;
  readonly curves: readonly ToneCurve[];
}

interface CurveSmootherState extends TimedCurves {
  readonly recent: readonly TimedCurves[];
}

/** Ignores changes that last less than `smoothing` seconds, and tracks others with that time constant. */
export class CurveSmoother {
  readonly #state: ShotScopedState<CurveSmootherState>;
  readonly #maxDeadBand: number;

  /** Cuts are detected only inside `region`. A curve that is off by more than `maxDeadBand` starts to move at once. */
  constructor(region?: Region, maxDeadBand = 0.25) {
    this.#maxDeadBand = maxDeadBand;
    this.#state = new ShotScopedState(region);
  }

  /** Takes the unsmoothed curves of `frame`, of constant count and length, and returns the smoothed ones. */
  update(frame: Frame, curves: readonly ToneCurve[], smoothing: number): readonly ToneCurve[] {
    if (smoothing === 0) {
      this.reset();
      return curves;
    }
    const newest = { time: frame.time, curves };
    return this.#state.update(frame, (previous) =>
      previous
        ? advanceState(previous, newest, this.#state.limitSmoothing(smoothing), this.#maxDeadBand)
        : { ...newest, recent: [newest] },
    ).curves;
  }

  /** Discards the history. */
  reset(): void {
    this.#state.reset();
  }
}

function advanceState(
  previous: CurveSmootherState,
  newest: TimedCurves,
  smoothing: number,
  maxDeadBand: number,
): CurveSmootherState {
  const { time } = newest;
  const earlier = previous.recent.filter((entry) => time - entry.time <= smoothing + timeToleranceSeconds);
  const recent = [...earlier.slice(-maxBufferedFrames), newest];
  const blendFactor = 1 - Math.exp((previous.time - time) / smoothing);
  const curves = previous.curves.map((curve, channel) => {
    const { lowest, highest } = computeEnvelope(recent.map((entry) => entry.curves[channel]));
    const measured = newest.curves[channel];
    return curve.map((output, knot) => {
      const nearest = clamp(output, lowest[knot], highest[knot]);
      const target = clamp(nearest, measured[knot] - maxDeadBand, measured[knot] + maxDeadBand);
      return output + blendFactor * (target - output);
    });
  });
  return { time, curves, recent };
}

function computeEnvelope(curves: readonly ToneCurve[]): { lowest: ToneCurve; highest: ToneCurve } {
  const lowest = curves[0].slice();
  const highest = curves[0].slice();
  for (const curve of curves) {
    for (let knot = 0; knot < curve.length; knot++) {
      if (curve[knot] < lowest[knot]) lowest[knot] = curve[knot];
      if (curve[knot] > highest[knot]) highest[knot] = curve[knot];
    }
  }
  return { lowest, highest };
}
