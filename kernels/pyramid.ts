// Downsamples an image by 2 with the separable binomial filter [1 3 3 1] / 8. An even-length filter keeps the outer
// edges of all levels aligned.

/** Writes `above + 3 upper + 3 lower + below` for each column, as 16-bit words. */
function sumColumns(above: usize, upper: usize, lower: usize, below: usize, width: i32, sums: usize): void {
  for (let x: usize = 0; x < <usize>width; x += 8) {
    const outer = i16x8.add(v128.load8x8_u(above + x), v128.load8x8_u(below + x));
    const inner = i16x8.add(v128.load8x8_u(upper + x), v128.load8x8_u(lower + x));
    v128.store(sums + 2 * x, i16x8.add(outer, i16x8.mul(inner, i16x8.splat(3))));
  }
}

/** Four output pixels, from the sums that start at the first one's left neighbour. */
function filterSums(sums: usize): v128 {
  const left = i32x4.dot_i16x8_s(v128.load(sums), i16x8(1, 3, 1, 3, 1, 3, 1, 3));
  const right = i32x4.dot_i16x8_s(v128.load(sums, 4), i16x8(3, 1, 3, 1, 3, 1, 3, 1));
  return i32x4.shr_u(i32x4.add(i32x4.add(left, right), i32x4.splat(32)), 6);
}

/** `target` has half the size of `source`, rounded down. `sums` has room for `width + 2` 16-bit words. */
export function downsampleByTwo(source: usize, width: i32, height: i32, target: usize, sums: usize): void {
  const halfWidth = width >> 1;
  for (let y = 0; y < height >> 1; y++) {
    const upper = source + 2 * y * width;
    const above = y > 0 ? upper - width : upper;
    const below = source + min(2 * y + 2, height - 1) * width;
    sumColumns(above, upper, upper + width, below, width, sums + 2);
    store<u16>(sums, load<u16>(sums, 2));
    store<u16>(sums + 2 * width, load<u16>(sums + 2 * width), 2);
    for (let x = 0; x < halfWidth; x += 8) {
      const words = i16x8.narrow_i32x4_u(filterSums(sums + 4 * x), filterSums(sums + 4 * x + 16));
      v128.store64_lane(target + y * halfWidth + x, i8x16.narrow_i16x8_u(words, words), 0);
    }
  }
}
