// `relightRows` applies a gain map to the rows from `start` to `end` of a plane, in place. `gains` holds rows of f32 as
// long as the plane's, and `positions` has an f32 position among them for each row of the plane. A sample changes by
// its gain times its entry in `responses`, and rises no higher than `ceiling`.
import { roundToIntegers, storeFourSamples } from '../support/samples';

function relightSamples<Sample>(
  start: i32,
  end: i32,
  samples: usize,
  rowLength: i32,
  gains: usize,
  gainStride: i32,
  positions: usize,
  responses: usize,
  maxValue: i32,
  ceiling: i32,
): void {
  for (let y = start; y < end; y++) {
    const position = load<f32>(positions + 4 * y);
    const upper = gains + 4 * gainStride * <i32>position;
    const fractionY = f32x4.splat(position - floor(position));
    const row = samples + <usize>y * rowLength * sizeof<Sample>();
    for (let x = 0; x < rowLength; x += 4) {
      const address = row + x * sizeof<Sample>();
      const values =
        sizeof<Sample>() == 1 ? i32x4.extend_low_i16x8_u(v128.load8x8_u(address)) : v128.load16x4_u(address);
      const above = v128.load(upper + 4 * x);
      const gain = f32x4.add(
        above,
        f32x4.mul(fractionY, f32x4.sub(v128.load(upper + 4 * (gainStride + x)), above)),
      );
      const change = f32x4.mul(
        gain,
        inline.always(gatherEntries(responses, i32x4.min_s(values, i32x4.splat(maxValue)))),
      );
      const sums = i32x4.add(values, inline.always(roundToIntegers(change)));
      const clamped = i32x4.min_s(sums, i32x4.max_s(values, i32x4.splat(ceiling)));
      inline.always(storeFourSamples<Sample>(address, i16x8.narrow_i32x4_u(clamped, clamped), rowLength - x));
    }
  }
}

function gatherEntries(table: usize, indices: v128): v128 {
  const offsets = i32x4.shl(indices, 2);
  let entries = v128.load32_zero(table + i32x4.extract_lane(offsets, 0));
  entries = v128.load32_lane(table + i32x4.extract_lane(offsets, 1), entries, 1);
  entries = v128.load32_lane(table + i32x4.extract_lane(offsets, 2), entries, 2);
  return v128.load32_lane(table + i32x4.extract_lane(offsets, 3), entries, 3);
}

export function relightRows(
  start: i32,
  end: i32,
  _thread: i32,
  sampleBytes: i32,
  samples: usize,
  rowLength: i32,
  gains: usize,
  gainStride: i32,
  positions: usize,
  responses: usize,
  maxValue: i32,
  ceiling: i32,
): void {
  if (sampleBytes == 1)
    relightSamples<u8>(
      start,
      end,
      samples,
      rowLength,
      gains,
      gainStride,
      positions,
      responses,
      maxValue,
      ceiling,
    );
  else
    relightSamples<u16>(
      start,
      end,
      samples,
      rowLength,
      gains,
      gainStride,
      positions,
      responses,
      maxValue,
      ceiling,
    );
}

/**
 * For each of `side` rows of a grid, `rowLength` values, a multiple of 4: the point at the f32 position that `positions`
 * gives, or 0 where that is negative.
 */
export function upsampleRows(grid: usize, side: i32, positions: usize, rowLength: i32, rows: usize): void {
  // In tiles of 8 rows, since a column of writes to more would thrash the cache.
  for (let top = 0; top < side; top += 8) {
    for (let x = 0; x < rowLength; x += 4) {
      const position = v128.load(positions + 4 * x);
      const isInside = f32x4.ge(position, f32x4.splat(0));
      const cells = f32x4.floor(v128.and(position, isInside));
      const fractions = f32x4.sub(position, cells);
      const offsets = i32x4.shl(roundToIntegers(cells), 2);
      for (let y = top; y < min(top + 8, side); y++) {
        const row = grid + 4 * y * side;
        const front = v128.load64_lane(
          row + i32x4.extract_lane(offsets, 1),
          v128.load64_zero(row + i32x4.extract_lane(offsets, 0)),
          1,
        );
        const back = v128.load64_lane(
          row + i32x4.extract_lane(offsets, 3),
          v128.load64_zero(row + i32x4.extract_lane(offsets, 2)),
          1,
        );
        const left = v128.shuffle<f32>(front, back, 0, 2, 4, 6);
        const right = v128.shuffle<f32>(front, back, 1, 3, 5, 7);
        const values = f32x4.add(left, f32x4.mul(fractions, f32x4.sub(right, left)));
        v128.store(rows + 4 * (y * rowLength + x), v128.and(values, isInside));
      }
    }
  }
}
