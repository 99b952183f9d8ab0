// HLG and PQ become BT.709 in linear light, with reference white as 1. Shadows and midtones keep their luminance. Above
// a knee, a Möbius curve takes the brightest channel to 1 at the nominal peak, and the others follow in proportion.
// HLG's system gamma applies to each channel, as in ffmpeg's zscale. Colours beyond BT.709 are clipped.
import { kernels } from '../../compute/generated/tone-map.ts';
import { withScratch, type Allocator } from '../../compute/memory.ts';
import { threadCount } from '../../compute/thread-count.ts';
import { getSampleLevels, getSamplesToRgbTransform, type ColorEncoding } from '../../image/color-space.ts';
import { convertFrame } from '../../image/convert.ts';
import type { Frame, Plane } from '../../image/frame.ts';
import { getPlaneShapes, pixelFormats, type PixelFormat } from '../../image/pixel-format.ts';
import { clonePlane, uploadPlane } from '../../image/plane-copy.ts';
import { getRowBands } from '../../image/row-bands.ts';
import {
  convertSignalToNits,
  displayGamma,
  getHdrKind,
  nominalPeakNits,
  referenceWhiteNits,
} from '../../image/transfer.ts';
import {
  createEncodingStage,
  describeChannels,
  getColorChannels,
  getRowPitch,
} from '../grading/color-stages.ts';
import { getGamut, getGamutTransform } from './primaries.ts';

/** The colour tags of SDR video. */
export const bt709Tags = { colorMatrix: 'bt709', colorPrimaries: 'bt709', colorTransfer: 'bt709' } as const;

/** As a fraction of reference white. */
const knee = 0.3;
/** Entries of the EOTF table per unit of signal. */
const eotfResolution = 4096;
/** HLG has valid signals above 1, and saturated colours decode to such values. */
const maxSignals = { hlg: 1.25, pq: 1 };
/** The gamma table is indexed by a float's exponent and first 9 mantissa bits, from 2⁻²⁴ to 1. */
const droppedBitCount = 14;
const [firstGammaIndex, lastGammaIndex] = [127 - 24, 127].map(
  (exponent) => exponent << (23 - droppedBitCount),
);
const bayerMatrix = [0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5];

const eotfTables: Partial<Record<'hlg' | 'pq', Float32Array>> = {};
let gammaTable: Float32Array | undefined;

/** The default encoding of a tone-mapped frame: 8-bit BT.709, with the subsampling and alpha of `format`. */
export function getToneMappedEncoding(format: PixelFormat): ColorEncoding & typeof bt709Tags {
  const { alpha, chromaShiftX, chromaShiftY } = pixelFormats[format];
  const opaqueFormat = chromaShiftY ? 'yuv420p' : chromaShiftX ? 'yuv422p' : 'yuv444p';
  const alphaFormat = chromaShiftY ? 'yuva420p' : 'yuva444p';
  return { ...bt709Tags, format: alpha ? alphaFormat : opaqueFormat, colorRange: 'limited' };
}

/** Tone-maps an HLG or PQ frame to its default SDR encoding. Any other frame is returned unchanged. */
export function toneMapFrame<F extends Frame>(frame: F): F {
  if (!getHdrKind(frame.colorTransfer)) return frame;
  const encoding = getToneMappedEncoding(frame.format);
  return { ...frame, ...encoding, planes: toneMapPlanes(frame, encoding) };
}

/** The message of the warning `tone-mapped`, for the input `inputName` with an HDR `transfer` function. */
export function describeToneMapping(inputName: string, transfer: string | undefined): string {
  return `${inputName} is HDR (${String(getHdrKind(transfer)).toUpperCase()}), and is tone-mapped to SDR.`;
}

/** The planes of an HLG or PQ frame, tone-mapped to BT.709 in `encoding`. */
export function toneMapPlanes(frame: Frame, { format, colorMatrix, colorRange }: ColorEncoding): Plane[] {
  const encoding = { format, colorMatrix, colorRange };
  const { width, height } = frame;
  const { alpha, bitDepth, chromaShiftY } = pixelFormats[format];
  return withScratch((scratch) => {
    // The kernel writes only the colour channels.
    const planes = alpha
      ? convertFrame(frame, encoding).planes.map((plane) => uploadPlane(scratch, plane))
      : getPlaneShapes(format, width, height).map((shape) => {
          const stride = shape.width * shape.channels;
          const length = stride * shape.height;
          const data =
            bitDepth === 8 ? scratch.array(Uint8Array, length) : scratch.array(Uint16Array, length);
          return { ...shape, stride, data };
        });
    const source = { ...frame, planes: frame.planes.map((plane) => uploadPlane(scratch, plane)) };
    kernels.parallel(
      'toneMapRows',
      getRowBands({ width: 4 * width, height: (height + chromaShiftY) >> chromaShiftY }),
      uploadParameters(scratch, source, { ...frame, ...encoding, planes }),
    );
    return planes.map(clonePlane);
  });
}

