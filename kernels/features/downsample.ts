import { ScaleLevelRecord, getRecord } from './records';

/**
 * Fills all levels but the first, each downsampled from the previous one by `factor` (at most 2). A stripe is processed
 * on every level in one job, so that threads synchronize only once. It recomputes the few rows of its neighbours that
 * it needs.
 */
export function downsampleStripes(
  start: i32,
  end: i32,
  _thread: i32,
  stripeCount: i32,
  levels: usize,
  levelCount: i32,
  factor: f64,
): void {
  fillLevel(levels, levelCount - 1, factor, <f64>start / <f64>stripeCount, <f64>end / <f64>stripeCount);
}

/** Fills a level between two fractions of its height, after the rows of the finer levels that this requires. */
function fillLevel(levels: usize, index: i32, factor: f64, startFraction: f64, endFraction: f64): void {
  if (index == 0) return;
  const source = getRecord<ScaleLevelRecord>(levels, index - 1);
  const target = getRecord<ScaleLevelRecord>(levels, index);
  const first = max(<i32>floor(startFraction * target.height), 0);
  const end = min(<i32>ceil(endFraction * target.height), target.height);
  const requiredStart = (getSourceRow(first, factor) - 1) / source.height;
  const requiredEnd = (getSourceRow(end - 1, factor) + 2) / source.height;
  fillLevel(levels, index - 1, factor, min(startFraction, requiredStart), max(endFraction, requiredEnd));
  for (let y = first; y < end; y++) downsampleRow(source, target, y, getSourceRow(y, factor));
}

function getSourceRow(y: i32, factor: f64): f64 {
  return (<f64>y + 0.5) * factor - 0.5;
}

function downsampleRow(source: ScaleLevelRecord, target: ScaleLevelRecord, y: i32, sourceY: f64): void {
  const upper = source.pixels + <usize>(<i32>sourceY * source.width);
  const lower = source.pixels + <usize>(min(<i32>sourceY + 1, source.height - 1) * source.width);
  const lowerWeight = i16x8.splat(<i16>((sourceY - floor(sourceY)) * 32767));
  const width = target.width;
  const row = target.pixels + <usize>(y * width);
  let x = 0;
  let tap = target.taps;
  do {
    const column = load<u32>(tap);
    const above = inline.always(interpolateRow(upper + column, tap));
    const below = inline.always(interpolateRow(lower + column, tap));
    const blended = i16x8.add(above, i16x8.q15mulr_sat_s(i16x8.sub(below, above), lowerWeight));
    const rounded = i16x8.shr_u(i16x8.add(blended, i16x8.splat(64)), 7);
    // The last group overlaps the one before, so that nothing spills into another thread's row.
    v128.store64_lane(row + <usize>min(x, width - 8), i8x16.narrow_i16x8_u(rounded, rounded), 0);
    tap += 48;
  } while ((x += 8) < width);
}

/** Eight pixels, times 128. */
function interpolateRow(pixels: usize, tap: usize): v128 {
  const shuffle = v128.load(tap, 16);
  const left = i8x16.swizzle(v128.load(pixels), shuffle);
  const right = i8x16.swizzle(v128.load(pixels, 1), shuffle);
  return i16x8.add(i16x8.shl(left, 7), i16x8.mul(i16x8.sub(right, left), v128.load(tap, 32)));
}
