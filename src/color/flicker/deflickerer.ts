import type { Frame } from '../../image/frame.ts';
import { meterWithBars } from '../../metering/metering.ts';
import { CutDetector, type ClassifiedFrame } from '../../shots/cut-detector.ts';
import { FadeTracker } from '../../shots/fade-tracker.ts';
import { maxFlashSeconds } from '../../shots/strobe-detector.ts';
import { FrameSignature } from '../../shots/frame-signature.ts';
import {
  isLookAheadComplete,
  maxBufferedFrames,
  DiscontinuityDetector,
  timeToleranceSeconds,
  getUpstreamCut,
} from '../../shots/discontinuity.ts';
import { applyChannelCurves } from '../curves/apply-channel-curves.ts';
import { HdrToneMapper, toSdrSamples } from '../curves/hdr-tone-mapper.ts';
import { createCurve, type ToneCurve } from '../curves/tone-curve.ts';
import { computeChannelQuantiles, measureExposure, quantileCount, type FrameExposure } from './exposure.ts';
import { LocalFlickerTracker } from './local/local-flicker-tracker.ts';
import { removeLocalFlicker } from './local/remove-local-flicker.ts';
import type { DeflickerSettings } from './options.ts';
import { smoothQuantiles } from './smooth-quantiles.ts';
import { matchQuantiles } from './tone-map.ts';

const knotCount = 129;

interface BufferedFrame<F extends Frame> {
  readonly frame: F;
  readonly signature: FrameSignature;
  /** Whether its exposure was measured with local flicker taken out. */
  readonly wasLocallyCorrected: boolean;
}

/**
 * Corrects each frame once its neighbours in the same shot are known. Local flicker is removed first, which leaves
 * global flicker for a tone curve.
 */
export class Deflickerer<F extends Frame> {
  readonly #getSettings: () => DeflickerSettings;
  readonly #cutDetector: CutDetector<F>;
  readonly #discontinuities = new DiscontinuityDetector();
  /** The exposures of this shot that are still within the window. The last ones belong to the buffered frames. */
  #exposures: FrameExposure[] = [];
  #flickerTracker = new LocalFlickerTracker();
  #fadeTracker = new FadeTracker();
  readonly #buffered: BufferedFrame<F>[] = [];
  #previous: { signature: FrameSignature; exposure: FrameExposure } | undefined;

  /** Only `strength` and `smoothing` may change from one call of `getSettings` to the next. */
  constructor(getSettings: () => DeflickerSettings) {
    const { window, region } = getSettings();
    this.#getSettings = getSettings;
    this.#cutDetector = new CutDetector({ lookAhead: window === 'causal' ? 0 : maxFlashSeconds, region });
  }

  *push(frame: F): Generator<F> {
    const cut = getUpstreamCut(frame);
    const classified =
      cut === undefined
        ? this.#cutDetector.push(frame)
        : [
            ...this.#cutDetector.flush(),
            { frame, cut, signature: new FrameSignature(frame, this.#getSettings().region) },
          ];
    for (const entry of classified) yield* this.#addFrame(entry);
  }

  *flush(): Generator<F> {
    for (const entry of this.#cutDetector.flush()) yield* this.#addFrame(entry);
    yield* this.#endShot();
  }

  *#addFrame({ frame, signature, cut }: ClassifiedFrame<F>): Generator<F> {
    const isDiscontinuity = this.#discontinuities.detectDiscontinuity(frame);
    if (isDiscontinuity) this.#fadeTracker = new FadeTracker();
    if (isDiscontinuity || cut) yield* this.#endShot();
    // White in the middle of a shot is most likely a flash, which is to be removed.
    const { isHidden, targetIntensity, level } = this.#fadeTracker.trackFrame(signature, cut);
    if (isHidden && (targetIntensity === 0 || level < 1 || this.#exposures.length === 0)) {
      yield* this.#endShot();
      yield frame;
      return;
    }

    const { channels, local, smoothing, strength } = this.#getSettings();
    if (local && smoothing > 0 && strength > 0)
      this.#flickerTracker.addFrame(
        toSdrSamples(signature.fullMetering.getChannelSamples('luma')[0], frame),
        frame.time,
        smoothing,
      );
    else this.#flickerTracker = new LocalFlickerTracker();
    const flicker = this.#flickerTracker.estimateFlicker(0);
    const correctedSignature = flicker
      ? new FrameSignature(removeLocalFlicker(frame, flicker, 1, channels), undefined)
      : signature;
    const exposure = measureExposure(correctedSignature, channels, this.#previous);
    this.#previous = { signature: correctedSignature, exposure };
    this.#exposures.push(exposure);
    this.#buffered.push({ frame, signature, wasLocallyCorrected: flicker !== null });
    while (this.#buffered.length > 0 && this.#isOldestReady(frame.time)) yield this.#emitOldest();
  }

  *#endShot(): Generator<F> {
    while (this.#buffered.length > 0) yield this.#emitOldest();
    this.#exposures = [];
    this.#flickerTracker = new LocalFlickerTracker();
    this.#previous = undefined;
  }

  #isOldestReady(now: number): boolean {
    const { window, smoothing } = this.#getSettings();
    const frames = this.#buffered.map(({ frame }) => frame);
    return window === 'causal' || isLookAheadComplete(frames, now - frames[0].time, smoothing);
  }

  #emitOldest(): F {
    const { strength, smoothing, window, channels, region } = this.#getSettings();
    const [{ frame, signature, wasLocallyCorrected }] = this.#buffered.splice(0, 1);
    // A causal window is as long as a centred one, but lies wholly in the past.
    const radiusSeconds = window === 'causal' ? 2 * smoothing : smoothing;
    const center = this.#discardBefore(frame.time - radiusSeconds - timeToleranceSeconds);
    this.#flickerTracker.discardOlderThan(this.#buffered.length);
    if (strength === 0 || smoothing === 0) return frame;

    const flicker = this.#flickerTracker.estimateFlicker(this.#buffered.length);
    const corrected = flicker ? removeLocalFlicker(frame, flicker, strength, channels) : frame;
    // The smoothed estimate of the local flicker is better than the causal one with which the frame was measured.
    const actual =
      flicker || wasLocallyCorrected
        ? computeChannelQuantiles(meterWithBars(corrected), channels)
        : this.#exposures[center].quantiles;
    const curves = computeCorrectionCurves(
      actual,
      smoothQuantiles(this.#exposures, center, radiusSeconds),
      HdrToneMapper.fromTransfer(frame)?.peakSignal,
    );
    const bars = region ? {} : { barLevel: signature.activeMetering.barLevel };
    return { ...frame, planes: applyChannelCurves(corrected, curves, strength, bars) };
  }

  /** Returns the index in `#exposures` of the frame that is being emitted. */
  #discardBefore(time: number): number {
    const index = this.#exposures.length - this.#buffered.length - 1;
    const staleCount = Math.max(
      this.#exposures.findIndex((entry) => entry.time >= time),
      index - maxBufferedFrames,
      0,
    );
    this.#exposures.splice(0, staleCount);
    return index - staleCount;
  }
}

/** The curves lift nothing above `peak`. */
function computeCorrectionCurves(actual: Float64Array, smoothed: Float64Array, peak = Infinity): ToneCurve[] {
  return Array.from({ length: actual.length / quantileCount }, (_, channel) => {
    const range = [channel * quantileCount, (channel + 1) * quantileCount];
    const toneMap = matchQuantiles(actual.subarray(...range), smoothed.subarray(...range));
    return createCurve(knotCount, (intensity) => Math.min(toneMap(intensity), Math.max(intensity, peak)));
  });
}
