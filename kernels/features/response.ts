import { CornerRecord, getRecord } from './records';

/**
 * The square root of determinant over trace (Noble 1988) of the structure tensor of Sobel gradients, in a binomial 5×5
 * window. Unlike the minimum eigenvalue it has a smooth peak, which halves the error of a sub-pixel position. It reads
 * 3 pixels to each side, and 3 more to the right.
 */
export function computeCornerResponse(pixel: usize, stride: usize): f32 {
  const columnWeights = i16x8(1, 4, 6, 4, 1, 0, 0, 0);
  // One hexadecimal digit for each row.
  let rowWeights: u32 = 0x14641;
  let xx = i32x4.splat(0);
  let xy = xx;
  let yy = xx;
  let row = pixel - 3 * stride - 3;
  let differenceAbove = computeRowDifference(row);
  let sumAbove = computeRowSum(row);
  row += stride;
  let difference = computeRowDifference(row);
  let sum = computeRowSum(row);
  do {
    row += stride;
    const differenceBelow = computeRowDifference(row);
    const sumBelow = computeRowSum(row);
    const gradientX = i16x8.add(
      i16x8.add(differenceAbove, differenceBelow),
      i16x8.add(difference, difference),
    );
    const gradientY = i16x8.sub(sumBelow, sumAbove);
    // Both weights on one factor would overflow 16 bits.
    const rowWeight = i16x8.splat(<i16>(rowWeights & 15));
    const columnWeightedX = i16x8.mul(gradientX, columnWeights);
    const rowWeightedY = i16x8.mul(gradientY, rowWeight);
    xx = i32x4.add(xx, i32x4.dot_i16x8_s(columnWeightedX, i16x8.mul(gradientX, rowWeight)));
    xy = i32x4.add(xy, i32x4.dot_i16x8_s(columnWeightedX, rowWeightedY));
    yy = i32x4.add(yy, i32x4.dot_i16x8_s(i16x8.mul(gradientY, columnWeights), rowWeightedY));
    differenceAbove = difference;
    difference = differenceBelow;
    sumAbove = sum;
    sum = sumBelow;
  } while ((rowWeights >>= 4) != 0);
  const sumXX = <f32>sumLanes(xx);
  const sumYY = <f32>sumLanes(yy);
  const sumXY = <f32>sumLanes(xy);
  // The weights sum to 16², and the Sobel filter scales a gradient by 8.
  return sqrt(abs(sumXX * sumYY - sumXY * sumXY) / (sumXX + sumYY + 1)) / (16 * 8);
}

function computeRowDifference(left: usize): v128 {
  return i16x8.sub(v128.load8x8_u(left, 2), v128.load8x8_u(left));
}

function computeRowSum(left: usize): v128 {
  return i16x8.add(
    i16x8.add(v128.load8x8_u(left), v128.load8x8_u(left, 2)),
    i16x8.shl(v128.load8x8_u(left, 1), 1),
  );
}

export function sumLanes(lanes: v128): i32 {
  const halves = i32x4.add(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1);
}

const maxAscentSteps = 2;

/** Moves corners to the peak of the response, to a fraction of a pixel. It reads up to 9 pixels from each. */
export function refineCorners(start: i32, end: i32, _thread: i32, corners: usize, order: usize): void {
  for (let orderIndex = start; orderIndex < end; orderIndex++)
    refineCorner(getRecord<CornerRecord>(corners, load<i32>(order + 4 * orderIndex)));
}

function refineCorner(corner: CornerRecord): void {
  const stride = <usize>corner.width;
  for (let step = 0; ; step++) {
    const pixel = corner.pixels + <usize>corner.y * stride + <usize>corner.x;
    const centre = computeCornerResponse(pixel, stride);
    const left = computeCornerResponse(pixel - 1, stride) - centre;
    const right = computeCornerResponse(pixel + 1, stride) - centre;
    const above = computeCornerResponse(pixel - stride, stride) - centre;
    const below = computeCornerResponse(pixel + stride, stride) - centre;
    const maxGainX = max(left, right);
    const maxGainY = max(above, below);
    if (step == maxAscentSteps || max(maxGainX, maxGainY) <= 0) {
      fitPeak(corner, pixel, (right - left) / 2, (below - above) / 2, -left - right, -above - below);
      return;
    }
    if (maxGainX > 0) corner.x += right > left ? 1 : -1;
    if (maxGainY > 0) corner.y += below > above ? 1 : -1;
  }
}

/** One Newton step, of at most a pixel. Peaks are often diagonal ridges, so the mixed derivative matters. */
function fitPeak(
  corner: CornerRecord,
  pixel: usize,
  gradientX: f32,
  gradientY: f32,
  curvatureXX: f32,
  curvatureYY: f32,
): void {
  const stride = <usize>corner.width;
  const mainDiagonal =
    computeCornerResponse(pixel - stride - 1, stride) + computeCornerResponse(pixel + stride + 1, stride);
  const antiDiagonal =
    computeCornerResponse(pixel - stride + 1, stride) + computeCornerResponse(pixel + stride - 1, stride);
  const curvatureXY = (antiDiagonal - mainDiagonal) / 4;
  const determinant = curvatureXX * curvatureYY - curvatureXY * curvatureXY;
  if (curvatureXX <= 0 || determinant <= 0) return;
  corner.x += max<f32>(-1, min<f32>((curvatureYY * gradientX - curvatureXY * gradientY) / determinant, 1));
  corner.y += max<f32>(-1, min<f32>((curvatureXX * gradientY - curvatureXY * gradientX) / determinant, 1));
}
