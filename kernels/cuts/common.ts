// A thumbnail has `side` × `side` samples of 12 bits, in 16-bit words.
export const side: i32 = 48;
export const rowBytes: i32 = 2 * side;
export const cellCount: i32 = side * side;

export function sumLanes(lanes: v128): i32 {
  const halves = i32x4.add(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1);
}

export function sumWordLanes(lanes: v128): i32 {
  return inline.always(sumLanes(i32x4.extadd_pairwise_i16x8_u(lanes)));
}

/** The absolute differences of eight samples at `first` and eight at `second`. */
export function loadDifferences(first: usize, second: usize): v128 {
  return i16x8.abs(i16x8.sub(v128.load(first), v128.load(second)));
}
