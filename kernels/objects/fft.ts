// The two-dimensional FFT of real, square maps, whose side is even and a product of 4s and 3s. Each lane is a separate
// channel, so a butterfly needs no shuffles.
//
// The one-dimensional transform is Stockham's. Its elements are rows, each of a real and an imaginary half, so it
// transforms all columns at once. Exchanging the halves gives the inverse transform.
// `twiddles` holds the cosine and sine of −2πk / side for each k, as f32.

/** Stores the product of (`real`, `imaginary`) and a twiddle factor. */
function storeRotated(
  address: usize,
  imaginaryOffset: isize,
  real: v128,
  imaginary: v128,
  twiddle: usize,
): void {
  const cosine = v128.load32_splat(twiddle);
  const sine = v128.load32_splat(twiddle, 4);
  v128.store(address, f32x4.sub(f32x4.mul(real, cosine), f32x4.mul(imaginary, sine)));
  v128.store(address + imaginaryOffset, f32x4.add(f32x4.mul(real, sine), f32x4.mul(imaginary, cosine)));
}

function applyRadix4(
  source: usize,
  sourceStep: usize,
  target: usize,
  targetStep: usize,
  imaginaryOffset: isize,
  twiddles: usize,
  twiddleStep: usize,
): void {
  const imaginary = source + imaginaryOffset;
  const real0 = v128.load(source);
  const real1 = v128.load(source + sourceStep);
  const real2 = v128.load(source + 2 * sourceStep);
  const real3 = v128.load(source + 3 * sourceStep);
  const imaginary0 = v128.load(imaginary);
  const imaginary1 = v128.load(imaginary + sourceStep);
  const imaginary2 = v128.load(imaginary + 2 * sourceStep);
  const imaginary3 = v128.load(imaginary + 3 * sourceStep);
  const evenSumReal = f32x4.add(real0, real2);
  const evenSumImaginary = f32x4.add(imaginary0, imaginary2);
  const oddSumReal = f32x4.add(real1, real3);
  const oddSumImaginary = f32x4.add(imaginary1, imaginary3);
  const evenReal = f32x4.sub(real0, real2);
  const evenImaginary = f32x4.sub(imaginary0, imaginary2);
  const oddReal = f32x4.sub(real1, real3);
  const oddImaginary = f32x4.sub(imaginary1, imaginary3);
  v128.store(target, f32x4.add(evenSumReal, oddSumReal));
  v128.store(target + imaginaryOffset, f32x4.add(evenSumImaginary, oddSumImaginary));
  inline.always(
    storeRotated(
      target + targetStep,
      imaginaryOffset,
      f32x4.add(evenReal, oddImaginary),
      f32x4.sub(evenImaginary, oddReal),
      twiddles + twiddleStep,
    ),
  );
  inline.always(
    storeRotated(
      target + 2 * targetStep,
      imaginaryOffset,
      f32x4.sub(evenSumReal, oddSumReal),
      f32x4.sub(evenSumImaginary, oddSumImaginary),
      twiddles + 2 * twiddleStep,
    ),
  );
  inline.always(
    storeRotated(
      target + 3 * targetStep,
      imaginaryOffset,
      f32x4.sub(evenReal, oddImaginary),
      f32x4.add(evenImaginary, oddReal),
      twiddles + 3 * twiddleStep,
    ),
  );
}

function applyRadix3(
  source: usize,
  sourceStep: usize,
  target: usize,
  targetStep: usize,
  imaginaryOffset: isize,
  twiddles: usize,
  twiddleStep: usize,
): void {
  const imaginary = source + imaginaryOffset;
  const real0 = v128.load(source);
  const real1 = v128.load(source + sourceStep);
  const real2 = v128.load(source + 2 * sourceStep);
  const imaginary0 = v128.load(imaginary);
  const imaginary1 = v128.load(imaginary + sourceStep);
  const imaginary2 = v128.load(imaginary + 2 * sourceStep);
  const sumReal = f32x4.add(real1, real2);
  const sumImaginary = f32x4.add(imaginary1, imaginary2);
  const evenReal = f32x4.sub(real0, f32x4.mul(sumReal, f32x4.splat(0.5)));
  const evenImaginary = f32x4.sub(imaginary0, f32x4.mul(sumImaginary, f32x4.splat(0.5)));
  const sine60 = f32x4.splat(0.8660254);
  const oddReal = f32x4.mul(f32x4.sub(real1, real2), sine60);
  const oddImaginary = f32x4.mul(f32x4.sub(imaginary1, imaginary2), sine60);
  v128.store(target, f32x4.add(real0, sumReal));
  v128.store(target + imaginaryOffset, f32x4.add(imaginary0, sumImaginary));
  inline.always(
    storeRotated(
      target + targetStep,
      imaginaryOffset,
      f32x4.add(evenReal, oddImaginary),
      f32x4.sub(evenImaginary, oddReal),
      twiddles + twiddleStep,
    ),
  );
  inline.always(
    storeRotated(
      target + 2 * targetStep,
      imaginaryOffset,
      f32x4.sub(evenReal, oddImaginary),
      f32x4.add(evenImaginary, oddReal),
      twiddles + 2 * twiddleStep,
    ),
  );
}

