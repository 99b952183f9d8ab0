// Separable filters over square windows of a square grid of floats, whose side is a multiple of 4. A window is cut off
// at the borders.

const meanOperation = 0;
const minOperation = 1;

function combineValues(first: v128, second: v128, operation: i32): v128 {
  if (operation == meanOperation) return f32x4.add(first, second);
  return operation == minOperation ? f32x4.pmin(first, second) : f32x4.pmax(first, second);
}

/** Combines `count` vectors that lie `step` bytes apart. */
function reduceWindow(address: usize, step: i32, count: i32, operation: i32): v128 {
  let result = v128.load(address);
  while (--count > 0) result = inline.always(combineValues(result, v128.load((address += step)), operation));
  return result;
}

/**
 * Writes the mean, the minimum or the maximum of each window, for an `operation` of 0, 1 or 2. `line` is scratch for
 * `side + 2 * radius` floats.
 */
export function filterWindows(
  source: usize,
  target: usize,
  side: i32,
  radius: i32,
  operation: i32,
  line: usize,
): void {
  const identity: f32 = operation == meanOperation ? 0 : operation == minOperation ? Infinity : -Infinity;
  for (let x = 0; x < side + 2 * radius; x++) store<f32>(line + 4 * x, identity);
  const radii = i32x4.splat(radius);
  for (let y = 0; y < side; y++) {
    const top = max(y - radius, 0);
    const rowCount = min(y + radius + 1, side) - top;
    for (let x = 0; x < side; x += 4)
      v128.store(
        line + 4 * (radius + x),
        inline.always(reduceWindow(source + 4 * (top * side + x), 4 * side, rowCount, operation)),
      );
    for (let x = 0; x < side; x += 4, target += 16) {
      let result = inline.always(reduceWindow(line + 4 * x, 4, 2 * radius + 1, operation));
      if (operation == meanOperation) {
        const columns = i32x4.add(i32x4.splat(x), i32x4(0, 1, 2, 3));
        const columnsAround = i32x4.add(
          i32x4.min_s(columns, radii),
          i32x4.min_s(i32x4.sub(i32x4.splat(side - 1), columns), radii),
        );
        const counts = i32x4.mul(i32x4.add(columnsAround, i32x4.splat(1)), i32x4.splat(rowCount));
        result = f32x4.div(result, f32x4.convert_i32x4_s(counts));
      }
      v128.store(target, result);
    }
  }
}
