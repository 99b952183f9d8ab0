import { computeFastContrast } from './fast';
import { CandidateRecord, CellRecord, getRecord } from './records';
import { computeCornerResponse } from './response';

/** The row length of a cell's contrast map, which has a margin of one pixel. */
const mapStride: usize = 256;
const mapBytes = mapStride * mapStride;
/** A peak is a word: its contrast, its row and its column. At most one pixel in four is one. */
const peakBytes = mapBytes;
const histogramBytes: usize = 256 * 4;
const workspaceBytes = mapBytes + peakBytes + histogramBytes;

/**
 * Finds up to `capacity` corners in each cell, best first and `spacing` pixels apart. A cell's threshold is the
 * highest that `2 × capacity` FAST corners pass, but at least `minContrast`. Cells are at most 224 pixels a side.
 */
export function findCellCorners(
  start: i32,
  end: i32,
  thread: i32,
  cells: usize,
  candidates: usize,
  capacity: i32,
  minContrast: i32,
  spacing: f32,
  workspace: usize,
): void {
  const map = workspace + <usize>thread * workspaceBytes;
  const peaks = map + mapBytes;
  for (let index = start; index < end; index++) {
    const cell = getRecord<CellRecord>(cells, index);
    const list = changetype<usize>(getRecord<CandidateRecord>(candidates, index * capacity));
    computeContrastMap(cell, map);
    const peakCount = listPeaks(cell, minContrast, map, peaks);
    const threshold = adaptThreshold(peaks, peakCount, 2 * capacity, peaks + peakBytes);
    // The contrast map is no longer needed, so its memory is reused for the scored corners.
    const scoredCount = scorePeaks(cell, peaks, peakCount, threshold, map);
    cell.count = selectBestCorners(
      map,
      scoredCount,
      <f32>minContrast * minScorePerContrast,
      spacing,
      list,
      capacity,
    );
  }
}

/** FAST also responds to aliased edges, which have a high contrast but almost no gradient along the edge. */
const minScorePerContrast: f32 = 0.0625;

function computeContrastMap(cell: CellRecord, map: usize): void {
  const stride = <usize>cell.stride;
  const width = <usize>cell.width + 2;
  let row = cell.pixels + <usize>((cell.top - 1) * cell.stride + cell.left - 1);
  for (const end = map + <usize>(cell.height + 2) * mapStride; map < end; map += mapStride, row += stride) {
    let x: usize = 0;
    do v128.store(map + x, computeFastContrast(row + x, stride));
    while ((x += 16) < width);
  }
}

/** Lists the pixels whose contrast is at least `minContrast` and is a maximum of their 3×3 neighbourhood. */
function listPeaks(cell: CellRecord, minContrast: i32, map: usize, peaks: usize): i32 {
  const belowMinContrast = i8x16.splat(<i8>(minContrast - 1));
  const height = cell.height;
  let next = peaks;
  for (let left = 0; left < cell.width; left += 16) {
    const inCell = <u64>((1 << min(cell.width - left, 16)) - 1) * 0x0001_0001_0001_0001;
    // Four rows at a time, since the loop over their peaks costs a mispredicted branch.
    for (let top = 0; top < height; top += 4) {
      const block = map + <usize>top * mapStride + <usize>left;
      let found =
        inline.always(findPeaksInRow(block, belowMinContrast)) |
        (inline.always(findPeaksInRow(block + mapStride, belowMinContrast)) << 16) |
        (inline.always(findPeaksInRow(block + 2 * mapStride, belowMinContrast)) << 32) |
        (inline.always(findPeaksInRow(block + 3 * mapStride, belowMinContrast)) << 48);
      found &= inCell >> (16 * max(top + 4 - height, 0));
      for (; found != 0; found &= found - 1, next += 4) {
        const bit = <i32>ctz(found);
        const packedPosition = ((top + (bit >> 4)) << 8) | (left + (bit & 15));
        store<i32>(next, ((<i32>load<u8>(map + packedPosition, mapStride + 1)) << 16) | packedPosition);
      }
    }
  }
  return <i32>((next - peaks) >> 2);
}

/** A bit for each of the 16 pixels below and to the right of `corner`. Of equal neighbours, the first counts. */
function findPeaksInRow(corner: usize, belowMinContrast: v128): u64 {
  const contrast = v128.load(corner, mapStride + 1);
  const before = i8x16.max_u(v128.load(corner, mapStride), belowMinContrast);
  const earlier = i8x16.max_u(inline.always(loadMaxOfThree(corner)), before);
  const later = i8x16.max_u(
    inline.always(loadMaxOfThree(corner + 2 * mapStride)),
    v128.load(corner, mapStride + 2),
  );
  return <u32>i8x16.bitmask(v128.andnot(i8x16.ge_u(contrast, later), i8x16.ge_u(earlier, contrast)));
}

