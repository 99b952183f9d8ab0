import { kernels } from '../../../compute/generated/light.ts';
import { clamp } from '../../../support/numbers.ts';
import { divideByWeights, computeMean, getGridSide, type SquareGrid, type GridMath } from './grid.ts';
import type { IlluminationComponents, CellFlow } from './illumination-field.ts';
import type { LogImage } from './log-image.ts';

/** The assumed error of the flow, in grid points, which down-weights edges. */
const flowErrorPoints = 0.35;
/** A residual of this many times the median has a quarter of the weight. The median is floored at `minMedian`. */
const scalePerMedian = 4;
const minMedian = 0.15;
/**
 * This fraction of the illumination's own spread is added to the scale, so that lines that the initial fit missed are
 * not rejected.
 */
const scalePerIlluminationSpread = 0.7;
/** A change in less of the frame than this, such as a blinking sign, does not count toward that spread. */
const minIlluminatedFraction = 0.2;
const probeCount = 63;
const probeValues = new Float32Array(probeCount);
/**
 * As a fraction of the mean weight: pulls a line with few inliers toward no change, and damps the flow of a flat cell.
 */
const regularization = 0.02;

/** Explains the difference of two aligned images of one size by alternately fitting illumination and optical flow. */
export class IlluminationSolver {
  /** The difference of the images, and the part of it that the illumination does not explain. */
  readonly difference: SquareGrid;
  readonly residuals: SquareGrid;
  readonly weights: SquareGrid;
  readonly illumination: IlluminationComponents;
  readonly #math: GridMath;
  readonly #gradients: CellFlow;
  readonly #variances: SquareGrid;
  readonly #flow: CellFlow;
  readonly #scaleMargin: number;

  /** `expected` is an initial estimate of the illumination, against which outliers are identified. */
  constructor(math: GridMath, previous: LogImage, current: LogImage, flow: CellFlow, expected?: SquareGrid) {
    const side = getGridSide(current.logIntensity);
    const allocateGrid = (): SquareGrid => math.allocateArray(side * side);
    [this.#math, this.#flow, this.#gradients, this.#variances] = [
      math,
      flow,
      { x: allocateGrid(), y: allocateGrid() },
      allocateGrid(),
    ];
    [this.difference, this.residuals, this.weights] = [allocateGrid(), allocateGrid(), allocateGrid()];
    kernels.call.compareWarped(
      previous.logIntensity.byteOffset,
      previous.noise.byteOffset,
      current.noise.byteOffset,
      math.upsampleGrid(flow.x, side).byteOffset,
      math.upsampleGrid(flow.y, side).byteOffset,
      side,
      flowErrorPoints,
      this.difference.byteOffset,
      this.#gradients.x.byteOffset,
      this.#gradients.y.byteOffset,
      this.#variances.byteOffset,
    );
    math.addScaled(current.logIntensity, this.difference, -1, this.difference);
    const level = this.#estimateQuantile((index) => this.difference[index], 0.5);
    this.#scaleMargin =
      scalePerIlluminationSpread *
      this.#computeNormalizedSpread(this.difference, level, 1 - minIlluminatedFraction);
    math.addScaled(this.difference, expected ?? math.ones, expected ? -1 : -level, this.residuals);
    this.updateWeights();

    math.addScaled(this.difference, math.ones, -level, this.residuals);
    const cells = math.allocateArray(flow.x.length).fill(level);
    this.illumination = {
      rows: math.allocateArray(side).fill(0),
      columns: math.allocateArray(side).fill(0),
      cells,
    };
  }

  /** The weighted mean of a grid, or of the product of two. */
  computeWeightedMean(values: SquareGrid, factors?: SquareGrid): number {
    const side = getGridSide(values);
    const terms = factors ? this.#math.multiplyElementwise(values, factors) : values;
    return (
      this.#math.sumBlocks(terms, this.weights, side, side)[0] /
      this.#math.sumBlocks(this.weights, this.#math.ones, side, side)[0]
    );
  }