/** Writes the kernel's `ToneMapParameters`, and returns their address. */
function uploadParameters(scratch: Allocator, source: Frame, target: Frame): number {
  const uploadFloats = (values: readonly number[]): number =>
    scratch.copy(Float32Array.from(values)).byteOffset;
  const describeFrame = (frame: Frame): number[] => {
    const { chromaShiftX, chromaShiftY } = pixelFormats[frame.format];
    const channels = getColorChannels(frame).map((channel) => ({ ...channel, shiftX: 0 as const }));
    return [describeChannels(scratch, channels), chromaShiftX, chromaShiftY];
  };
  const kind = getHdrKind(source.colorTransfer) ?? 'pq';
  const eotfTable = (eotfTables[kind] ??= createEotfTable(kind));
  const pitch = getRowPitch(source.width);
  const fields = Uint32Array.of(
    ...describeFrame(source),
    ...describeFrame(target),
    source.width,
    source.height,
    getSampleLevels(target).max,
    uploadFloats(getSamplesToRgbTransform(source).map((weight) => weight * eotfResolution)),
    scratch.copy(eotfTable).byteOffset,
    eotfTable.length - 1,
    uploadFloats(getGamutTransform(getGamut(source), getGamut(bt709Tags))),
    uploadFloats(computeRollOff(nominalPeakNits / referenceWhiteNits)),
    scratch.copy((gammaTable ??= createGammaTable())).byteOffset,
    droppedBitCount,
    firstGammaIndex,
    uploadFloats(createEncodingStage(target).transform),
    uploadFloats(createDither(target.format)),
    // Zeroed, because the floats past a row's end are computed too, and denormal ones would be slow.
    scratch.array(Uint8Array, threadCount() * 8 * pitch).fill(0).byteOffset,
    pitch,
  );
  return scratch.copy(fields).byteOffset;
}

/** The knee, and c, a and b of the curve c·(x + a)/(x + b) that has slope 1 at the knee and reaches 1 at `peak`. */
function computeRollOff(peak: number): number[] {
  const a = (-(knee ** 2) * (peak - 1)) / (knee ** 2 - 2 * knee + peak);
  const b = (knee ** 2 - 2 * knee * peak + peak) / (peak - 1);
  return [knee, (b + knee) ** 2 / (b - a), a, b];
}

function createEotfTable(kind: 'hlg' | 'pq'): Float32Array {
  return new Float32Array(maxSignals[kind] * eotfResolution + 1).map(
    (_, index) => convertSignalToNits(index / eotfResolution, kind) / referenceWhiteNits,
  );
}

/** The inverse EOTF at the middle of each entry's range, with exact black and white at the ends. */
function createGammaTable(): Float32Array {
  const bits = new Uint32Array(lastGammaIndex - firstGammaIndex + 1).map(
    (_, index) => (firstGammaIndex + index + 0.5) * 2 ** droppedBitCount,
  );
  return new Float32Array(bits.buffer).map((light, index) =>
    index === 0 ? 0 : Math.min(light, 1) ** (1 / displayGamma),
  );
}

/** Ordered dither of less than half a level, which keeps smooth gradients from banding at 8 bits. */
function createDither(format: PixelFormat): number[] {
  const { chromaShiftX, chromaShiftY } = pixelFormats[format];
  const createRow = (y: number, shiftX: number, shiftY: number): number[] => {
    // 4:2:0 chroma uses only the matrix's top-left quarter, which has a lower mean.
    const mean = shiftY ? 6 : 7.5;
    return [0, 1, 2, 3].map((x) => (bayerMatrix[4 * (y >> shiftY) + (x >> shiftX)] - mean) / 16);
  };
  return [0, 1, 2, 3].flatMap((y) => {
    const chroma = createRow(y, chromaShiftX, chromaShiftY);
    return [...createRow(y, 0, 0), ...chroma, ...chroma];
  });
}
