import { kernels } from '../compute/generated/denoise.ts';
import { withScratch, type Allocator } from '../compute/memory.ts';
import { threadCount } from '../compute/thread-count.ts';
import type { Size } from '../image/frame.ts';
import { dctScales } from './dct-scale.ts';
import {
  allocateImage,
  buildPyramid,
  divideSize,
  partitionRows,
  uploadImageList,
  type FloatImage,
} from './float-image.ts';

/** The recursive estimate of a channel from the frames so far, before any spatial filtering. */
export interface ChannelHistory {
  readonly image: FloatImage;
  /** A block map of its noise variance, as a fraction of that of one frame. */
  readonly variances: FloatImage;
}

/** One channel of a frame with its noise. */
export interface NoisyChannel {
  readonly image: FloatImage;
  /** The noise variance of each of the 64 orthonormal DCT coefficients of a block. */
  readonly spectrum: ArrayLike<number>;
  /** A block map of the factor on `spectrum`. */
  readonly noiseGains: FloatImage;
}

/** The same channel in other frames. */
export interface TemporalContext {
  /** Aligned with the channel. */
  readonly past?: ChannelHistory;
  /** The next frame, aligned with the channel. */
  readonly future?: FloatImage;
  /** Receives the update of `past` by the channel. */
  readonly history?: ChannelHistory;
}

/** Each band computes one more row of blocks than it writes. */
const blockRowsPerBand = 24;

/**
 * The noise spectrum at a quarter of the size, over the variance of the lowest frequency at full size. Averaging 4×4
 * pixels divides it by 16, and the first pass has removed more of it the higher the frequency.
 */
const coarseSpectrumGains = dctScales.map(
  (_, index) => (0.7 / 16) * Math.exp(-((index >> 3) ** 2 + (index & 7) ** 2) / 16),
);

/** An uninitialized image with one value for each of the overlapping blocks of an image of `size`. */
export function allocateBlockMap(allocator: Allocator, size: Size): FloatImage {
  const { width, height } = divideSize(size, 4);
  return allocateImage(allocator, { width: width + 1, height: height + 1 });
}

/**
 * Merges `channel` with its `context` and shrinks what noise remains, both in an overlapped 8×8 DCT, and writes the
 * result to `output`. Returns the block map of the noise gains between the two steps.
 */
export function filterBlocks(
  scratch: Allocator,
  { image, spectrum, noiseGains }: NoisyChannel,
  { past, future, history }: TemporalContext,
  output: FloatImage,
): FloatImage {
  const sources = [image, past?.image, future].filter((source) => source !== undefined);
  const tables = scratch.array(Float32Array, 128);
  dctScales.forEach((scale, index) => {
    tables[index] = 1 / (8 * scale * Math.sqrt(spectrum[index]));
    tables[64 + index] = (scale * Math.sqrt(spectrum[index])) / 8;
  });
  const residualGains = allocateBlockMap(scratch, image);
  const workspaceBytes = kernels.call.getFilterWorkspaceBytes(image.address, sources.length);
  const job = Uint32Array.of(
    uploadImageList(scratch, sources),
    sources.length,
    tables.byteOffset,
    noiseGains.address,
    past?.variances.address ?? 0,
    history?.image.address ?? 0,
    history?.variances.address ?? 0,
    output.address,
    residualGains.address,
    scratch.array(Uint8Array, workspaceBytes * threadCount()).fill(0).byteOffset,
  );
  const bands = { count: residualGains.height - 1, size: blockRowsPerBand };
  kernels.parallel('filterBlocks', bands, scratch.copy(job).byteOffset);
  for (const { address } of [output, residualGains, ...(history ? [history.image] : [])])
    kernels.call.mirrorBorder(address);
  return residualGains;
}

/**
 * {@link filterBlocks}, followed by spatial shrinkage at a quarter of the size. That removes the blotches which are
 * larger than a block, and so pass through its DC coefficient.
 */
export function denoiseChannel(channel: NoisyChannel, context: TemporalContext, output: FloatImage): void {
  withScratch((scratch) => {
    const residualGains = filterBlocks(scratch, channel, context, output);
    const [, , image] = buildPyramid(scratch, output, 2);
    // The coarse block map may be one block larger than this, which the border covers.
    const [, , noiseGains] = buildPyramid(scratch, residualGains, 2);
    const spectrum = coarseSpectrumGains.map((gain) => gain * channel.spectrum[0]);
    const filtered = allocateImage(scratch, image);
    filterBlocks(scratch, { image, spectrum, noiseGains }, {}, filtered);
    kernels.parallel(
      'addCoarseCorrection',
      partitionRows(output),
      image.address,
      filtered.address,
      output.address,
    );
  });
}
