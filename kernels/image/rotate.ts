import { interleaveHighWords, interleaveLowWords } from '../support/samples';

/** Rows that are written together (cache blocking), so that each cache line read serves several rows. */
const stripRowCount = 8;

/**
 * Fills rows of a target without padding. Its pixel (x, y) comes from `origin + x * stepX + y * stepY`, in bytes,
 * which covers every right angle and mirror image.
 */
export function rotateRows(
  start: i32,
  end: i32,
  _thread: i32,
  origin: usize,
  stepX: i32,
  stepY: i32,
  target: usize,
  width: i32,
  pixelBytes: i32,
): void {
  const rowBytes = <usize>width * pixelBytes;
  for (let top = start; top < end; top += stripRowCount) {
    const rowCount = min(stripRowCount, end - top);
    const sourceAddress = origin + top * stepY;
    const targetAddress = target + top * rowBytes;
    let column = 0;
    if (pixelBytes <= 2 && abs(stepY) == pixelBytes && rowCount == stripRowCount) {
      for (; pixelBytes == 1 && column + 8 <= width; column += 8)
        transposeBytes(sourceAddress + column * stepX, stepX, stepY, targetAddress + column, rowBytes);
      for (; pixelBytes == 2 && column + 4 <= width; column += 4)
        transposeWords(sourceAddress + column * stepX, stepX, stepY, targetAddress + 2 * column, rowBytes);
    }
    for (let y = 0; y < rowCount; y++) {
      const line = sourceAddress + y * stepY + column * stepX;
      gatherPixels(
        line,
        stepX,
        targetAddress + y * rowBytes + column * pixelBytes,
        width - column,
        pixelBytes,
      );
    }
  }
}

/** Copies `count` pixels that lie `step` bytes apart into a row. */
function gatherPixels(
  sourceAddress: usize,
  step: i32,
  targetAddress: usize,
  count: i32,
  pixelBytes: i32,
): void {
  const end = targetAddress + count * pixelBytes;
  if (step == pixelBytes) {
    for (; targetAddress + 16 <= end; targetAddress += 16, sourceAddress += 16)
      v128.store(targetAddress, v128.load(sourceAddress));
    while (targetAddress < end) store<u8>(targetAddress++, load<u8>(sourceAddress++));
  } else if (pixelBytes == 1) {
    for (; step == -1 && targetAddress + 16 <= end; targetAddress += 16, sourceAddress -= 16) {
      const reversal = i8x16(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
      v128.store(targetAddress, i8x16.swizzle(v128.load(sourceAddress - 15), reversal));
    }
    for (; targetAddress < end; targetAddress++, sourceAddress += step)
      store<u8>(targetAddress, load<u8>(sourceAddress));
  } else if (pixelBytes == 2) {
    for (; step == -2 && targetAddress + 16 <= end; targetAddress += 16, sourceAddress -= 16) {
      const reversal = i8x16(14, 15, 12, 13, 10, 11, 8, 9, 6, 7, 4, 5, 2, 3, 0, 1);
      v128.store(targetAddress, i8x16.swizzle(v128.load(sourceAddress - 14), reversal));
    }
    for (; targetAddress < end; targetAddress += 2, sourceAddress += step)
      store<u16>(targetAddress, load<u16>(sourceAddress));
  } else {
    // The excess bytes of each 8-byte store are overwritten by the next pixel. The tail is copied bytewise, since the
    // next row may belong to another thread.
    for (; targetAddress + 8 <= end; targetAddress += pixelBytes, sourceAddress += step)
      store<u64>(targetAddress, load<u64>(sourceAddress));
    for (; targetAddress < end; sourceAddress += step)
      for (let byte = 0; byte < pixelBytes; byte++)
        store<u8>(targetAddress++, load<u8>(sourceAddress + byte));
  }
}

/** Eight runs of eight bytes, `stepX` apart and read in the direction `stepY`, become the columns of a block. */
function transposeBytes(
  sourceAddress: usize,
  stepX: i32,
  stepY: i32,
  targetAddress: usize,
  rowBytes: usize,
): void {
  if (stepY < 0) {
    sourceAddress -= 7;
    targetAddress += 7 * rowBytes;
    rowBytes = -rowBytes;
  }
  const first = interleaveRuns(sourceAddress, stepX);
  const second = interleaveRuns(sourceAddress + 2 * stepX, stepX);
  const third = interleaveRuns(sourceAddress + 4 * stepX, stepX);
  const fourth = interleaveRuns(sourceAddress + 6 * stepX, stepX);
  storeFourRows(
    interleaveLowWords(first, second),
    interleaveLowWords(third, fourth),
    targetAddress,
    rowBytes,
  );
  storeFourRows(
    interleaveHighWords(first, second),
    interleaveHighWords(third, fourth),
    targetAddress + 4 * rowBytes,
    rowBytes,
  );
}

/** As `transposeBytes`, for four runs of eight words. */
function transposeWords(
  sourceAddress: usize,
  stepX: i32,
  stepY: i32,
  targetAddress: usize,
  rowBytes: usize,
): void {
  if (stepY < 0) {
    sourceAddress -= 14;
    targetAddress += 7 * rowBytes;
    rowBytes = -rowBytes;
  }
  const first = v128.load(sourceAddress);
  const second = v128.load(sourceAddress + stepX);
  const third = v128.load(sourceAddress + 2 * stepX);
  const fourth = v128.load(sourceAddress + 3 * stepX);
  storeFourRows(
    interleaveLowWords(first, second),
    interleaveLowWords(third, fourth),
    targetAddress,
    rowBytes,
  );
  storeFourRows(
    interleaveHighWords(first, second),
    interleaveHighWords(third, fourth),
    targetAddress + 4 * rowBytes,
    rowBytes,
  );
}

function interleaveRuns(sourceAddress: usize, step: i32): v128 {
  const first = v128.load64_zero(sourceAddress);
  const second = v128.load64_zero(sourceAddress + step);
  return i8x16.shuffle(first, second, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function storeFourRows(left: v128, right: v128, targetAddress: usize, rowBytes: usize): void {
  const upper = v128.shuffle<u32>(left, right, 0, 4, 1, 5);
  const lower = v128.shuffle<u32>(left, right, 2, 6, 3, 7);
  v128.store64_lane(targetAddress, upper, 0);
  v128.store64_lane(targetAddress + rowBytes, upper, 1);
  v128.store64_lane(targetAddress + 2 * rowBytes, lower, 0);
  v128.store64_lane(targetAddress + 3 * rowBytes, lower, 1);
}
