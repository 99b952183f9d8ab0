// Inverse compositional Lucas–Kanade alignment (Baker and Matthews, "Lucas-Kanade 20 years on", 2004). The window I is
// modelled as gain · T + offset. Both are projected out of the template's gradient once, so that each iteration costs
// one pass over the window and the result is invariant to illumination changes.
import { isWithinBounds, maxWindowSize, FlowLevelRecord, paddedStride, sampleWindow } from './sampling';

const windowBytes = 2 * maxWindowSize * maxWindowSize;
const paddedBytes = paddedStride * (maxWindowSize + 2);
const maxIterations = 12;
/**
 * The variance of 8-bit quantization and interpolation, in squared sample units: a lower bound on a match's residual
 * variance.
 */
const noiseFloor: f64 = 16 * 16 * 0.5;
/**
 * Added to the diagonal of the normal equations, as a fraction of their trace, so that a window on an edge does not
 * drift along it.
 */
const damping: f64 = 0.005;

function sumLanes(lanes: v128): f64 {
  const pairs = f64x2.add(
    f64x2.convert_low_i32x4_s(lanes),
    f64x2.convert_low_i32x4_s(i32x4.shuffle(lanes, lanes, 2, 3, 2, 3)),
  );
  return f64x2.extract_lane(pairs, 0) + f64x2.extract_lane(pairs, 1);
}

function addProducts(sums: v128, first: v128, second: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(first, second));
}

/** The template to align, and the state of the alignment. Its buffers follow it in memory. */
@unmanaged
export class FlowTemplate {
  size: i32;
  /** The current position, and the normalized cross-correlation there. */
  x: f32;
  y: f32;
  correlation: f32;

  pixelCount: f64;
  meanValue: f64;
  meanGradientX: f64;
  meanGradientY: f64;
  /** The sum of squares of the values about their mean. */
  energy: f64;
  /** The coefficient of each gradient's projection onto the template's values. */
  projectionX: f64;
  projectionY: f64;
  hessianXX: f64;
  hessianXY: f64;
  hessianYY: f64;
  /** Jᵀr at the last comparison: the negated right-hand side of the normal equations. */
  errorGradientX: f64;
  errorGradientY: f64;

  /** To be filled before `precomputeHessian`: the template with a one-pixel border, in rows of `paddedStride` bytes. */
  get padded(): usize {
    return changetype<usize>(this) + 128;
  }

  /** Laid out like `padded`: all bits set where the template is valid. */
  get paddedMask(): usize {
    return this.padded + paddedBytes;
  }

  get edgeCopy(): usize {
    return this.paddedMask + paddedBytes;
  }

  get window(): usize {
    return this.edgeCopy + paddedBytes;
  }

  /** For each eight pixels: values, x gradients, y gradients and mask. */
  get terms(): usize {
    return this.window + windowBytes;
  }

  /** The end of the template's memory. */
  get end(): usize {
    return this.terms + 4 * windowBytes;
  }

  /** Returns false if too few template pixels are valid, or if the template is textureless. */
  precomputeHessian(): bool {
    this.computeGradients();
    this.computeMeans();
    if (this.pixelCount < 0.3 * <f64>(this.size * this.size)) return false;
    this.computeHessian();
    return this.energy > this.pixelCount * 16 && this.hessianXX + this.hessianYY > this.pixelCount;
  }

