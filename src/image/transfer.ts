// The transfer curves of high dynamic range, from ITU-R BT.2100. A signal runs from 0 (black) to 1.
import { lumaWeights } from './color-space.ts';

/** The HDR system that uses this transfer function, or null for SDR. */
export function getHdrKind(transfer: string | undefined): 'hlg' | 'pq' | null {
  return transfer === 'arib-std-b67' ? 'hlg' : transfer === 'smpte2084' ? 'pq' : null;
}

/** The nominal peak luminance: that of HLG's reference display, and of most HDR10 mastering displays. */
export const nominalPeakNits = 1000;

/** Reference white in nits: the white of paper and captions in HDR (ITU-R BT.2408). */
export const referenceWhiteNits = 203;

/** The exponent of an SDR display's EOTF (ITU-R BT.1886). */
export const displayGamma = 2.4;

const pq = {
  peak: 10_000,
  m1: 2610 / 16_384,
  m2: 2523 / 32,
  c1: 3424 / 4096,
  c2: 2413 / 128,
  c3: 2392 / 128,
};
const hlg = { a: 0.178_832_77, b: 0.284_668_92, c: 0.559_910_73, systemGamma: 1.2 };

/** The EOTF: the luminance, in nits, of a grey with this `signal`. */
export function convertSignalToNits(signal: number, kind: 'hlg' | 'pq'): number {
  if (kind === 'pq') {
    const root = signal ** (1 / pq.m2);
    return pq.peak * (Math.max(root - pq.c1, 0) / (pq.c2 - pq.c3 * root)) ** (1 / pq.m1);
  }
  return nominalPeakNits * decodeHlg(signal) ** hlg.systemGamma;
}

/** The EOTF for a colour in BT.2020: the light of each channel, in nits. */
export function convertColorToNits(color: readonly number[], kind: 'hlg' | 'pq'): number[] {
  if (kind === 'pq') return color.map((signal) => convertSignalToNits(signal, kind));
  return applyLuminanceGamma(color.map(decodeHlg), hlg.systemGamma).map((light) => nominalPeakNits * light);
}

/** The inverse of {@link convertColorToNits}. */
export function convertNitsToColor(nits: readonly number[], kind: 'hlg' | 'pq'): number[] {
  if (kind === 'pq') return nits.map(encodePq);
  const displayLight = nits.map((value) => value / nominalPeakNits);
  return applyLuminanceGamma(displayLight, 1 / hlg.systemGamma).map(encodeHlg);
}

function encodePq(nits: number): number {
  const power = (nits / pq.peak) ** pq.m1;
  return ((pq.c1 + pq.c2 * power) / (1 + pq.c3 * power)) ** pq.m2;
}

/** HLG's OETF, from scene light to signal. */
function encodeHlg(scene: number): number {
  return scene <= 1 / 12 ? Math.sqrt(3 * scene) : hlg.a * Math.log(12 * scene - hlg.b) + hlg.c;
}

function decodeHlg(signal: number): number {
  return signal <= 0.5 ? signal ** 2 / 3 : (Math.exp((signal - hlg.c) / hlg.a) + hlg.b) / 12;
}

/** HLG's OOTF: raises the luminance to the power `gamma`, and keeps the ratios of the channels. */
function applyLuminanceGamma(color: readonly number[], gamma: number): number[] {
  const { red, blue } = lumaWeights.bt2020;
  const luminance = red * color[0] + (1 - red - blue) * color[1] + blue * color[2];
  const gain = luminance > 0 ? luminance ** (gamma - 1) : 0;
  return color.map((light) => gain * light);
}
