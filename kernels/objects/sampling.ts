/** Interpolates columns `first` to `last` of two rows of bytes, and writes them as f32 at their own indices. */
function interpolateRows(upper: usize, lower: usize, fraction: f32, first: i32, last: i32, row: usize): void {
  const weight = f32x4.splat(fraction);
  for (let x = <usize>first; x <= <usize>last; x += 4) {
    const above = inline.always(loadBytes(upper + x));
    const below = inline.always(loadBytes(lower + x));
    v128.store(row + (x << 2), f32x4.add(above, f32x4.mul(weight, f32x4.sub(below, above))));
  }
}

function loadBytes(address: usize): v128 {
  const words = i16x8.extend_low_i8x16_u(v128.load32_zero(address));
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(words));
}

/**
 * Samples a plane of bytes bilinearly at (`left` + column · `stepX`, `top` + row · `stepY`), with its edges repeated,
 * and writes f32. `columns` is a multiple of 4. `workspace` holds `2 * columns + width + 4` f32.
 */
export function samplePatch(
  plane: usize,
  width: i32,
  height: i32,
  left: f32,
  top: f32,
  stepX: f32,
  stepY: f32,
  columns: i32,
  rows: i32,
  workspace: usize,
  patch: usize,
): void {
  const rowBytes = (<usize>columns) << 2;
  const fractions = workspace + rowBytes;
  const sourceRow = fractions + rowBytes;
  for (let column = 0; column < columns; column++) {
    const x = min(max(left + <f32>column * stepX, 0), <f32>(width - 1));
    store<u32>(workspace + (column << 2), sourceRow + ((<i32>x) << 2));
    store<f32>(fractions + (column << 2), x - floor(x));
  }
  const first = <i32>((load<u32>(workspace) - sourceRow) >> 2);
  const last = <i32>((load<u32>(workspace + rowBytes - 4) - sourceRow) >> 2) + 1;
  for (let row = 0; row < rows; row++, patch += rowBytes) {
    const y = min(max(top + <f32>row * stepY, 0), <f32>(height - 1));
    const upper = plane + <usize>(<i32>y * width);
    const lower = <i32>y < height - 1 ? upper + width : upper;
    inline.always(interpolateRows(upper, lower, y - floor(y), first, last, sourceRow));
    for (let offset: usize = 0; offset < rowBytes; offset += 16) {
      const addresses = workspace + offset;
      const low = v128.load64_lane(load<u32>(addresses, 4), v128.load64_zero(load<u32>(addresses)), 1);
      const high = v128.load64_lane(load<u32>(addresses, 12), v128.load64_zero(load<u32>(addresses, 8)), 1);
      const before = f32x4.shuffle(low, high, 0, 2, 4, 6);
      const after = f32x4.shuffle(low, high, 1, 3, 5, 7);
      const increment = f32x4.mul(v128.load(fractions + offset), f32x4.sub(after, before));
      v128.store(patch + offset, f32x4.add(before, increment));
    }
  }
}