  /** Sets `correlation` and the error gradient for the window of `image` at (x, y). */
  compareWindow(image: FlowLevelRecord, x: f32, y: f32): void {
    sampleWindow(image, x, y, this.size, this.window, 2 * this.size, this.edgeCopy);
    let sums = i32x4.splat(0);
    let squares = sums;
    let valueProducts = sums;
    let gradientProductsX = sums;
    let gradientProductsY = sums;
    const end = this.window + 2 * this.size * this.size;
    for (let window = this.window, terms = this.terms; window < end; window += 16, terms += 64) {
      const samples = v128.and(v128.load(window), v128.load(terms, 48));
      sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_s(samples));
      squares = addProducts(squares, samples, samples);
      valueProducts = addProducts(valueProducts, samples, v128.load(terms));
      gradientProductsX = addProducts(gradientProductsX, samples, v128.load(terms, 16));
      gradientProductsY = addProducts(gradientProductsY, samples, v128.load(terms, 32));
    }
    const sum = sumLanes(sums);
    const covariance = sumLanes(valueProducts) - sum * this.meanValue;
    const gain = sqrt(max(sumLanes(squares) - (sum * sum) / this.pixelCount, 1) / this.energy);
    this.correlation = <f32>(covariance / (gain * this.energy));
    this.errorGradientX =
      (sumLanes(gradientProductsX) - sum * this.meanGradientX - covariance * this.projectionX) / gain;
    this.errorGradientY =
      (sumLanes(gradientProductsY) - sum * this.meanGradientY - covariance * this.projectionY) / gain;
  }

  /** Iterates on (x, y) until a step is below `tolerance` pixels. Returns false if it diverges. */
  runGaussNewton(image: FlowLevelRecord, tolerance: f32): bool {
    const ridge = damping * (this.hessianXX + this.hessianYY);
    const xx = this.hessianXX + ridge;
    const yy = this.hessianYY + ridge;
    const determinant = xx * yy - this.hessianXY * this.hessianXY;
    const startX = this.x;
    const startY = this.y;
    let previousStepX: f32 = 0;
    let previousStepY: f32 = 0;
    let stepScale: f32 = 1;
    for (let iteration = 0; iteration < maxIterations; iteration++) {
      if (!isWithinBounds(image, this.x, this.y, <f32>this.size / 4)) return false;
      this.compareWindow(image, this.x, this.y);
      const stepX = <f32>((this.hessianXY * this.errorGradientY - yy * this.errorGradientX) / determinant);
      const stepY = <f32>((this.hessianXY * this.errorGradientX - xx * this.errorGradientY) / determinant);
      // Central differences underestimate the gradient of fine detail, which makes full steps overshoot.
      if (
        stepX * previousStepX + stepY * previousStepY <
        -0.3 * (previousStepX * previousStepX + previousStepY * previousStepY)
      )
        stepScale *= 0.6;
      this.x += stepScale * stepX;
      this.y += stepScale * stepY;
      if (stepX * stepX + stepY * stepY < tolerance * tolerance) break;
      previousStepX = stepX;
      previousStepY = stepY;
    }
    return max(abs(this.x - startX), abs(this.y - startY)) < <f32>this.size * 0.75;
  }

  /** What the Hessian must be multiplied by to give the inverse covariance of the position found. */
  get precision(): f64 {
    const explained = max<f64>(this.correlation * this.correlation, 0.01);
    return 1 / (((this.energy / this.pixelCount) * max(1 - explained, 0)) / explained + noiseFloor);
  }

  /** The template's area divided by its autocorrelation area: roughly its number of independent samples. */
  get detail(): f64 {
    const determinant = this.hessianXX * this.hessianYY - this.hessianXY * this.hessianXY;
    return (this.pixelCount * sqrt(max(determinant, 0))) / (Math.PI * this.energy);
  }

  private computeGradients(): void {
    let terms = this.terms;
    for (let y = 1; y <= this.size; y++) {
      for (let x = 1; x <= this.size; x += 8, terms += 64) {
        const address = this.padded + y * paddedStride + 2 * x;
        const mask = v128.load(address + paddedBytes);
        const gradientsX = i16x8.sub(v128.load(address + 2), v128.load(address - 2));
        const gradientsY = i16x8.sub(v128.load(address + paddedStride), v128.load(address - paddedStride));
        v128.store(terms, v128.and(v128.load(address), mask));
        v128.store(terms, v128.and(i16x8.shr_s(gradientsX, 1), mask), 16);
        v128.store(terms, v128.and(i16x8.shr_s(gradientsY, 1), mask), 32);
        v128.store(terms, mask, 48);
      }
    }
  }

  private computeMeans(): void {
    let values = i32x4.splat(0);
    let gradientsX = values;
    let gradientsY = values;
    let masks = values;
    const end = this.terms + 8 * this.size * this.size;
    for (let terms = this.terms; terms < end; terms += 64) {
      values = i32x4.add(values, i32x4.extadd_pairwise_i16x8_s(v128.load(terms)));
      gradientsX = i32x4.add(gradientsX, i32x4.extadd_pairwise_i16x8_s(v128.load(terms, 16)));
      gradientsY = i32x4.add(gradientsY, i32x4.extadd_pairwise_i16x8_s(v128.load(terms, 32)));
      masks = i32x4.sub(masks, i32x4.extadd_pairwise_i16x8_s(v128.load(terms, 48)));
    }
    this.pixelCount = sumLanes(masks);
    this.meanValue = sumLanes(values) / this.pixelCount;
    this.meanGradientX = sumLanes(gradientsX) / this.pixelCount;
    this.meanGradientY = sumLanes(gradientsY) / this.pixelCount;
  }

  private computeHessian(): void {
    let squares = i32x4.splat(0);
    let valuesX = squares;
    let valuesY = squares;
    let xx = squares;
    let xy = squares;
    let yy = squares;
    const end = this.terms + 8 * this.size * this.size;
    for (let terms = this.terms; terms < end; terms += 64) {
      const values = v128.load(terms);
      const gradientsX = v128.load(terms, 16);
      const gradientsY = v128.load(terms, 32);
      squares = addProducts(squares, values, values);
      valuesX = addProducts(valuesX, values, gradientsX);
      valuesY = addProducts(valuesY, values, gradientsY);
      xx = addProducts(xx, gradientsX, gradientsX);
      xy = addProducts(xy, gradientsX, gradientsY);
      yy = addProducts(yy, gradientsY, gradientsY);
    }
    const pixelCount = this.pixelCount;
    const energy = sumLanes(squares) - pixelCount * this.meanValue * this.meanValue;
    const projectionX = (sumLanes(valuesX) - pixelCount * this.meanValue * this.meanGradientX) / energy;
    const projectionY = (sumLanes(valuesY) - pixelCount * this.meanValue * this.meanGradientY) / energy;
    this.energy = energy;
    this.projectionX = projectionX;
    this.projectionY = projectionY;
    this.hessianXX =
      sumLanes(xx) -
      pixelCount * this.meanGradientX * this.meanGradientX -
      energy * projectionX * projectionX;
    this.hessianXY =
      sumLanes(xy) -
      pixelCount * this.meanGradientX * this.meanGradientY -
      energy * projectionX * projectionY;
    this.hessianYY =
      sumLanes(yy) -
      pixelCount * this.meanGradientY * this.meanGradientY -
      energy * projectionY * projectionY;
  }
}