  /** Down-weights the points that the illumination does not explain, such as occluded ones. */
  updateWeights(): void {
    const { residuals, weights } = this;
    const scale =
      scalePerMedian * Math.max(minMedian, this.#computeNormalizedSpread(residuals, 0, 0.5)) +
      this.#scaleMargin;
    kernels.call.computeRobustWeights(
      residuals.byteOffset,
      this.#variances.byteOffset,
      scale,
      weights.length,
      weights.byteOffset,
    );
  }

  /** One iteration of backfitting the illumination to the residuals. `blurGrid` is in cells. */
  fitIllumination(blur: number): void {
    const { residuals, weights, illumination } = this;
    const [math, side] = [this.#math, getGridSide(residuals)];
    const smooth = divideByWeights(
      math.blurGrid(this.#sumCells(residuals), blur),
      math.blurGrid(this.#sumCells(math.ones), blur),
      0,
    );
    math.addScaled(residuals, math.upsampleGrid(smooth, side), -1, residuals);
    math.addScaled(illumination.cells, smooth, 1, illumination.cells);
    const zeros = math.allocateArray(side).fill(0);
    for (const [profile, width, height] of [
      [illumination.rows, side, 1],
      [illumination.columns, 1, side],
    ] as const) {
      const totals = math.sumBlocks(weights, math.ones, width, height);
      const change = divideByWeights(
        math.sumBlocks(residuals, weights, width, height),
        totals,
        regularization * computeMean(totals),
      );
      const [rows, columns] = height === 1 ? [change, zeros] : [zeros, change];
      kernels.call.addProfiles(residuals.byteOffset, side, rows.byteOffset, columns.byteOffset, -1);
      math.addScaled(profile, change, 1, profile);
    }
  }

  /**
   * Refines the flow, in place, by a Lucas-Kanade step whose window includes neighbouring cells. With `isFine`, each
   * cell's mean is removed, so that an illumination change on a smooth wall is not mistaken for motion.
   */
  refineFlow(isFine: boolean): void {
    const [math, { x, y }, gradients] = [this.#math, this.#flow, this.#gradients];
    const totals = this.#sumCells(math.ones);
    const [xx, xy, yy, xr, yr] = [
      [gradients.x, gradients.x],
      [gradients.x, gradients.y],
      [gradients.y, gradients.y],
      [gradients.x, this.residuals],
      [gradients.y, this.residuals],
    ].map(([first, second]) => {
      const sums = this.#sumCells(math.multiplyElementwise(first, second));
      return isFine
        ? math.addScaled(
            sums,
            divideByWeights(
              math.multiplyElementwise(this.#sumCells(first), this.#sumCells(second)),
              totals,
              0,
            ),
            -1,
          )
        : sums;
    });
    for (let index = 0; index < x.length; index++) {
      xr[index] += xx[index] * x[index] + xy[index] * y[index];
      yr[index] += xy[index] * x[index] + yy[index] * y[index];
    }
    const [hessianXX, hessianXY, hessianYY, rhsX, rhsY] = [xx, xy, yy, xr, yr].map((sums) =>
      math.blurGrid(sums, 1),
    );
    const damping = (regularization * (computeMean(hessianXX) + computeMean(hessianYY))) / 2 + 1e-3;
    for (let index = 0; index < x.length; index++) {
      const dampedXX = hessianXX[index] + damping;
      const dampedYY = hessianYY[index] + damping;
      const dampedRhsX = rhsX[index] + damping * x[index];
      const dampedRhsY = rhsY[index] + damping * y[index];
      const determinant = dampedXX * dampedYY - hessianXY[index] ** 2;
      x[index] += clamp(
        (dampedYY * dampedRhsX - hessianXY[index] * dampedRhsY) / determinant - x[index],
        -1,
        1,
      );
      y[index] += clamp(
        (dampedXX * dampedRhsY - hessianXY[index] * dampedRhsX) / determinant - y[index],
        -1,
        1,
      );
    }
  }

  /**
   * The `fraction` quantile of the distances from `center`, in standard deviations of the noise, estimated from a
   * subsample.
   */
  #computeNormalizedSpread(values: SquareGrid, center: number, fraction: number): number {
    return this.#estimateQuantile(
      (index) => Math.abs(values[index] - center) / Math.sqrt(this.#variances[index]),
      fraction,
    );
  }

  #estimateQuantile(getValue: (point: number) => number, fraction: number): number {
    let count = 0;
    for (let probe = 0; probe < probeCount; probe++) {
      const index = Math.floor(((probe + 0.5) * this.#variances.length) / probeCount);
      if (this.#variances[index] < 1) probeValues[count++] = getValue(index);
    }
    return count > 0 ? probeValues.subarray(0, count).sort()[Math.floor(fraction * count)] : 0;
  }

  #sumCells(values: SquareGrid): SquareGrid {
    const cellSide = getGridSide(this.weights) / getGridSide(this.#flow.x);
    return this.#math.sumBlocks(this.weights, values, cellSide, cellSide);
  }
}
