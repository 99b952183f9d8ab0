const getAxisScale = (frequency: number): number =>
  frequency === 0 ? 1 : Math.SQRT2 * Math.cos((frequency * Math.PI) / 16);

/**
 * The scale factors that kernels/denoise/dct.ts leaves out, at index `8 × horizontal + vertical` frequency. Its forward
 * transform gives `8 × scale` times the orthonormal coefficient, and its inverse takes `scale / 8` times that coefficient.
 */
export const dctScales: readonly number[] = Array.from(
  { length: 64 },
  (_, index) => getAxisScale(index >> 3) * getAxisScale(index & 7),
);
