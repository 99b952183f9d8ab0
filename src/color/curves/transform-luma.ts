import { kernels } from '../../compute/generated/tone.ts';
import { withScratch, type Allocator } from '../../compute/memory.ts';
import { getSampleLevels, getSamplesToRgbTransform } from '../../image/color-space.ts';
import { convertFrame } from '../../image/convert.ts';
import type { Frame, Plane } from '../../image/frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import {
  clonePlane,
  copyPlane,
  allocateKernelPlane,
  allocateUninitializedPlane,
  uploadPlane,
} from '../../image/plane-copy.ts';
import { cropRows } from '../../image/region.ts';
import { getHdrKind } from '../../image/transfer.ts';
import { HdrToneMapper } from './hdr-tone-mapper.ts';

/**
 * The planes of `frame` with `transform` applied to its luma. With `keepsSaturation` chroma is scaled along with it;
 * otherwise it is unchanged. Planes that do not change are shared.
 */
export function transformLuma(
  frame: Frame,
  transform: (luma: Plane) => Plane,
  keepsSaturation: boolean,
): readonly Plane[] {
  const { family, bitDepth } = pixelFormats[frame.format];
  const [first, ...others] = frame.planes;
  if (family === 'rgb') {
    const [luma] = convertFrame(frame, { format: bitDepth === 8 ? 'gray' : 'gray16' }).planes;
    return [relightRgb(frame, luma, transform(luma), keepsSaturation)];
  }
  const luma = transform(first);
  if (family === 'gray' || !keepsSaturation) return [luma, ...others];
  return [luma, ...scaleChroma(frame, luma), ...others.slice(2)];
}

/** A higher gain would reveal chroma compression artefacts in deep shadows. */
const maxChromaGain = 4;
/** Luma below this fraction of the range is too coarsely quantized to divide by. */
const minLumaFraction = 0.02;

/** The `settings` of kernels/tone/chroma-scaling.ts. */
function uploadSettings(scratch: Allocator, frame: Frame, keepsSaturation: boolean): number {
  const { black, white, neutral, max } = getSampleLevels(frame);
  const lumaRange = white - black;
  const peak = HdrToneMapper.fromTransfer(frame)?.peakSignal ?? 1;
  // PQ is nearly logarithmic, so more light at the same saturation has much the same chroma.
  const gainLimit = getHdrKind(frame.colorTransfer) === 'pq' ? 1 : maxChromaGain;
  const toRgb = getSamplesToRgbTransform(frame);
  const weights = [toRgb[2], toRgb[5], toRgb[6], toRgb[9]].map((weight) => weight * lumaRange);
  const settings = [
    black,
    black + peak * lumaRange,
    keepsSaturation ? gainLimit : 0,
    minLumaFraction * lumaRange,
    neutral,
    max,
    ...weights,
  ];
  return scratch.copy(Float32Array.from(settings)).byteOffset;
}

function relightRgb(frame: Frame, before: Plane, after: Plane, keepsSaturation: boolean): Plane {
  return withScratch((scratch) => {
    const rgb = uploadPlane(scratch, frame.planes[0]);
    kernels.parallel(
      'relightRgb',
      { count: rgb.width * rgb.height, size: 1 << 16 },
      rgb.data.BYTES_PER_ELEMENT,
      rgb.data.byteOffset,
      rgb.channels,
      uploadPlane(scratch, before).data.byteOffset,
      uploadPlane(scratch, after).data.byteOffset,
      uploadSettings(scratch, frame, keepsSaturation),
    );
    return clonePlane(rgb);
  });
}

/** A band is uploaded, processed and copied back while it is in the cache. */
const samplesPerBand = 1 << 15;

/** Where two rows share their chroma, it follows the upper one, which halves the luma to read. */
function scaleChroma(frame: Frame, after: Plane): Plane[] {
  const { chromaShiftX, chromaShiftY } = pixelFormats[frame.format];
  const [before, u, v] = frame.planes;
  const results = [u, v].map(allocateUninitializedPlane);
  const rows = Math.ceil(samplesPerBand / u.width);
  withScratch((scratch) => {
    const settings = uploadSettings(scratch, frame, true);
    // All rows of luma go in, since one long copy is several times as quick as those of every other row.
    const lumaShape = { ...u, width: u.width << chromaShiftX, height: rows << chromaShiftY };
    const [from, to] = [before, after].map(() => allocateKernelPlane(scratch, lumaShape));
    const [uBand, vBand] = [u, v].map((plane) => allocateKernelPlane(scratch, { ...plane, height: rows }));
    for (let top = 0; top < u.height; top += rows) {
      const height = Math.min(rows, u.height - top);
      copyPlane(cropRows(before, top << chromaShiftY, from.height), from);
      copyPlane(cropRows(after, top << chromaShiftY, to.height), to);
      copyPlane(cropRows(u, top, rows), uBand);
      copyPlane(cropRows(v, top, rows), vBand);
      if (before.width < from.width) [from, to].forEach((band) => repeatColumn(band, before.width - 1));
      kernels.call.scaleChroma(
        u.data.BYTES_PER_ELEMENT,
        from.data.byteOffset,
        to.data.byteOffset,
        from.stride << chromaShiftY,
        uBand.data.byteOffset,
        vBand.data.byteOffset,
        u.width,
        height,
        chromaShiftX,
        settings,
      );
      copyPlane({ ...uBand, height }, cropRows(results[0], top, rows));
      copyPlane({ ...vBand, height }, cropRows(results[1], top, rows));
    }
  });
  return results;
}

/** For the chroma sample at the end of an odd width, which has only one column. */
function repeatColumn({ data, stride, height }: Plane, x: number): void {
  for (let y = 0; y < height; y++) data[y * stride + x + 1] = data[y * stride + x];
}
