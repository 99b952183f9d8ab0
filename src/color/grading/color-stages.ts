import { kernels } from '../../compute/generated/grade.ts';
import { withScratch, type Allocator } from '../../compute/memory.ts';
import { threadCount } from '../../compute/thread-count.ts';
import { getChannelLayouts, type ChannelLayout } from '../../image/channels.ts';
import {
  getRgbToSamplesTransform,
  getSamplesToRgbTransform,
  type ColorTransform,
} from '../../image/color-space.ts';
import type { Frame } from '../../image/frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import { getRowBands } from '../../image/row-bands.ts';

/** A lookup table whose inputs run from 0 to 1: `size` entries of red, green and blue, or that many cubed. */
interface ColorTable {
  readonly size: number;
  readonly values: Float32Array;
}

/** An affine map of colours, followed by one more step. Logarithms and powers are to base 2. */
export type ColorStage = { readonly transform: ColorTransform } & (
  | { readonly finish: 'keep' | 'logarithm' | 'power' | 'clip' }
  /** Compresses the range from `knee` to `top` into the range below 1, as `applyShoulder` does, and clips. */
  | { readonly finish: 'roll-off'; readonly knee: number; readonly top: number }
  | { readonly finish: 'curves' | 'cube'; readonly table: ColorTable }
);

/** In the order of the kernel's opcodes. */
const finishOpcodes = ['keep', 'logarithm', 'power', 'clip', 'roll-off', 'curves', 'cube'];

export const identityColorTransform: ColorTransform = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0];

/** Red, green and blue of a list of colours. */
export type Colors = readonly Float32Array[];

/** Runs the stages on `colors`. A `strength` below 1 blends the result with the input. */
export function transformColors(colors: Colors, stages: readonly ColorStage[], strength = 1): Colors {
  const count = colors[0].length;
  const pitch = getRowPitch(count);
  return withScratch((scratch) => {
    const rows = scratch.array(Float32Array, (7 * pitch) / 4).fill(0);
    colors.forEach((values, channel) => rows.set(values, (channel * pitch) / 4));
    const scratchRows = rows.byteOffset + 3 * pitch;
    const packed = packStages(scratch, stages);
    kernels.call.transformColors(rows.byteOffset, pitch, scratchRows, packed, stages.length, strength);
    return colors.map((_, channel) => rows.slice((channel * pitch) / 4, (channel * pitch) / 4 + count));
  });
}

/** From a frame's samples to red, green and blue, clipped to run from 0 to 1. */
export function createDecodingStage(frame: Frame): ColorStage {
  return { transform: getSamplesToRgbTransform(frame), finish: 'clip' };
}

/** From red, green and blue to a frame's samples. A grey frame's one channel stands in for all three. */
export function createEncodingStage(frame: Frame): ColorStage {
  const transform = getRgbToSamplesTransform(frame);
  const luma = transform.slice(0, 4);
  const isGray = pixelFormats[frame.format].family === 'gray';
  return { transform: isGray ? [...luma, ...luma, ...luma] : transform, finish: 'keep' };
}

/** A frame's three colour channels. A grey frame gives its one channel three times. */
export function getColorChannels(frame: Frame): ChannelLayout[] {
  const { color } = getChannelLayouts(frame);
  return [0, 1, 2].map((channel) => color[channel % color.length]);
}

/**
 * Runs the stages on three channels in the kernels' memory, into three others or in place, with values up to `max`. A
 * `strength` below 1 blends the result with the source's samples.
 */
export function transformChannels(
  scratch: Allocator,
  source: readonly ChannelLayout[],
  target: readonly ChannelLayout[],
  stages: readonly ColorStage[],
  { max, strength = 1 }: { readonly max: number; readonly strength?: number },
): void {
  const { width, height } = source[0].plane;
  const pitch = getRowPitch(width);
  kernels.parallel(
    'transformRows',
    getRowBands({ width: 4 * width, height: target[1].plane.height }),
    describeChannels(scratch, source),
    source[1].shiftY,
    describeChannels(scratch, target),
    target[1].shiftY,
    width,
    height,
    max,
    packStages(scratch, stages),
    stages.length,
    strength,
    // Zeroed, because the floats past a row's end are computed too, and denormal ones would be slow.
    scratch.array(Uint8Array, threadCount() * 10 * pitch).fill(0).byteOffset,
    pitch,
  );
}

/** The bytes of a row of floats, with room for what the kernel writes past its end. */
export function getRowPitch(width: number): number {
  return Math.max(16 * Math.ceil(width / 4) + 32, 128);
}

function packStages(scratch: Allocator, stages: readonly ColorStage[]): number {
  const floats = scratch.array(Float32Array, 16 * stages.length);
  const integers = new Uint32Array(floats.buffer, floats.byteOffset, floats.length);
  stages.forEach((stage, index) => {
    floats.set([...stage.transform, finishOpcodes.indexOf(stage.finish)], 16 * index);
    if ('table' in stage) {
      integers.set([scratch.copy(stage.table.values).byteOffset, stage.table.size], 16 * index + 13);
    } else if ('knee' in stage) {
      const { knee, top } = stage;
      floats.set([knee, 1 / (1 - knee) - 1 / (Math.max(top, 1) - knee)], 16 * index + 13);
    }
  });
  return floats.byteOffset;
}

/** Writes the channel descriptors of kernels/grade/rows.ts, and returns their address. */
export function describeChannels(scratch: Allocator, channels: readonly ChannelLayout[]): number {
  const descriptors = channels.flatMap(({ plane, offset, shiftX }) => {
    const bytes = plane.data.BYTES_PER_ELEMENT;
    return [
      plane.data.byteOffset + offset * bytes,
      plane.stride * bytes,
      plane.channels * bytes,
      bytes,
      shiftX,
    ];
  });
  return scratch.copy(Uint32Array.from(descriptors)).byteOffset;
}