/** One Stockham pass. `stride` is the product of the earlier passes' radices. */
function runPass(
  source: usize,
  target: usize,
  side: i32,
  radix: i32,
  stride: i32,
  imaginaryOffset: isize,
  twiddles: usize,
): void {
  const halfBytes = <usize>abs(imaginaryOffset);
  const sourceStep = (side / radix) * 2 * halfBytes;
  const targetStep = stride * 2 * halfBytes;
  const realOffset = imaginaryOffset < 0 ? halfBytes : 0;
  for (let row = 0; row < side / radix; row++) {
    const blockStart = row - (row % stride);
    const input = source + realOffset + row * 2 * halfBytes;
    const output = target + realOffset + (row + blockStart * (radix - 1)) * 2 * halfBytes;
    if (radix == 4) {
      for (let offset: usize = 0; offset < halfBytes; offset += 16)
        inline.always(
          applyRadix4(
            input + offset,
            sourceStep,
            output + offset,
            targetStep,
            imaginaryOffset,
            twiddles,
            blockStart * 8,
          ),
        );
    } else {
      for (let offset: usize = 0; offset < halfBytes; offset += 16)
        inline.always(
          applyRadix3(
            input + offset,
            sourceStep,
            output + offset,
            targetStep,
            imaginaryOffset,
            twiddles,
            blockStart * 8,
          ),
        );
    }
  }
}

/**
 * Transforms the columns of `side` rows from `source` to `target`. `imaginaryOffset` is the size of half a row in bytes,
 * negated for the inverse transform. The passes between alternate between the two halves of `workspace`.
 */
function transformColumns(
  source: usize,
  target: usize,
  side: i32,
  imaginaryOffset: isize,
  twiddles: usize,
  workspace: usize,
): void {
  const mapBytes = <usize>(2 * side * abs(imaginaryOffset));
  for (let stride = 1; stride < side;) {
    const radix = (side / stride) % 4 == 0 ? 4 : 3;
    const output = stride * radix == side ? target : source == workspace ? workspace + mapBytes : workspace;
    runPass(source, output, side, radix, stride, imaginaryOffset, twiddles);
    source = output;
    stride *= radix;
  }
}

/**
 * Transforms one group of `side` × `side` cells. The spectrum has a row for each horizontal frequency: the real parts of
 * the vertical frequencies from 0 to `side / 2`, then their imaginary parts. `workspace` holds three spectra.
 */
export function transformForward(
  map: usize,
  side: i32,
  twiddles: usize,
  workspace: usize,
  spectrum: usize,
): void {
  const packedHalf = <usize>side * 8;
  const spectrumHalf = packedHalf + 16;
  const transposed = workspace + 4 * side * spectrumHalf;
  const rightOffset = side * spectrumHalf;
  // The left and right halves of the map are transformed together, as one complex map, and separated by symmetry.
  transformColumns(map, spectrum, side, packedHalf, twiddles, workspace);
  const half = f32x4.splat(0.5);
  for (let frequency = 0; frequency <= side / 2; frequency++) {
    const positive = spectrum + frequency * 2 * packedHalf;
    const negative = spectrum + ((side - frequency) % side) * 2 * packedHalf;
    let left = transposed + frequency * 16;
    for (let offset: usize = 0; offset < packedHalf; offset += 16, left += 2 * spectrumHalf) {
      const real = f32x4.mul(v128.load(positive + offset), half);
      const imaginary = f32x4.mul(v128.load(positive + offset + packedHalf), half);
      const mirrorReal = f32x4.mul(v128.load(negative + offset), half);
      const mirrorImaginary = f32x4.mul(v128.load(negative + offset + packedHalf), half);
      v128.store(left, f32x4.add(real, mirrorReal));
      v128.store(left + spectrumHalf, f32x4.sub(imaginary, mirrorImaginary));
      v128.store(left + rightOffset, f32x4.add(imaginary, mirrorImaginary));
      v128.store(left + rightOffset + spectrumHalf, f32x4.sub(mirrorReal, real));
    }
  }
  transformColumns(transposed, spectrum, side, spectrumHalf, twiddles, workspace);
}

/** The inverse of `transformForward`, multiplied by `side * side`. */
export function transformInverse(
  spectrum: usize,
  side: i32,
  twiddles: usize,
  workspace: usize,
  map: usize,
): void {
  const packedHalf = <usize>side * 8;
  const spectrumHalf = packedHalf + 16;
  const transposed = workspace + 4 * side * spectrumHalf;
  const rightOffset = side * spectrumHalf;
  transformColumns(spectrum, transposed, side, -(<isize>spectrumHalf), twiddles, workspace);
  for (let frequency = 0; frequency <= side / 2; frequency++) {
    const positive = map + frequency * 2 * packedHalf;
    const negative = map + ((side - frequency) % side) * 2 * packedHalf;
    let left = transposed + frequency * 16;
    for (let offset: usize = 0; offset < packedHalf; offset += 16, left += 2 * spectrumHalf) {
      const leftReal = v128.load(left);
      const leftImaginary = v128.load(left + spectrumHalf);
      const rightReal = v128.load(left + rightOffset);
      const rightImaginary = v128.load(left + rightOffset + spectrumHalf);
      v128.store(positive + offset, f32x4.sub(leftReal, rightImaginary));
      v128.store(positive + offset + packedHalf, f32x4.add(leftImaginary, rightReal));
      v128.store(negative + offset, f32x4.add(leftReal, rightImaginary));
      v128.store(negative + offset + packedHalf, f32x4.sub(rightReal, leftImaginary));
    }
  }
  transformColumns(map, map, side, -(<isize>packedHalf), twiddles, workspace);
}
