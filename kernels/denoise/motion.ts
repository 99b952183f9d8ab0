// One level of coarse-to-fine motion estimation. Each cell takes the best of a few candidate vectors, as in 3-D recursive
// search (de Haan et al., 1993), and refines it by inverse compositional Lucas–Kanade alignment. Both compare zero-mean
// patches, so that a change of brightness is not taken for motion.
import { addProduct, asImage, FloatImage, getMotionAddress, lerp, sumLanes } from './float-image';

/** The search range at the coarsest level, in its pixels. */
const searchRadius = 3;
/** A candidate replaces the best one only if its cost is below this fraction, so that noise alone rarely does. */
const candidateCostRatio: f32 = 0.88;
/** The Tikhonov weight per pixel that keeps a flat patch at its initial vector, in squared 8-bit levels. */
const damping: f32 = 1;

/** The zero-mean sum of squared differences of two 8×8 patches. */
function measureMismatch(patch: usize, candidate: usize, rowBytes: i32): f32 {
  let sums = f32x4.splat(0);
  let squares = sums;
  for (let offset = 0; offset < 8 * rowBytes; offset += rowBytes) {
    const left = f32x4.sub(v128.load(patch + offset), v128.load(candidate + offset));
    const right = f32x4.sub(v128.load(patch + offset, 16), v128.load(candidate + offset, 16));
    sums = f32x4.add(sums, f32x4.add(left, right));
    squares = f32x4.add(squares, addProduct(f32x4.mul(left, left), right, right));
  }
  const sum = sumLanes(sums);
  return sumLanes(squares) - (sum * sum) / 64;
}

/** Stores at `vector` the best whole-pixel vector within `searchRadius` for the 8×8 patch at (x, y). */
function searchExhaustively(image: FloatImage, reference: FloatImage, x: i32, y: i32, vector: usize): void {
  const patch = image.getAddress(x, y);
  let minCost = candidateCostRatio * measureMismatch(patch, reference.getAddress(x, y), image.rowBytes);
  store<u64>(vector, 0);
  for (let dy = -searchRadius; dy <= searchRadius; dy++) {
    for (let dx = -searchRadius; dx <= searchRadius; dx++) {
      const cost = measureMismatch(patch, reference.getAddress(x + dx, y + dy), image.rowBytes);
      if (cost >= minCost) continue;
      minCost = cost;
      store<f32>(vector, <f32>dx);
      store<f32>(vector, <f32>dy, 4);
    }
  }
}

/** Stores at `vector` the best of the vectors of the parent cell, of its four neighbours, of the previous cell, and 0. */
function selectCandidate(
  image: FloatImage,
  reference: FloatImage,
  parents: FloatImage,
  column: i32,
  row: i32,
  vector: usize,
): void {
  const x = 4 * column - 2;
  const y = 4 * row - 2;
  const patch = image.getAddress(x, y);
  let minCost: f32 = Infinity;
  let bestWindow: usize = 0;
  for (let candidate = 0; candidate < (column > 0 ? 7 : 6); candidate++) {
    const parentColumn = (column >> 1) + (candidate == 1 ? -1 : candidate == 2 ? 1 : 0);
    const parentRow = (row >> 1) + (candidate == 3 ? -1 : candidate == 4 ? 1 : 0);
    const source = candidate < 6 ? getMotionAddress(parents, parentColumn, parentRow) : vector - 8;
    const scale: f32 = candidate < 5 ? 2 : candidate == 5 ? 0 : 1;
    const dx = scale * load<f32>(source);
    const dy = scale * load<f32>(source, 4);
    const window = reference.getWindowAddress(x + <i32>nearest(dx), y + <i32>nearest(dy), 8);
    if (window == bestWindow) continue;
    const cost = measureMismatch(patch, window, image.rowBytes);
    if (cost >= minCost) continue;
    minCost = candidate == 0 ? candidateCostRatio * cost : cost;
    bestWindow = window;
    store<f32>(vector, dx);
    store<f32>(vector, dy, 4);
  }
}

