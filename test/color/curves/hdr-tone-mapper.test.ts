import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { HdrToneMapper, toSignalCurve, toSignalCurves } from '../../../src/color/curves/hdr-tone-mapper.ts';
import { evaluateCurve, createCurve } from '../../../src/color/curves/tone-curve.ts';
import { convertSignalToNits } from '../../../src/image/transfer.ts';

const pq = { colorTransfer: 'smpte2084' };
const hlg = { colorTransfer: 'arib-std-b67' };

describe('HdrToneMapper', () => {
  it.each([
    ['pq', 0.5081, 100],
    ['pq', 0.7518, 1000],
    ['pq', 1, 10_000],
    ['hlg', 0.75, 203],
    ['hlg', 1, 1000],
  ])('decodes a %s signal of %d as %d nits', (kind, signal, nits) => {
    expect(convertSignalToNits(signal, kind) / nits).toBeCloseTo(1, 2);
  });

  it('leaves SDR unchanged', () => {
    const curve = createCurve(5, Math.sqrt);
    expect(HdrToneMapper.fromTransfer({ colorTransfer: 'bt709' })).toBeNull();
    expect(toSignalCurve(curve, {})).toBe(curve);
  });

  it('maps the same luminance to the same SDR intensity in PQ and HLG', () => {
    expect(HdrToneMapper.fromTransfer(pq).toSdr(0.5807)).toBeCloseTo(
      HdrToneMapper.fromTransfer(hlg).toSdr(0.75),
      2,
    );
  });

  it.each([100, 600, 4000, 10_000])('maps white to a peak of %d nits', (peakLuminance) => {
    expect(
      convertSignalToNits(HdrToneMapper.fromTransfer({ ...pq, peakLuminance }).toSignal(1), 'pq') /
        peakLuminance,
    ).toBeCloseTo(1, 2);
  });

  it('does not turn a slight warmth into coloured highlights', () => {
    const curves = toSignalCurves(
      [1.02, 1, 0.98].map((gain) => createCurve(2, (intensity) => gain * intensity)),
      pq,
    );
    const measureWarmth = (signal) => evaluateCurve(curves[0], signal) - evaluateCurve(curves[2], signal);
    expect(measureWarmth(0.45)).toBeGreaterThan(0.005);
    expect(measureWarmth(0.7)).toBeLessThan(1.3 * measureWarmth(0.45));
  });

  it.each([pq, hlg])('changes no signal of %j for an identity curve', async (transfer) => {
    const unchanged = toSignalCurve(
      createCurve(2, (intensity) => intensity),
      transfer,
    );
    const signals = fc.double({ min: 0, max: 1, noNaN: true });
    await fc.assert(
      fc.property(signals, (signal) => Math.abs(evaluateCurve(unchanged, signal) - signal) < 1 / 1023),
    );
  });
});