function loadMaxOfThree(first: usize): v128 {
  return i8x16.max_u(i8x16.max_u(v128.load(first), v128.load(first, 1)), v128.load(first, 2));
}

function adaptThreshold(peaks: usize, count: i32, targetCount: i32, histogram: usize): i32 {
  if (count <= targetCount) return 0;
  for (let offset: usize = 0; offset < histogramBytes; offset += 16)
    v128.store(histogram + offset, i32x4.splat(0));
  for (let index = 0; index < count; index++) {
    const bin = histogram + 4 * <usize>load<u8>(peaks + 4 * index, 2);
    store<i32>(bin, load<i32>(bin) + 1);
  }
  let threshold = 0;
  for (let passingCount = count; (passingCount -= load<i32>(histogram + 4 * threshold)) >= targetCount;)
    threshold++;
  return threshold;
}

/** Scored corners are three arrays (scores, x, y) of this many bytes, to be searched four at a time. */
const columnBytes: usize = 16384;
const maxScoredCount = <i32>(columnBytes / 4) - 4;

function scorePeaks(cell: CellRecord, peaks: usize, peakCount: i32, threshold: i32, scored: usize): i32 {
  let passingCount = 0;
  for (let index = 0; index < peakCount; index++) {
    const peak = load<i32>(peaks + 4 * index);
    store<i32>(peaks + 4 * passingCount, peak);
    passingCount += <i32>(peak >> 16 >= threshold);
  }
  const count = min(passingCount, maxScoredCount);
  for (let index = 0; index < count; index++) {
    const x = cell.left + <i32>load<u8>(peaks + 4 * index);
    const y = cell.top + <i32>load<u8>(peaks + 4 * index, 1);
    const entry = scored + 4 * index;
    store<f32>(entry, computeCornerResponse(cell.pixels + <usize>(y * cell.stride + x), cell.stride));
    store<f32>(entry, <f32>x, columnBytes);
    store<f32>(entry, <f32>y, 2 * columnBytes);
  }
  v128.store(scored + 4 * count, f32x4.splat(0));
  return count;
}

/** Greedy non-maximum suppression: repeatedly selects the best corner and suppresses those within `spacing`. */
function selectBestCorners(
  scored: usize,
  count: i32,
  minScore: f32,
  spacing: f32,
  list: usize,
  capacity: i32,
): i32 {
  const end = scored + 4 * count;
  const squaredSpacing = f32x4.splat(spacing * spacing);
  let selectedX = f32x4.splat(Infinity);
  let selectedY = selectedX;
  for (let selectedCount = 0; selectedCount < capacity; selectedCount++) {
    // Positive floats sort as their bits do, so a key is a score with its position in the lowest 12 bits.
    // Of scores that differ only there, the last wins.
    let best = i32x4.splat(0);
    let positions = i32x4(0, 1, 2, 3);
    let entry = scored;
    do {
      const offsetX = f32x4.sub(v128.load(entry, columnBytes), selectedX);
      const offsetY = f32x4.sub(v128.load(entry, 2 * columnBytes), selectedY);
      const squaredDistance = f32x4.add(f32x4.mul(offsetX, offsetX), f32x4.mul(offsetY, offsetY));
      const scores = v128.andnot(v128.load(entry), f32x4.lt(squaredDistance, squaredSpacing));
      v128.store(entry, scores);
      best = i32x4.max_s(best, v128.or(v128.andnot(scores, i32x4.splat(4095)), positions));
      positions = i32x4.add(positions, i32x4.splat(4));
    } while ((entry += 16) < end);
    best = i32x4.max_s(best, i32x4.shuffle(best, best, 2, 3, 0, 1));
    const bestEntry = scored + 4 * (max(i32x4.extract_lane(best, 0), i32x4.extract_lane(best, 1)) & 4095);
    if (load<f32>(bestEntry) < minScore) return selectedCount;
    const candidate = getRecord<CandidateRecord>(list, selectedCount);
    candidate.score = load<f32>(bestEntry);
    candidate.x = load<f32>(bestEntry, columnBytes);
    candidate.y = load<f32>(bestEntry, 2 * columnBytes);
    selectedX = f32x4.splat(candidate.x);
    selectedY = f32x4.splat(candidate.y);
  }
  return capacity;
}