/** Refines `vector` for the patch of `size` pixels at (x, y), by one Gauss–Newton step. */
function refineVector(
  image: FloatImage,
  reference: FloatImage,
  x: i32,
  y: i32,
  size: i32,
  vector: usize,
): void {
  const rowBytes = image.rowBytes;
  const dx = load<f32>(vector);
  const dy = load<f32>(vector, 4);
  const patch = image.getAddress(x, y);
  const window = reference.getWindowAddress(x + <i32>floor(dx), y + <i32>floor(dy), size + 1);
  const fractionX = f32x4.splat(dx - floor(dx));
  const fractionY = f32x4.splat(dy - floor(dy));
  let sumsX = f32x4.splat(0);
  let sumsY = sumsX;
  let sumsXX = sumsX;
  let sumsXY = sumsX;
  let sumsYY = sumsX;
  let errorSums = sumsX;
  let errorSumsX = sumsX;
  let errorSumsY = sumsX;
  for (let offset = 0; offset < 4 * size; offset += 16) {
    let source = window + offset;
    let upper = lerp(v128.load(source), v128.load(source, 4), fractionX);
    // `pixel` is one column to the left, since a load's constant offset cannot be negative.
    for (let pixel = patch + offset - 4, end = pixel + size * rowBytes; pixel < end; pixel += rowBytes) {
      source += rowBytes;
      const lower = lerp(v128.load(source), v128.load(source, 4), fractionX);
      const errors = f32x4.sub(v128.load(pixel, 4), lerp(upper, lower, fractionY));
      // Central differences that are not halved, which the step's factor of 2 makes up for.
      const gradientX = f32x4.sub(v128.load(pixel, 8), v128.load(pixel));
      const gradientY = f32x4.sub(v128.load(pixel + rowBytes, 4), v128.load(pixel - rowBytes, 4));
      sumsX = f32x4.add(sumsX, gradientX);
      sumsY = f32x4.add(sumsY, gradientY);
      sumsXX = addProduct(sumsXX, gradientX, gradientX);
      sumsXY = addProduct(sumsXY, gradientX, gradientY);
      sumsYY = addProduct(sumsYY, gradientY, gradientY);
      errorSums = f32x4.add(errorSums, errors);
      errorSumsX = addProduct(errorSumsX, errors, gradientX);
      errorSumsY = addProduct(errorSumsY, errors, gradientY);
      upper = lower;
    }
  }
  const area = <f32>(size * size);
  const meanX = sumLanes(sumsX) / area;
  const meanY = sumLanes(sumsY) / area;
  const hessianXX = sumLanes(sumsXX) + area * (damping - meanX * meanX);
  const hessianXY = sumLanes(sumsXY) - area * meanX * meanY;
  const hessianYY = sumLanes(sumsYY) + area * (damping - meanY * meanY);
  const descentX = sumLanes(errorSumsX) - meanX * sumLanes(errorSums);
  const descentY = sumLanes(errorSumsY) - meanY * sumLanes(errorSums);
  const stepScale: f32 = 2 / (hessianXX * hessianYY - hessianXY * hessianXY);
  store<f32>(vector, dx + limitStep(stepScale * (hessianYY * descentX - hessianXY * descentY)));
  store<f32>(vector, dy + limitStep(stepScale * (hessianXX * descentY - hessianXY * descentX)), 4);
}

/** The linearization holds for one pixel. A NaN, from a singular Hessian, gives no step. */
function limitStep(step: f32): f32 {
  return abs(step) <= 1 ? step : step > 1 ? 1 : step < -1 ? -1 : 0;
}

/**
 * Writes rows of the motion field from `image` to `reference`. `parentField` is that of the next coarser level, or 0
 * at the coarsest. Cells have 4×4 pixels, but 8×8 at full size, where each only refines the vector of the same cell at
 * half size.
 */
export function estimateMotion(
  start: i32,
  end: i32,
  _thread: i32,
  image: usize,
  reference: usize,
  parentField: usize,
  field: usize,
  cellSize: i32,
): void {
  for (let row = start; row < end; row++) {
    for (let column = 0; column < asImage(field).width >> 1; column++) {
      const vector = asImage(field).getAddress(2 * column, row);
      const x = cellSize * column - 2;
      const y = cellSize * row - 2;
      if (cellSize == 8) {
        const parent = v128.load64_zero(getMotionAddress(asImage(parentField), column, row));
        v128.store64_lane(vector, f32x4.add(parent, parent), 0);
      } else if (parentField) {
        selectCandidate(asImage(image), asImage(reference), asImage(parentField), column, row, vector);
      } else searchExhaustively(asImage(image), asImage(reference), x, y, vector);
      refineVector(asImage(image), asImage(reference), x, y, cellSize + 4, vector);
    }
  }
}
