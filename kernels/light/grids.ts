// Square grids of f32, row by row, whose side is a multiple of 4.

/** `results = first + factor * second`. */
export function addScaled(first: usize, second: usize, factor: f32, length: i32, results: usize): void {
  const factors = f32x4.splat(factor);
  for (let offset: usize = 0; offset < 4 * <usize>length; offset += 16)
    v128.store(
      results + offset,
      f32x4.add(v128.load(first + offset), f32x4.mul(factors, v128.load(second + offset))),
    );
}

export function multiplyElementwise(first: usize, second: usize, length: i32, results: usize): void {
  for (let offset: usize = 0; offset < 4 * <usize>length; offset += 16)
    v128.store(results + offset, f32x4.mul(v128.load(first + offset), v128.load(second + offset)));
}

/** Adds `factor` times the value of its row and that of its column to each point. */
export function addProfiles(grid: usize, side: i32, rows: usize, columns: usize, factor: f32): void {
  const factors = f32x4.splat(factor);
  for (let y = 0; y < side; y++) {
    const rowValue = v128.load32_splat(rows + 4 * y);
    for (let x = 0; x < side; x += 4, grid += 16) {
      const sum = f32x4.add(rowValue, v128.load(columns + 4 * x));
      v128.store(grid, f32x4.add(v128.load(grid), f32x4.mul(factors, sum)));
    }
  }
}

/** The sum of `weights * values` in each block of `width` × `height` points. `rowBuffer` holds a row. */
export function sumBlocks(
  values: usize,
  weights: usize,
  side: i32,
  width: i32,
  height: i32,
  rowBuffer: usize,
  sums: usize,
): void {
  for (let top = 0; top < side; top += height) {
    for (let x = 0; x < side; x += 4) {
      let laneSums = f32x4.splat(0);
      for (let y = top; y < top + height; y++) {
        const offset = <usize>(4 * (y * side + x));
        laneSums = f32x4.add(laneSums, f32x4.mul(v128.load(values + offset), v128.load(weights + offset)));
      }
      v128.store(rowBuffer + 4 * x, laneSums);
    }
    for (let left = 0; left < side; left += width, sums += 4)
      store<f32>(sums, inline.always(sumFloats(rowBuffer + 4 * left, width)));
  }
}

function sumFloats(values: usize, length: i32): f32 {
  if (length == 1) return load<f32>(values);
  if (length == 2) return load<f32>(values) + load<f32>(values, 4);
  let laneSums = v128.load(values);
  for (let index = 4; index < length; index += 4)
    laneSums = f32x4.add(laneSums, v128.load(values + 4 * index));
  const pairSums = f32x4.add(laneSums, f32x4.shuffle(laneSums, laneSums, 2, 3, 0, 1));
  return f32x4.extract_lane(pairSums, 0) + f32x4.extract_lane(pairSums, 1);
}

/** The product of `rows` × `inner` and `inner` × `columns`. Zeros in the first cost little. */
export function multiplyMatrices(
  first: usize,
  second: usize,
  rows: i32,
  inner: i32,
  columns: i32,
  product: usize,
): void {
  for (let row = 0; row < rows; row++, product += 4 * columns) {
    for (let x = 0; x < columns; x += 4) v128.store(product + 4 * x, f32x4.splat(0));
    for (let innerIndex = 0; innerIndex < inner; innerIndex++, first += 4) {
      const factor = load<f32>(first);
      if (factor != 0)
        inline.always(addScaled(product, second + 4 * innerIndex * columns, factor, columns, product));
    }
  }
}
