import { kernels } from '../../compute/generated/grade.ts';
import { withScratch, type Allocator } from '../../compute/memory.ts';
import { threadCount } from '../../compute/thread-count.ts';
import {
  composeColorTransforms,
  lumaWeights,
  getRgbToSamplesTransform,
  getSampleLevels,
  getSamplesToRgbTransform,
  type ColorTransform,
} from '../../image/color-space.ts';
import { convertFrame } from '../../image/convert.ts';
import type { Frame, Plane } from '../../image/frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import { clonePlane, uploadPlane } from '../../image/plane-copy.ts';
import { getRowBands } from '../../image/row-bands.ts';
import { applyLumaCurve } from './apply-curves.ts';
import { mapPlane } from '../../image/plane-lookup.ts';
import {
  blendWithIdentity,
  evaluateCurve,
  createCurve,
  createCurveTable,
  type ToneCurve,
} from './tone-curve.ts';

/** How {@link applyRgbCurves} applies its curves. */
interface CurveOptions {
  /** From 0 to 1. Default: 1. */
  readonly strength?: number;
  /** Whether YUV colours outside the RGB cube are clipped to it first, as a 3D LUT does. Default: false. */
  readonly clip?: boolean;
  /** Only where {@link hasYuvCurveKernel}: a mix of the channels that follows the curves, whatever the strength. */
  readonly mix?: ColorTransform;
}

/**
 * The planes of `frame`, in its own format, with red, green and blue each mapped through a curve. Alpha is unchanged.
 */
export function applyRgbCurves(
  frame: Frame,
  curves: readonly ToneCurve[],
  { strength = 1, clip = false, mix }: CurveOptions = {},
): readonly Plane[] {
  const { family } = pixelFormats[frame.format];
  if (hasYuvCurveKernel(frame)) return applyToYuv(frame, curves, { strength, clip }, mix);
  if (family === 'yuv') {
    const rgb = convertFrame(frame, { format: 'rgb48' });
    const mapped = { ...rgb, planes: applyRgbCurves(rgb, curves, { strength }) };
    const { planes } = convertFrame(mapped, { format: frame.format, colorRange: frame.colorRange });
    return [...planes.slice(0, 3), ...frame.planes.slice(3)];
  }
  const blended = curves.map((curve) => blendWithIdentity(curve, strength));
  if (family === 'rgb')
    return [
      mapPlane(
        frame.planes[0],
        blended.map((curve) => createCurveTable(curve, frame)),
      ),
    ];
  const { red, blue } = lumaWeights[frame.colorMatrix];
  const mapGray = (gray: number): number =>
    red * evaluateCurve(blended[0], gray) +
    (1 - red - blue) * evaluateCurve(blended[1], gray) +
    blue * evaluateCurve(blended[2], gray);
  return applyLumaCurve(frame, createCurve(curves[0].length, mapGray));
}

/** Whether curves apply to `frame` without a conversion to RGB. The kernel's tables hold up to 10 bits. */
export function hasYuvCurveKernel({ format }: Frame): boolean {
  return pixelFormats[format].family === 'yuv' && pixelFormats[format].bitDepth <= 10;
}

type CurveSamplingOptions = Required<Omit<CurveOptions, 'mix'>>;

const getEntriesPerLevel = ({ planes }: Frame): number =>
  kernels.call.getEntriesPerLevel(planes[0].data.BYTES_PER_ELEMENT);

/** See kernels/grade/curves.ts for the method. */
function applyToYuv(
  frame: Frame,
  curves: readonly ToneCurve[],
  options: CurveSamplingOptions,
  mix?: ColorTransform,
): Plane[] {
  const { chromaShiftX, chromaShiftY } = pixelFormats[frame.format];
  const encoding = mix
    ? composeColorTransforms(mix, getRgbToSamplesTransform(frame))
    : getRgbToSamplesTransform(frame);
  return withScratch((scratch) => {
    const offsets = curves.flatMap((curve, channel) => [
      ...computeChromaWeights(frame, channel),
      packCurve(scratch, frame, encoding, channel, sampleCurve(frame, curve, options)),
    ]);
    const [y, u, v] = frame.planes.slice(0, 3).map((plane) => uploadPlane(scratch, plane));
    kernels.parallel(
      'applyYuvCurves',
      getRowBands({ width: frame.width << chromaShiftY, height: u.height }),
      y.data.BYTES_PER_ELEMENT,
      y.data.byteOffset,
      u.data.byteOffset,
      v.data.byteOffset,
      frame.width,
      frame.height,
      chromaShiftX,
      chromaShiftY,
      scratch.copy(Int32Array.from(offsets)).byteOffset,
      scratch.array(Uint8Array, threadCount() * kernels.call.getCurveWorkBytes()).byteOffset,
    );
    return [...[y, u, v].map(clonePlane), ...frame.planes.slice(3)];
  });
}

/** Chroma moves a channel by less than the whole range of luma either way, so a table spans that range three times. */
function sampleCurve(frame: Frame, curve: ToneCurve, { strength, clip }: CurveSamplingOptions): Float32Array {
  const { black, white, max } = getSampleLevels(frame);
  const perLevel = getEntriesPerLevel(frame);
  const outputs = new Float32Array(3 * (max + 1) * perLevel);
  for (let entry = 0; entry < outputs.length; entry++) {
    const input = (entry / perLevel - (max + 1) - black) / (white - black);
    const output = evaluateCurve(curve, clip ? Math.min(Math.max(input, 0), 1) : input);
    outputs[entry] = input + strength * (output - input);
  }
  return outputs;
}

/** The weights of U and V and the constant that give a channel's first entry, in 4096ths and rounded to nearest. */
function computeChromaWeights(frame: Frame, channel: number): number[] {
  const { max, neutral } = getSampleLevels(frame);
  const [lumaWeight, ...chromaWeights] = getSamplesToRgbTransform(frame).slice(4 * channel, 4 * channel + 3);
  const unit = 4096 * getEntriesPerLevel(frame);
  const [uWeight, vWeight] = chromaWeights.map((weight) => Math.round((unit * weight) / lumaWeight));
  return [uWeight, vWeight, unit * (max + 1) - (uWeight + vWeight) * neutral + 2048];
}

/** Returns the address of the channel's entries. The first channel's carry the constants and the rounding. */
function packCurve(
  scratch: Allocator,
  frame: Frame,
  transform: ColorTransform,
  channel: number,
  outputs: Float32Array,
): number {
  const bias = 2 * (getSampleLevels(frame).max + 1) + 0.5;
  const getTerm = (row: number): [weight: number, offset: number] => [
    transform[4 * row + channel],
    channel === 0 ? transform[4 * row + 3] + bias : 0,
  ];
  const entries = scratch.array(Float64Array, outputs.length).byteOffset;
  const address = scratch.copy(outputs).byteOffset;
  kernels.call.packContributions(
    address,
    outputs.length,
    getEntriesPerLevel(frame),
    entries,
    ...getTerm(0),
    ...getTerm(1),
    ...getTerm(2),
  );
  return entries;
}
