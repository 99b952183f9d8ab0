import type { BandPartition } from '../compute/kernel-module.ts';
import type { Allocator } from '../compute/memory.ts';
import { threadCount } from '../compute/thread-count.ts';
import { getChannelLayouts, type ChannelLayout } from './channels.ts';
import {
  composeColorTransforms,
  getRgbToSamplesTransform,
  getSampleLevels,
  getSamplesToRgbTransform,
  type ColorTransform,
} from './color-space.ts';
import type { Frame } from './frame.ts';
import { pixelFormats } from './pixel-format.ts';
import { getRowBands } from './row-bands.ts';

interface ChannelMixerOptions {
  /** Whether the target's alpha is made from the source's. If not, it is opaque. Default: true. */
  readonly keepsAlpha?: boolean;
  /** The largest value that is written. Default: the largest sample of the target's format. */
  readonly maxValue?: number;
  /** From the source's samples to the target's. Default: the one that keeps the colours. */
  readonly transform?: ColorTransform;
}

const linesPerThread = 12;

/** The affine map from the samples of `source` to those of the same colour in `target`. */
export function getSampleTransform(source: Frame, target: Frame): ColorTransform {
  return composeColorTransforms(getSamplesToRgbTransform(source), getRgbToSamplesTransform(target));
}

/**
 * Writes the kernel's channel mixer, which converts the samples of `source` to those of `target`, both in the kernels'
 * memory. Returns its address, and the target's row groups (the rows that share a chroma row).
 */
export function uploadChannelMixer(
  scratch: Allocator,
  source: Frame,
  target: Frame,
  { keepsAlpha = true, maxValue, transform = getSampleTransform(source, target) }: ChannelMixerOptions = {},
): { readonly address: number; readonly rowGroups: BandPartition } {
  const [sourceChannels, targetChannels] = [getChannelLayouts(source), getChannelLayouts(target)];
  const [first, second = first, third = first] = sourceChannels.color;
  const targets = targetChannels.alpha
    ? [...targetChannels.color, targetChannels.alpha]
    : targetChannels.color;
  const { max } = getSampleLevels(target);
  const weights = new Float32Array(16);
  weights.set(transform.slice(0, 4 * targetChannels.color.length));
  weights.set(
    sourceChannels.alpha && keepsAlpha ? [max / getSampleLevels(source).max, 0, 0, 0] : [0, 0, 0, max],
    12,
  );

  const { width, height } = target;
  const { chromaShiftY } = pixelFormats[target.format];
  const lineBytes = 64 * Math.ceil(width / 16 + 1);
  const uploadLayouts = (layouts: ChannelLayout[]): number =>
    scratch.copy(Uint32Array.from(layouts.flatMap(describeChannel))).byteOffset;
  const fields = Uint32Array.of(
    uploadLayouts([first, second, third, sourceChannels.alpha ?? first]),
    uploadLayouts(targets),
    targets.length,
    scratch.copy(weights).byteOffset,
    width,
    height,
    maxValue ?? max,
    chromaShiftY,
    scratch.array(Uint8Array, linesPerThread * lineBytes * threadCount()).byteOffset,
    lineBytes,
  );
  const rowGroups = getRowBands({
    width: width << chromaShiftY,
    height: (height + chromaShiftY) >> chromaShiftY,
  });
  return { address: scratch.copy(fields).byteOffset, rowGroups };
}

/** The fields of the kernels' `ChannelDescriptor`, for a channel in their memory. */
export function describeChannel({
  plane: { data, stride, channels },
  offset,
  shiftX,
  shiftY,
}: ChannelLayout): number[] {
  const bytes = data.BYTES_PER_ELEMENT;
  return [data.byteOffset + offset * bytes, stride * bytes, channels * bytes, bytes, shiftX, shiftY];
}
