// WebCodecs and ffmpeg, whose names frames use, call some colour spaces differently.
import type { ColorMatrix, Frame } from '../../src/image/frame.ts';
import { interleaveGbrPlanes } from './gbr-planes.ts';

/** Wider than the DOM's types, which lack the names for HDR. */
export interface WebColorSpace {
  readonly matrix?: string | null;
  readonly primaries?: string | null;
  readonly transfer?: string | null;
  readonly fullRange?: boolean | null;
}

const matrices: Partial<Record<string, ColorMatrix>> = {
  bt709: 'bt709',
  bt470bg: 'bt601',
  smpte170m: 'bt601',
  'bt2020-ncl': 'bt2020',
};
const webMatrices = { bt709: 'bt709', bt601: 'smpte170m', bt2020: 'bt2020-ncl' };
const hdrTransfers: Partial<Record<string, string>> = { pq: 'smpte2084', hlg: 'arib-std-b67' };
const webPrimaries = ['bt709', 'bt470bg', 'smpte170m', 'bt2020', 'smpte432'];
const webTransfers = ['bt709', 'smpte170m', 'iec61966-2-1', 'linear'];

/** ffmpeg's name for the transfer function if it is HLG or PQ. */
export function getHdrTransfer({ transfer }: WebColorSpace): string | undefined {
  return hdrTransfers[transfer ?? ''];
}

/** Returns a planar `frame` with those colour space fields that the browser reports. */
export function applyColorSpace(
  frame: Frame,
  { matrix, primaries, transfer, fullRange }: WebColorSpace,
): Frame {
  const ranged = { ...frame, colorRange: fullRange ? 'full' : frame.colorRange };
  // Chromium reports the matrix `rgb` as null. Of untagged video it reports BT.709.
  const isRgb = matrix === 'rgb' || (matrix === null && Boolean(transfer) && frame.format.includes('444'));
  return {
    ...(isRgb ? interleaveGbrPlanes(ranged) : ranged),
    colorMatrix: matrices[matrix ?? ''] ?? frame.colorMatrix,
    ...(primaries && { colorPrimaries: primaries }),
    ...(transfer && { colorTransfer: hdrTransfers[transfer] ?? transfer }),
  };
}

/** The colour space of a YUV frame. Browsers ignore one that is not complete, so the usual values fill the gaps. */
export function toWebColorSpace({
  colorMatrix,
  colorRange,
  colorPrimaries,
  colorTransfer,
}: Frame): VideoColorSpaceInit {
  const hdrTransfer = Object.keys(hdrTransfers).find((name) => hdrTransfers[name] === colorTransfer);
  return {
    matrix: webMatrices[colorMatrix],
    primaries: webPrimaries.find((name) => name === colorPrimaries) ?? 'bt709',
    transfer: hdrTransfer ?? webTransfers.find((name) => name === colorTransfer) ?? 'bt709',
    fullRange: colorRange === 'full',
  } as VideoColorSpaceInit;
}
