// Two frames as square grids of log intensity, each with a grid of its noise variance.

/** The variance of a point that was warped from outside the grid, which gives it no weight. */
const invalidVariance: f32 = 1e6;

/**
 * Warps `previous` on to the current grid by the flow (`flowX`, `flowY`), in grid points. Writes the result to
 * `warped`, its gradients, and the variance of the difference for a flow error of `flowError` points.
 */
export function compareWarped(
  previous: usize,
  previousNoise: usize,
  currentNoise: usize,
  flowX: usize,
  flowY: usize,
  side: i32,
  flowError: f32,
  warped: usize,
  gradientsX: usize,
  gradientsY: usize,
  variances: usize,
): void {
  const last = <f32>(side - 1);
  const rowBytes = <usize>(4 * side);
  const zero = f32x4.splat(0);
  const maxPosition = f32x4.splat(last - 0.001);
  let offset: usize = 0;
  for (let y = 0; y < side; y++) {
    for (let x = 0; x < side; x += 4, offset += 16) {
      const unclampedX = f32x4.add(
        f32x4.add(f32x4.splat(<f32>x), f32x4(0, 1, 2, 3)),
        v128.load(flowX + offset),
      );
      const unclampedY = f32x4.add(f32x4.splat(<f32>y), v128.load(flowY + offset));
      const sourceX = f32x4.pmin(maxPosition, f32x4.pmax(zero, unclampedX));
      const sourceY = f32x4.pmin(maxPosition, f32x4.pmax(zero, unclampedY));
      const left = f32x4.floor(sourceX);
      const top = f32x4.floor(sourceY);
      const offsets = i32x4.shl(
        i32x4.trunc_sat_f32x4_s(f32x4.add(f32x4.mul(top, f32x4.splat(<f32>side)), left)),
        2,
      );
      const fractionX = f32x4.sub(sourceX, left);
      const fractionY = f32x4.sub(sourceY, top);
      v128.store(
        warped + offset,
        inline.always(interpolateBilinear(previous, offsets, rowBytes, fractionX, fractionY)),
      );
      const noise = f32x4.add(
        inline.always(interpolateBilinear(previousNoise, offsets, rowBytes, fractionX, fractionY)),
        v128.load(currentNoise + offset),
      );
      const overhang = f32x4.add(
        f32x4.abs(f32x4.sub(unclampedX, sourceX)),
        f32x4.abs(f32x4.sub(unclampedY, sourceY)),
      );
      v128.store(
        variances + offset,
        v128.bitselect(f32x4.splat(invalidVariance), noise, f32x4.gt(overhang, f32x4.splat(0.75))),
      );
    }
  }
  writeGradients(warped, side, flowError, gradientsX, gradientsY, variances);
}

/** Interpolates in the cells whose top left points are `offsets` bytes into `grid`. */
function interpolateBilinear(
  grid: usize,
  offsets: v128,
  rowBytes: usize,
  fractionX: v128,
  fractionY: v128,
): v128 {
  const upper = inline.always(interpolateRow(grid, offsets, fractionX));
  const lower = inline.always(interpolateRow(grid + rowBytes, offsets, fractionX));
  return f32x4.add(upper, f32x4.mul(fractionY, f32x4.sub(lower, upper)));
}

function interpolateRow(grid: usize, offsets: v128, fractionX: v128): v128 {
  const first = v128.load64_lane(
    grid + i32x4.extract_lane(offsets, 1),
    v128.load64_zero(grid + i32x4.extract_lane(offsets, 0)),
    1,
  );
  const second = v128.load64_lane(
    grid + i32x4.extract_lane(offsets, 3),
    v128.load64_zero(grid + i32x4.extract_lane(offsets, 2)),
    1,
  );
  const left = f32x4.shuffle(first, second, 0, 2, 4, 6);
  return f32x4.add(left, f32x4.mul(fractionX, f32x4.sub(f32x4.shuffle(first, second, 1, 3, 5, 7), left)));
}

function computeSquaredDifference(from: v128, to: v128): v128 {
  const step = f32x4.sub(to, from);
  return f32x4.mul(step, step);
}

/**
 * Also adds the differences to all four neighbours to the variances, since a thin line has zero central gradient but is
 * as sensitive to misalignment.
 */
function writeGradients(
  grid: usize,
  side: i32,
  flowError: f32,
  gradientsX: usize,
  gradientsY: usize,
  variances: usize,
): void {
  const rowBytes = <usize>(4 * side);
  const half = f32x4.splat(0.5);
  const varianceScale = f32x4.splat((flowError * flowError) / 2);
  for (let y = 0; y < side; y++) {
    const row = grid + y * rowBytes;
    for (let x: usize = 0; x < rowBytes; x += 16, gradientsX += 16, gradientsY += 16, variances += 16) {
      const center = v128.load(row + x);
      const left = x > 0 ? v128.load(row + x - 4) : f32x4.shuffle(center, center, 0, 0, 1, 2);
      const right = x < rowBytes - 16 ? v128.load(row + x + 4) : f32x4.shuffle(center, center, 1, 2, 3, 3);
      const above = y > 0 ? v128.load(row + x - rowBytes) : center;
      const below = y < side - 1 ? v128.load(row + x + rowBytes) : center;
      v128.store(gradientsX, f32x4.mul(half, f32x4.sub(right, left)));
      v128.store(gradientsY, f32x4.mul(half, f32x4.sub(below, above)));
      const steps = f32x4.add(
        f32x4.add(computeSquaredDifference(center, left), computeSquaredDifference(center, right)),
        f32x4.add(computeSquaredDifference(center, above), computeSquaredDifference(center, below)),
      );
      v128.store(variances, f32x4.add(v128.load(variances), f32x4.mul(varianceScale, steps)));
    }
  }
}

/** Geman-McClure weights: the inverse of each variance, reduced for a residual beyond `scale` standard deviations. */
export function computeRobustWeights(
  residuals: usize,
  variances: usize,
  scale: f32,
  length: i32,
  weights: usize,
): void {
  const one = f32x4.splat(1);
  const inverseScaleSquared = f32x4.splat(1 / (scale * scale));
  for (let offset: usize = 0; offset < 4 * <usize>length; offset += 16) {
    const residual = v128.load(residuals + offset);
    const precision = f32x4.div(one, v128.load(variances + offset));
    const denominator = f32x4.add(
      one,
      f32x4.mul(f32x4.mul(residual, residual), f32x4.mul(precision, inverseScaleSquared)),
    );
    v128.store(weights + offset, f32x4.div(precision, f32x4.mul(denominator, denominator)));
  }
}
