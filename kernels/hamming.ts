// Exact nearest neighbours among 256-bit descriptors.
//
// Positions are three arrays of floats, each `positionArrayBytes` long: x, y, and the squared radius within which
// another feature is the same corner. A result is three words: the nearest reference or -1, its distance, and the
// distance of the nearest one that is not the same corner.

const noMatchDistance = 257;

/** Searches all references for each query. */
export function matchBruteForce(
  start: i32,
  end: i32,
  _thread: i32,
  queries: usize,
  references: usize,
  count: i32,
  positions: usize,
  positionArrayBytes: usize,
  results: usize,
): void {
  const last = references + 32 * <usize>count;
  for (let index = start; index < end; index++) {
    const query = queries + 32 * <usize>index;
    const result = clearResult(results, index);
    let next = references;
    while ((next = findNextBelow(query, next, last, load<i32>(result, 8))) < last) {
      updateNearest(
        result,
        <i32>((next - references) >> 5),
        computeHammingDistance(query, next),
        positions,
        positionArrayBytes,
      );
      next += 32;
    }
  }
}

/** The hot loop, free of calls so that the query stays in registers. */
function findNextBelow(query: usize, next: usize, last: usize, limit: i64): usize {
  const word0 = load<u64>(query);
  const word1 = load<u64>(query, 8);
  const word2 = load<u64>(query, 16);
  const word3 = load<u64>(query, 24);
  for (; next < last; next += 32) {
    const low = popcnt(word0 ^ load<u64>(next)) + popcnt(word1 ^ load<u64>(next, 8));
    const high = popcnt(word2 ^ load<u64>(next, 16)) + popcnt(word3 ^ load<u64>(next, 24));
    if (<i64>(low + high) < limit) break;
  }
  return next;
}

/** Searches the references within `radius` of each query's position. Positions are padded with NaN. */
export function matchWithinRadius(
  start: i32,
  end: i32,
  _thread: i32,
  queries: usize,
  references: usize,
  count: i32,
  positions: usize,
  positionArrayBytes: usize,
  results: usize,
  queryPositions: usize,
  radius: f32,
): void {
  const squaredRadius = f32x4.splat(radius * radius);
  for (let index = start; index < end; index++) {
    const query = queries + 32 * <usize>index;
    const result = clearResult(results, index);
    const x = v128.load32_splat(queryPositions + 8 * <usize>index);
    const y = v128.load32_splat(queryPositions + 8 * <usize>index, 4);
    for (let first = 0; first < count; first += 4) {
      const offsetX = f32x4.sub(v128.load(positions + 4 * first), x);
      const offsetY = f32x4.sub(v128.load(positions + positionArrayBytes + 4 * first), y);
      const squaredDistance = f32x4.add(f32x4.mul(offsetX, offsetX), f32x4.mul(offsetY, offsetY));
      for (
        let lanes = i32x4.bitmask(f32x4.le(squaredDistance, squaredRadius));
        lanes != 0;
        lanes &= lanes - 1
      ) {
        const reference = first + ctz(lanes);
        const distance = computeHammingDistance(query, references + 32 * <usize>reference);
        if (distance < load<i32>(result, 8))
          updateNearest(result, reference, distance, positions, positionArrayBytes);
      }
    }
  }
}

function clearResult(results: usize, index: i32): usize {
  const result = results + 12 * <usize>index;
  store<i32>(result, -1);
  store<i32>(result, noMatchDistance, 4);
  store<i32>(result, noMatchDistance, 8);
  return result;
}

function computeHammingDistance(first: usize, second: usize): i32 {
  return <i32>(
    (popcnt(load<u64>(first) ^ load<u64>(second)) +
      popcnt(load<u64>(first, 8) ^ load<u64>(second, 8)) +
      popcnt(load<u64>(first, 16) ^ load<u64>(second, 16)) +
      popcnt(load<u64>(first, 24) ^ load<u64>(second, 24)))
  );
}

/** Updates `result` with a reference that is nearer than the second nearest. */
function updateNearest(
  result: usize,
  reference: i32,
  distance: i32,
  positions: usize,
  positionArrayBytes: usize,
): void {
  const best = load<i32>(result);
  const bestDistance = load<i32>(result, 4);
  if (best < 0 || !isSameCorner(positions + 4 * best, positions + 4 * reference, positionArrayBytes)) {
    store<i32>(result, max(distance, bestDistance), 8);
  }
  if (distance < bestDistance) {
    store<i32>(result, reference);
    store<i32>(result, distance, 4);
  }
}

function isSameCorner(first: usize, second: usize, positionArrayBytes: usize): bool {
  const offsetX = load<f32>(first) - load<f32>(second);
  const offsetY = load<f32>(first + positionArrayBytes) - load<f32>(second + positionArrayBytes);
  const squaredRadius = max(
    load<f32>(first + 2 * positionArrayBytes),
    load<f32>(second + 2 * positionArrayBytes),
  );
  return offsetX * offsetX + offsetY * offsetY < squaredRadius;
}
