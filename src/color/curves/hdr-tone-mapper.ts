// Colour effects work on SDR intensities, where 0.5 is a mid grey and 1 is white. In HDR the same signals mean other
// luminances: PQ's 1 is 10,000 nits. So an effect measures HDR frames tone-mapped to SDR, with the source's peak as
// white, and converts its curves back to the signal. Its thresholds then hold for PQ and HLG, and nothing exceeds the
// peak.
import type { Frame, Plane } from '../../image/frame.ts';
import { mapPlane } from '../../image/plane-lookup.ts';
import {
  getHdrKind,
  convertSignalToNits,
  displayGamma,
  nominalPeakNits,
  referenceWhiteNits,
} from '../../image/transfer.ts';
import type { ChannelSamples } from '../../metering/metering.ts';
import { clamp } from '../../support/numbers.ts';
import { applyShoulder } from './shoulder.ts';
import { evaluateCurve, createCurve, createCurveTable, type ToneCurve } from './tone-curve.ts';

/** The fields of a frame that map its signal to luminance. */
export type Transfer = Pick<Frame, 'colorTransfer' | 'peakLuminance'>;

/** Intensities up to here equal those of SDR. All higher luminances are compressed into the rest of the range. */
const knee = 0.7;
const knotCount = 1025;

/** An invertible tone mapping between an HDR signal and SDR intensity. Both run from 0 to 1. */
export class HdrToneMapper {
  static #cached: { key: string; mapper: HdrToneMapper } | undefined;

  /** The signal of the source's peak luminance, which maps to 1. */
  readonly peakSignal: number;
  /** The forward and inverse tone curves. */
  readonly #signalToSdr: ToneCurve;
  readonly #sdrToSignal: ToneCurve;

  /** Null for SDR frames, which need no mapping. */
  static fromTransfer({ colorTransfer, peakLuminance }: Transfer): HdrToneMapper | null {
    const kind = getHdrKind(colorTransfer);
    if (!kind) return null;
    const peak = kind === 'pq' && peakLuminance ? clamp(peakLuminance, 48, 10_000) : nominalPeakNits;
    const key = `${kind} ${peak}`;
    if (HdrToneMapper.#cached?.key !== key)
      HdrToneMapper.#cached = { key, mapper: new HdrToneMapper(kind, peak) };
    return HdrToneMapper.#cached.mapper;
  }

  private constructor(kind: 'hlg' | 'pq', peak: number) {
    const encodeNits = (nits: number): number =>
      (nits / Math.min(referenceWhiteNits, peak)) ** (1 / displayGamma);
    const mapToSdr = (signal: number): number =>
      applyShoulder(encodeNits(convertSignalToNits(signal, kind)), knee, encodeNits(peak));
    this.#signalToSdr = createCurve(knotCount, (signal) => Math.min(mapToSdr(signal), 1));
    this.#sdrToSignal = createCurve(4 * knotCount, (sdr) => {
      let signal = 0;
      for (let step = 0.5; step > 1e-6; step /= 2) if (mapToSdr(signal + step) < sdr) signal += step;
      return signal;
    });
    this.peakSignal = this.toSignal(1);
  }

  /** The SDR intensity of a signal. The peak and everything above it map to white. */
  toSdr(signal: number): number {
    return evaluateCurve(this.#signalToSdr, Math.min(signal, 1));
  }

  /** The signal of an SDR intensity, which is never above the peak. */
  toSignal(sdr: number): number {
    return evaluateCurve(this.#sdrToSignal, Math.min(sdr, 1));
  }
}

/** Metered samples of `frame`, tone-mapped to SDR on the same levels. */
export function toSdrSamples(channel: ChannelSamples, frame: Transfer): ChannelSamples {
  const hdr = HdrToneMapper.fromTransfer(frame);
  if (!hdr) return channel;
  const { black, white, max } = channel.levels;
  const table = new Uint16Array(max + 1);
  for (let value = 0; value <= max; value++) {
    table[value] = Math.round(black + (white - black) * hdr.toSdr((value - black) / (white - black)));
  }
  return { ...channel, samples: channel.samples.map((value) => table[Math.min(value, max)]) };
}

/** Metered red, green and blue of `frame`, from 0 to 1, tone-mapped to SDR. */
export function toSdrRgb(rgb: readonly Float32Array[], frame: Transfer): readonly Float32Array[] {
  const hdr = HdrToneMapper.fromTransfer(frame);
  return hdr ? rgb.map((values) => values.map((signal) => hdr.toSdr(signal))) : rgb;
}

/**
 * Converts a curve of SDR intensities to a curve of the signal of `frame`. It lifts nothing above the source's peak,
 * and signals above the peak keep their distance from it.
 */
export function toSignalCurve(curve: ToneCurve, frame: Transfer): ToneCurve {
  const hdr = HdrToneMapper.fromTransfer(frame);
  if (!hdr) return curve;
  return createCurve(
    knotCount,
    (signal) => hdr.toSignal(evaluateCurve(curve, hdr.toSdr(signal))) + Math.max(signal - hdr.peakSignal, 0),
  );
}

/**
 * As {@link toSignalCurve}, for red, green and blue. Highlights are so compressed in SDR that a slight difference
 * between the channels would become a strong cast, so above the knee they keep the offset that they have at it.
 */
export function toSignalCurves(curves: readonly ToneCurve[], frame: Transfer): readonly ToneCurve[] {
  const hdr = HdrToneMapper.fromTransfer(frame);
  if (!hdr) return curves;
  const converted = curves.map((curve) => toSignalCurve(curve, frame));
  const green = converted[1];
  const kneeSignal = hdr.toSignal(knee);
  const last = green.findLastIndex((signal, knot) => Math.max(signal, knot / (knotCount - 1)) <= kneeSignal);
  const anchor = Math.max(last, 0);
  return converted.map((curve) =>
    curve.map((signal, knot) =>
      knot <= anchor
        ? signal
        : Math.min(green[knot] + curve[anchor] - green[anchor], Math.max(green[knot], hdr.peakSignal)),
    ),
  );
}

/**
 * Applies `transform` to `luma`, or the RGB plane, of `frame` tone-mapped to SDR. Values above the source's peak are clipped to it.
 */
export function transformInSdr(frame: Frame, luma: Plane, transform: (sdrLuma: Plane) => Plane): Plane {
  const hdr = HdrToneMapper.fromTransfer(frame);
  if (!hdr) return transform(luma);
  const toSdrTable = createCurveTable(
    createCurve(knotCount, (signal) => hdr.toSdr(signal)),
    frame,
  );
  const toSignalTable = createCurveTable(
    createCurve(knotCount, (sdr) => hdr.toSignal(sdr)),
    frame,
  );
  const mapColors = (plane: Plane, table: typeof toSdrTable): Plane => mapPlane(plane, [table, table, table]);
  return mapColors(transform(mapColors(luma, toSdrTable)), toSignalTable);
}
