import type { Frame } from '../../image/frame.ts';
import type { Region } from '../../image/region.ts';
import { checkBoolean, checkChoice, checkNumber, checkOptionNames } from '../../support/options.ts';
import { applyChannelCurves } from '../curves/apply-channel-curves.ts';
import { computeEqualizationCurve } from './equalization-curve.ts';
import { checkMeteringRegion, meterFrame, type IntensityChannels } from '../../metering/metering.ts';
import { computeDetailHistogram } from '../../metering/quantiles.ts';
import { FadeGuard } from '../../shots/fade-guard.ts';
import { toSignalCurve, toSignalCurves, toSdrSamples } from '../curves/hdr-tone-mapper.ts';
import { CurveSmoother } from '../curves/curve-smoother.ts';

/** The options of `equalize`. */
export interface EqualizeOptions {
  /** From 0 (frames pass unchanged) to 1 (the histogram is as flat as `maxSlope` allows). Default: 1. */
  readonly strength?: number;
  /**
   * 0 or more seconds. Changes that last less than this are ignored, and others are tracked with this time constant. At
   * 0 each frame is equalized independently. Default: 1.
   */
  readonly smoothing?: number;
  /** The maximum gain in contrast, and so in noise and banding: 1 to Infinity. Default: 5. */
  readonly maxSlope?: number;
  /** `luma` keeps hues and saturation. `rgb` equalizes each channel on its own, which also removes a cast. Default: `luma`. */
  readonly channels?: 'luma' | 'rgb';
  /**
   * With `channels: 'luma'`, leaves chroma unchanged, which is faster, but desaturates a brightened frame. Default:
   * false.
   */
  readonly lumaOnly?: boolean;
  /** The region to measure, in pixels. The whole frame is changed. Default: all but letterbox bars. */
  readonly region?: Region;
}

interface EqualizeSettings {
  readonly strength: number;
  readonly smoothing: number;
  readonly maxSlope: number;
  readonly channels: IntensityChannels;
  readonly lumaOnly: boolean;
  readonly region: Region | undefined;
}

export function resolveEqualizeOptions(options: EqualizeOptions): EqualizeSettings {
  checkOptionNames('equalize', options, [
    'strength',
    'smoothing',
    'maxSlope',
    'channels',
    'lumaOnly',
    'region',
  ]);
  return {
    strength: checkNumber('strength', options.strength ?? 1, { min: 0, max: 1 }),
    smoothing: checkNumber('smoothing', options.smoothing ?? 1, { min: 0 }),
    maxSlope: checkNumber('maxSlope', options.maxSlope ?? 5, { min: 1, allowInfinity: true }),
    channels: checkChoice('channels', options.channels ?? 'luma', ['luma', 'rgb'] as const),
    lumaOnly: checkBoolean('lumaOnly', options.lumaOnly ?? false),
    region: checkMeteringRegion(options.region),
  };
}

/** Equalizes successive frames, with a curve that is temporally smoothed within each shot. */
export class Equalizer {
  readonly #getSettings: () => EqualizeSettings;
  readonly #fades: FadeGuard;
  readonly #curveSmoother: CurveSmoother;

  /** Only `strength` and `smoothing` may change from one call of `getSettings` to the next. */
  constructor(getSettings: () => EqualizeSettings) {
    this.#getSettings = getSettings;
    this.#fades = new FadeGuard(getSettings().region);
    this.#curveSmoother = new CurveSmoother(getSettings().region);
  }

  process(frame: Frame): Pick<Frame, 'planes'> {
    const passthrough = { planes: frame.planes };
    if (this.#getSettings().strength > 0)
      return this.#fades.process(frame, (unfaded) => this.#equalizeFrame(unfaded)) ?? passthrough;
    this.#fades.reset();
    this.#curveSmoother.reset();
    return passthrough;
  }

  #equalizeFrame(frame: Frame): Pick<Frame, 'planes'> {
    const { strength, smoothing, maxSlope, channels, lumaOnly, region } = this.#getSettings();
    const metering = meterFrame(frame, region);
    const frameCurves = metering
      .getChannelSamples(channels)
      .map((channel) =>
        computeEqualizationCurve(computeDetailHistogram(toSdrSamples(channel, frame)), maxSlope),
      );
    const smoothedCurves = this.#curveSmoother.update(frame, frameCurves, smoothing);
    const curves =
      channels === 'rgb' ? toSignalCurves(smoothedCurves, frame) : [toSignalCurve(smoothedCurves[0], frame)];
    return { planes: applyChannelCurves(frame, curves, strength, { keepsSaturation: !lumaOnly }) };
  }
}
