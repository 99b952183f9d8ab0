// Arithmetic on feature maps, and on their spectra as `transformForward` lays them out.
import { accumulate, sumLanes } from './lanes';

/** Multiplies each of a group's `cellCount` vectors by its f32 of `window`. */
export function applyWindow(group: usize, window: usize, cellCount: i32): void {
  for (let index = 0; index < cellCount; index++, group += 16, window += 4)
    v128.store(group, f32x4.mul(v128.load(group), v128.load32_splat(window)));
}

/** Replaces `length` f32 of `target` by `targetWeight` · target + `sourceWeight` · source. */
export function blendArrays(
  target: usize,
  targetWeight: f32,
  source: usize,
  sourceWeight: f32,
  length: i32,
): void {
  for (let offset: usize = 0; offset < <usize>length * 4; offset += 16) {
    const retained = f32x4.mul(v128.load(target + offset), f32x4.splat(targetWeight));
    const sum = f32x4.add(retained, f32x4.mul(v128.load(source + offset), f32x4.splat(sourceWeight)));
    // A decaying value is flushed to zero before it becomes subnormal, which would slow every later operation on it.
    v128.store(target + offset, v128.and(sum, f32x4.gt(f32x4.abs(sum), f32x4.splat(1e-15))));
  }
}

/**
 * Writes one group: the sum over all channels of conj(filter) · sample, multiplied in each lane by that lane of the
 * spectrum `phases`.
 */
export function correlateSpectra(
  filter: usize,
  sample: usize,
  side: i32,
  groupCount: i32,
  phases: usize,
  response: usize,
): void {
  const halfBytes = <usize>side * 8 + 16;
  const groupBytes = halfBytes * 2 * side;
  for (let row: usize = 0; row < groupBytes; row += 2 * halfBytes) {
    for (let bin = row; bin < row + halfBytes; bin += 16) {
      let real = f32x4.splat(0);
      let imaginary = real;
      for (let offset = bin; offset < groupBytes * groupCount; offset += groupBytes) {
        const filterReal = v128.load(filter + offset);
        const filterImaginary = v128.load(filter + offset + halfBytes);
        const sampleReal = v128.load(sample + offset);
        const sampleImaginary = v128.load(sample + offset + halfBytes);
        real = f32x4.add(
          real,
          f32x4.add(f32x4.mul(filterReal, sampleReal), f32x4.mul(filterImaginary, sampleImaginary)),
        );
        imaginary = f32x4.add(
          imaginary,
          f32x4.sub(f32x4.mul(filterReal, sampleImaginary), f32x4.mul(filterImaginary, sampleReal)),
        );
      }
      real = inline.always(sumLanes(real));
      imaginary = inline.always(sumLanes(imaginary));
      const cosine = v128.load(phases + bin);
      const sine = v128.load(phases + bin + halfBytes);
      v128.store(response + bin, f32x4.sub(f32x4.mul(real, cosine), f32x4.mul(imaginary, sine)));
      v128.store(response + bin + halfBytes, f32x4.add(f32x4.mul(real, sine), f32x4.mul(imaginary, cosine)));
    }
  }
}

/**
 * At each frequency, replaces the filter p by the f that minimizes |xᴴf − y|² + `regularization` · |f − p|², for the
 * sample x. By the Sherman–Morrison formula, f = p + x (y − xᴴp) / (xᴴx + regularization). `label` has the real y of
 * each frequency, as f32.
 */
export function updateFilter(
  filter: usize,
  sample: usize,
  side: i32,
  groupCount: i32,
  label: usize,
  regularization: f32,
): void {
  const halfBytes = <usize>side * 8 + 16;
  const groupBytes = halfBytes * 2 * side;
  for (let row: usize = 0; row < groupBytes; row += 2 * halfBytes) {
    for (let bin = row; bin < row + halfBytes; bin += 16, label += 4) {
      let real = f32x4.splat(0);
      let imaginary = real;
      let energy = real;
      for (let offset = bin; offset < groupBytes * groupCount; offset += groupBytes) {
        const filterReal = v128.load(filter + offset);
        const filterImaginary = v128.load(filter + offset + halfBytes);
        const sampleReal = v128.load(sample + offset);
        const sampleImaginary = v128.load(sample + offset + halfBytes);
        real = f32x4.add(
          real,
          f32x4.add(f32x4.mul(filterReal, sampleReal), f32x4.mul(filterImaginary, sampleImaginary)),
        );
        imaginary = f32x4.add(
          imaginary,
          f32x4.sub(f32x4.mul(filterReal, sampleImaginary), f32x4.mul(filterImaginary, sampleReal)),
        );
        energy = f32x4.add(
          energy,
          f32x4.add(f32x4.mul(sampleReal, sampleReal), f32x4.mul(sampleImaginary, sampleImaginary)),
        );
      }
      const denominator = f32x4.add(inline.always(sumLanes(energy)), f32x4.splat(regularization));
      const stepReal = f32x4.div(
        f32x4.sub(v128.load32_splat(label), inline.always(sumLanes(real))),
        denominator,
      );
      const stepImaginary = f32x4.div(inline.always(sumLanes(imaginary)), denominator);
      for (let offset = bin; offset < groupBytes * groupCount; offset += groupBytes) {
        const sampleReal = v128.load(sample + offset);
        const sampleImaginary = v128.load(sample + offset + halfBytes);
        inline.always(
          accumulate(
            filter + offset,
            f32x4.sub(f32x4.mul(sampleReal, stepReal), f32x4.mul(sampleImaginary, stepImaginary)),
          ),
        );
        inline.always(
          accumulate(
            filter + offset + halfBytes,
            f32x4.add(f32x4.mul(sampleReal, stepImaginary), f32x4.mul(sampleImaginary, stepReal)),
          ),
        );
      }
    }
  }
}

/** The dot product of two arrays of `length` f32, a multiple of 4. */
export function computeDot(first: usize, second: usize, length: i32): f32 {
  let sums = f32x4.splat(0);
  for (let offset: usize = 0; offset < <usize>length * 4; offset += 16)
    sums = f32x4.add(sums, f32x4.mul(v128.load(first + offset), v128.load(second + offset)));
  return f32x4.extract_lane(sumLanes(sums), 0);
}
