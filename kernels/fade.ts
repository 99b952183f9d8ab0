// Both add `weight` (0 to 1) times `after` − `before` to `sums`, saturating to the sample range.

export function addWeightedDeltaToBytes(
  sums: usize,
  before: usize,
  after: usize,
  length: i32,
  weight: f32,
): void {
  const fixedWeight = i16x8.splat(<i16>(weight * 32767));
  for (let offset: usize = 0; offset < <usize>length; offset += 8) {
    const delta = i16x8.sub(v128.load8x8_u(after + offset), v128.load8x8_u(before + offset));
    const sum = i16x8.add(v128.load8x8_u(sums + offset), i16x8.q15mulr_sat_s(delta, fixedWeight));
    v128.store64_lane(sums + offset, i8x16.narrow_i16x8_u(sum, sum), 0);
  }
}

export function addWeightedDeltaToWords(
  sums: usize,
  before: usize,
  after: usize,
  length: i32,
  weight: f32,
  maxValue: i32,
): void {
  const fixedWeight = i32x4.splat(<i32>(weight * 16384));
  for (let offset: usize = 0; offset < 2 * <usize>length; offset += 8) {
    const delta = i32x4.sub(v128.load16x4_u(after + offset), v128.load16x4_u(before + offset));
    const weightedDelta = i32x4.shr_s(i32x4.add(i32x4.mul(delta, fixedWeight), i32x4.splat(8192)), 14);
    const sum = i32x4.min_s(i32x4.add(v128.load16x4_u(sums + offset), weightedDelta), i32x4.splat(maxValue));
    v128.store64_lane(sums + offset, i16x8.narrow_i32x4_u(sum, sum), 0);
  }
}
