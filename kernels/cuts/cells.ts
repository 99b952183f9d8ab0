/** The exclusive end of cell `cell` of `side` along `length` samples. In a small image, cells overlap. */
function getCellEnd(cell: i32, length: i32, side: i32): i32 {
  return max((cell * length) / side + 1, ((cell + 1) * length) / side);
}

/** Writes, for each x from 0 to `width`, the sum of the 16-bit samples of `rows` rows to the left of x, as u32. */
function accumulateColumns(samples: usize, stride: i32, width: i32, rows: i32, sums: usize): void {
  const zero = i32x4.splat(0);
  let total = zero;
  store<u32>(sums, 0);
  for (let x = 0; x < width; x += 4) {
    let lanes = zero;
    for (let y = 0, address = samples + 2 * x; y < rows; y++, address += 2 * stride)
      lanes = i32x4.add(lanes, v128.load16x4_u(address));
    lanes = i32x4.add(lanes, i32x4.shuffle(zero, lanes, 3, 4, 5, 6));
    lanes = i32x4.add(lanes, i32x4.shuffle(zero, lanes, 2, 3, 4, 5));
    lanes = i32x4.add(lanes, total);
    v128.store(sums + 4 * x, lanes, 4);
    total = i32x4.shuffle(lanes, lanes, 3, 3, 3, 3);
  }
}

/**
 * Writes `scale` times the mean of each of `side` × `side` cells, up to `maxValue`. `work` holds
 * 2 × `side` + `width` + 1 u32.
 */
export function averageCells(
  samples: usize,
  stride: i32,
  width: i32,
  height: i32,
  side: i32,
  scale: f32,
  maxValue: i32,
  work: usize,
  thumbnail: usize,
): void {
  const sums = work + 8 * side;
  for (let column = 0; column < side; column++) {
    store<i32>(work + 8 * column, (column * width) / side);
    store<i32>(work + 8 * column, getCellEnd(column, width, side), 4);
  }
  for (let row = 0; row < side; row++) {
    const top = (row * height) / side;
    const rows = getCellEnd(row, height, side) - top;
    accumulateColumns(samples + 2 * top * stride, stride, width, rows, sums);
    for (let bounds = work; bounds < sums; bounds += 8, thumbnail += 2) {
      const left = load<i32>(bounds);
      const right = load<i32>(bounds, 4);
      const sum = load<i32>(sums + 4 * right) - load<i32>(sums + 4 * left);
      const mean = (scale * <f32>sum) / <f32>((right - left) * rows);
      // Adding 2^23 leaves the rounded value in the low bits, which avoids a slow saturating conversion.
      store<u16>(thumbnail, <u16>min(reinterpret<i32>(mean + <f32>8388608) & 0x7fffff, maxValue));
    }
  }
}
