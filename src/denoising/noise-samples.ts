import { kernels } from '../compute/generated/denoise.ts';
import { withScratch } from '../compute/memory.ts';
import type { Size } from '../image/frame.ts';
import type { Random } from '../support/random.ts';
import { dctScales } from './dct-scale.ts';
import type { FloatImage } from './float-image.ts';
import type { Subsampling } from './motion.ts';

/**
 * The highest sum of horizontal and vertical frequency in each band. Demosaicing, scaling and encoding leave less noise
 * on the diagonal than on the axes, which these bands follow better than rings do.
 */
const bandLimits = [1, 2, 3, 5, 7, 9, 14];
export const bandCount = bandLimits.length;

/** The band of each DCT coefficient. */
export const coefficientBands: readonly number[] = dctScales.map((_, index) =>
  bandLimits.findIndex((limit) => (index >> 3) + (index & 7) <= limit),
);

/**
 * The AC coefficients form two sets, like the squares of a chessboard, so that any edge shows in both. The noise in one is independent of that in the
 * other, so choosing blocks by one set does not bias a measurement of the other.
 */
const coefficientSlots = coefficientBands.map(
  (band, index) => (((index >> 3) + index) & 1) * bandCount + band,
);

/** The number of AC coefficients in each band of the first set, and then of the second. */
export const slotSizes: readonly number[] = Array.from(
  { length: 2 * bandCount },
  (_, slot) => coefficientSlots.slice(1).filter((candidate) => candidate === slot).length,
);

/** The spectra of a sample of blocks. Each block has a sum of squared coefficients for each of `slotSizes`. */
export interface NoiseSamples {
  /** The luma of each block, in 8-bit levels. */
  readonly levels: Float32Array;
  readonly spatialEnergies: Float32Array;
  /** Of the differences from the neighbouring frame, halved to the noise of one frame. 0 without a neighbour. */
  readonly temporalEnergies: Float32Array;
}

/** The same channel in an adjacent frame, and the motion field that leads there. */
export interface NeighborChannel {
  readonly image: FloatImage;
  readonly field: FloatImage;
}

/** Pairs (x, y), at random so that blocks are not aligned with those of a codec. */
function choosePositions({ width, height }: Size, count: number, random: Random): Int32Array {
  return new Int32Array(2 * count).map((_, index) =>
    random.nextInt(Math.max(1, (index & 1 ? height : width) - 7)),
  );
}

/** Samples `count` blocks of `image`. `guide` is the frame's luma at a quarter of its size. */
export function sampleNoise(
  image: FloatImage,
  neighbor: NeighborChannel | undefined,
  guide: FloatImage,
  { shiftX, shiftY }: Subsampling,
  count: number,
  random: Random,
): NoiseSamples {
  return withScratch((scratch) => {
    const levels = scratch.array(Float32Array, count);
    const spectra = scratch.array(Float32Array, 128 * count);
    kernels.call.sampleSpectra(
      image.address,
      neighbor?.image.address ?? 0,
      neighbor?.field.address ?? 0,
      guide.address,
      shiftX,
      shiftY,
      scratch.copy(choosePositions(image, count, random)).byteOffset,
      count,
      scratch.copy(Float32Array.from(dctScales, (scale) => 1 / (8 * scale))).byteOffset,
      levels.byteOffset,
      spectra.byteOffset,
      scratch.array(Float32Array, 64).byteOffset,
    );
    return { levels: levels.slice(), ...sumBandEnergies(spectra, count) };
  });
}

function sumBandEnergies(spectra: Float32Array, count: number): Omit<NoiseSamples, 'levels'> {
  const spatialEnergies = new Float32Array(count * slotSizes.length);
  const temporalEnergies = new Float32Array(count * slotSizes.length);
  for (let block = 0; block < count; block++) {
    for (let index = 1; index < 64; index++) {
      const slot = 2 * bandCount * block + coefficientSlots[index];
      const offset = 128 * block + index;
      spatialEnergies[slot] += spectra[offset] * spectra[offset];
      temporalEnergies[slot] += 0.5 * spectra[offset + 64] * spectra[offset + 64];
    }
  }
  return { spatialEnergies, temporalEnergies };
}
