/**
 * Warps rows of an image by a homography: nine floats at `homography`, from target pixels to source pixels. Each pixel
 * is the mean of `columns` × `rows` bilinear samples. The source's border is replicated.
 */
export function warpRows(
  start: i32,
  end: i32,
  _thread: i32,
  source: usize,
  sourceWidth: i32,
  sourceHeight: i32,
  target: usize,
  width: i32,
  homography: usize,
  columns: i32,
  rows: i32,
): void {
  const lastX = f32x4.splat(<f32>sourceWidth - 1);
  const lastY = f32x4.splat(<f32>sourceHeight - 1);
  for (let y = start; y < end; y++) {
    for (let x = 0; x < width; x += 4) {
      // The last group overlaps the one before, so that nothing spills into another thread's row.
      const left = min(x, width - 4);
      let sum = f32x4.splat(0);
      for (let row = 0; row < rows; row++) {
        const sampleY = f32x4.splat(<f32>y + getSampleOffset(row, rows));
        for (let column = 0; column < columns; column++) {
          const sampleX = f32x4.add(
            f32x4.splat(<f32>left + getSampleOffset(column, columns)),
            f32x4(0, 1, 2, 3),
          );
          const depth = dotMatrixRow(homography + 24, sampleX, sampleY);
          const sourceX = clampCoordinates(
            f32x4.div(dotMatrixRow(homography, sampleX, sampleY), depth),
            lastX,
          );
          const sourceY = clampCoordinates(
            f32x4.div(dotMatrixRow(homography + 12, sampleX, sampleY), depth),
            lastY,
          );
          sum = f32x4.add(sum, sampleBilinear(source, sourceWidth, sourceX, sourceY, lastY));
        }
      }
      const mean = i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.div(sum, f32x4.splat(<f32>(rows * columns)))));
      const words = i16x8.narrow_i32x4_s(mean, mean);
      v128.store32_lane(target + <usize>(y * width + left), i8x16.narrow_i16x8_u(words, words), 0);
    }
  }
}

function getSampleOffset(index: i32, count: i32): f32 {
  return (<f32>index + 0.5) / <f32>count - 0.5;
}

function dotMatrixRow(row: usize, x: v128, y: v128): v128 {
  const sum = f32x4.add(f32x4.mul(v128.load32_splat(row), x), f32x4.mul(v128.load32_splat(row, 4), y));
  return f32x4.add(sum, v128.load32_splat(row, 8));
}

/** The operands are ordered so that NaN becomes 0. */
function clampCoordinates(values: v128, last: v128): v128 {
  return f32x4.pmin(last, f32x4.pmax(f32x4.splat(0), values));
}

function sampleBilinear(source: usize, width: i32, x: v128, y: v128, lastY: v128): v128 {
  const left = f32x4.floor(x);
  const top = f32x4.floor(y);
  const stride = i32x4.splat(width);
  const offsets = i32x4.add(i32x4.mul(i32x4.trunc_sat_f32x4_s(top), stride), i32x4.trunc_sat_f32x4_s(left));
  const lowerOffsets = i32x4.add(offsets, v128.and(stride, f32x4.lt(top, lastY)));
  const upper = inline.always(interpolateHorizontally(source, offsets, f32x4.sub(x, left)));
  const lower = inline.always(interpolateHorizontally(source, lowerOffsets, f32x4.sub(x, left)));
  return f32x4.add(upper, f32x4.mul(f32x4.sub(lower, upper), f32x4.sub(y, top)));
}

function interpolateHorizontally(source: usize, offsets: v128, fraction: v128): v128 {
  let pairs = v128.load32_zero(source + i32x4.extract_lane(offsets, 0));
  pairs = v128.load32_lane(source + i32x4.extract_lane(offsets, 1), pairs, 1);
  pairs = v128.load32_lane(source + i32x4.extract_lane(offsets, 2), pairs, 2);
  pairs = v128.load32_lane(source + i32x4.extract_lane(offsets, 3), pairs, 3);
  const left = f32x4.convert_i32x4_s(v128.and(pairs, i32x4.splat(255)));
  const right = f32x4.convert_i32x4_s(v128.and(i32x4.shr_u(pairs, 8), i32x4.splat(255)));
  return f32x4.add(left, f32x4.mul(f32x4.sub(right, left), fraction));
}
