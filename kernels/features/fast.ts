// The FAST test (Rosten and Drummond 2006): a corner is brighter or darker than 9 pixels in a row on a ring
// of 16. Its contrast, the highest threshold that it would pass, comes from minima and maxima without a branch.

/**
 * The contrast of 16 pixels in a row. Any arc holds one of each two opposite pixels, so the four compass points
 * bound the contrast of a bright arc and of a dark one. Only the kind with the higher bound is tested.
 */
export function computeFastContrast(pixels: usize, stride: usize): v128 {
  const left = pixels - 3;
  const centre = v128.load(left, 3);
  const north = v128.load(left - 3 * stride, 3);
  const east = v128.load(left, 6);
  const south = v128.load(left + 3 * stride, 3);
  const west = v128.load(left);
  const brightBound = i8x16.sub_sat_u(
    i8x16.min_u(i8x16.max_u(north, south), i8x16.max_u(east, west)),
    centre,
  );
  const darkBound = i8x16.sub_sat_u(centre, i8x16.max_u(i8x16.min_u(north, south), i8x16.min_u(east, west)));
  // Inverting turns a dark arc into a bright one. The ring is numbered clockwise from the top.
  const invert = i8x16.ge_u(darkBound, brightBound);
  const ring0 = v128.xor(north, invert);
  const ring1 = v128.xor(v128.load(left - 3 * stride, 4), invert);
  const ring2 = v128.xor(v128.load(left - 2 * stride, 5), invert);
  const ring3 = v128.xor(v128.load(left - stride, 6), invert);
  const ring4 = v128.xor(east, invert);
  const ring5 = v128.xor(v128.load(left + stride, 6), invert);
  const ring6 = v128.xor(v128.load(left + 2 * stride, 5), invert);
  const ring7 = v128.xor(v128.load(left + 3 * stride, 4), invert);
  const ring8 = v128.xor(south, invert);
  const ring9 = v128.xor(v128.load(left + 3 * stride, 2), invert);
  const ring10 = v128.xor(v128.load(left + 2 * stride, 1), invert);
  const ring11 = v128.xor(v128.load(left + stride), invert);
  const ring12 = v128.xor(west, invert);
  const ring13 = v128.xor(v128.load(left - stride), invert);
  const ring14 = v128.xor(v128.load(left - 2 * stride, 1), invert);
  const ring15 = v128.xor(v128.load(left - 3 * stride, 2), invert);

  const pair1 = i8x16.min_u(ring1, ring2);
  const pair3 = i8x16.min_u(ring3, ring4);
  const pair5 = i8x16.min_u(ring5, ring6);
  const pair7 = i8x16.min_u(ring7, ring8);
  const pair9 = i8x16.min_u(ring9, ring10);
  const pair11 = i8x16.min_u(ring11, ring12);
  const pair13 = i8x16.min_u(ring13, ring14);
  const pair15 = i8x16.min_u(ring15, ring0);
  const quarter1 = i8x16.min_u(pair1, pair3);
  const quarter3 = i8x16.min_u(pair3, pair5);
  const quarter5 = i8x16.min_u(pair5, pair7);
  const quarter7 = i8x16.min_u(pair7, pair9);
  const quarter9 = i8x16.min_u(pair9, pair11);
  const quarter11 = i8x16.min_u(pair11, pair13);
  const quarter13 = i8x16.min_u(pair13, pair15);
  const quarter15 = i8x16.min_u(pair15, pair1);

  let best = scoreArcPair(ring0, quarter1, quarter5, ring9);
  best = i8x16.max_u(best, scoreArcPair(ring2, quarter3, quarter7, ring11));
  best = i8x16.max_u(best, scoreArcPair(ring4, quarter5, quarter9, ring13));
  best = i8x16.max_u(best, scoreArcPair(ring6, quarter7, quarter11, ring15));
  best = i8x16.max_u(best, scoreArcPair(ring8, quarter9, quarter13, ring1));
  best = i8x16.max_u(best, scoreArcPair(ring10, quarter11, quarter15, ring3));
  best = i8x16.max_u(best, scoreArcPair(ring12, quarter13, quarter1, ring5));
  best = i8x16.max_u(best, scoreArcPair(ring14, quarter15, quarter3, ring7));
  return i8x16.sub_sat_u(best, v128.xor(centre, invert));
}

/** The darkest pixel of the brighter of the two arcs that hold the 8 pixels of two quarters. */
function scoreArcPair(before: v128, firstQuarter: v128, secondQuarter: v128, after: v128): v128 {
  return i8x16.min_u(i8x16.min_u(firstQuarter, secondQuarter), i8x16.max_u(before, after));
}
