import { withScratch } from '../../../compute/memory.ts';
import { IlluminationSolver } from './illumination-solver.ts';
import { GridMath, gridSide, computeMean, getGridSide, type SquareGrid } from './grid.ts';
import {
  cellsPerSide,
  renderField,
  fieldLength,
  createField,
  splitField,
  type IlluminationField,
  type CellFlow,
} from './illumination-field.ts';
import type { LogImage } from './log-image.ts';

/** The change in a scene's illumination from one frame to the next. */
export interface IlluminationChange {
  /** The illumination of the later frame, relative to the earlier one without its flicker. */
  readonly field: IlluminationField;
  /** The confidence of each value of the field, as a fraction of the total in its component. */
  readonly confidence: IlluminationField;
  readonly flow: CellFlow;
  /** The mean flow magnitude, as a fraction of the frame size. */
  readonly motion: number;
  /** The standard deviation of the flow, as a fraction of the frame size. It is high where large objects move. */
  readonly flowDeviation: number;
  /** The RMS of what neither illumination nor motion explains. */
  readonly rmsResidual: number;
  /** The fraction of the change that a global tone curve would not explain. */
  readonly localFraction: number;
}

/**
 * Flow iterations at each pyramid level, from an eighth of the grid to a half. The full grid fits only the
 * illumination.
 */
const iterationsPerLevel = [3, 2, 1];
/** In cells. While the flow is unknown, the illumination is smoothed more. */
const blurSigmas = { initial: 1.5, final: 1 };

/** Estimates flow and illumination jointly, coarse to fine. `flicker` is the known flicker of `previous`. */
export function estimateIlluminationChange(
  previous: LogImage,
  flicker: IlluminationField,
  current: LogImage,
): IlluminationChange {
  return withScratch((scratch) => {
    const math = new GridMath(scratch);
    const knownFlicker = renderField(math, flicker);
    const deflickered = {
      logIntensity: math.addScaled(math.upload(previous.logIntensity), knownFlicker, -1),
      noise: math.upload(previous.noise),
    };
    const previousPyramid = buildPyramid(math, deflickered);
    const currentPyramid = buildPyramid(math, {
      logIntensity: math.upload(current.logIntensity),
      noise: math.upload(current.noise),
    });

    let flow: CellFlow = { x: math.allocateArray(16).fill(0), y: math.allocateArray(16).fill(0) };
    let illumination: SquareGrid | undefined;
    iterationsPerLevel.forEach((count, level) => {
      for (let iteration = 0; iteration < count; iteration++) {
        const solver = new IlluminationSolver(
          math,
          previousPyramid[level],
          currentPyramid[level],
          flow,
          illumination,
        );
        solver.fitIllumination(blurSigmas.initial);
        solver.refineFlow(level === iterationsPerLevel.length - 1);
        illumination = math.addScaled(solver.difference, solver.residuals, -1);
      }
      flow = { x: upsampleFlow(math, flow.x), y: upsampleFlow(math, flow.y) };
      illumination &&= math.upsampleGrid(illumination, 2 * getGridSide(illumination));
    });

    const [image] = currentPyramid.slice(-1);
    const solver = new IlluminationSolver(math, deflickered, image, flow, illumination);
    for (let iteration = 0; iteration < 3; iteration++) {
      if (iteration === 1) solver.updateWeights();
      solver.fitIllumination(blurSigmas.final);
    }
    const residualVariance = solver.computeWeightedMean(solver.residuals, solver.residuals);
    return {
      field: createField(solver.illumination),
      confidence: computeConfidence(math, solver.weights),
      flow: { x: flow.x.slice(), y: flow.y.slice() },
      motion: computeMean(flow.x.map((x, index) => Math.sqrt(x ** 2 + flow.y[index] ** 2))) / gridSide,
      flowDeviation: Math.hypot(computeDeviation(flow.x), computeDeviation(flow.y)) / gridSide,
      rmsResidual: Math.sqrt(residualVariance),
      localFraction: computeLocalFraction(
        solver,
        math.addScaled(solver.difference, knownFlicker, -1),
        image.logIntensity,
        residualVariance,
      ),
    };
  });
}

function computeDeviation(values: SquareGrid): number {
  const mean = computeMean(values);
  return Math.sqrt(computeMean(values.map((value) => (value - mean) ** 2)));
}

/** The coarsest level is first. */
function buildPyramid(math: GridMath, image: LogImage): LogImage[] {
  const pyramid = [image];
  while (pyramid.length <= iterationsPerLevel.length)
    pyramid.unshift({
      logIntensity: math.downsampleGrid(pyramid[0].logIntensity),
      noise: math.downsampleGrid(pyramid[0].noise),
    });
  return pyramid;
}

/** The flow for a grid of twice the size. */
function upsampleFlow(math: GridMath, flow: SquareGrid): SquareGrid {
  const finer = math.upsampleGrid(flow, Math.min(2 * getGridSide(flow), cellsPerSide));
  return math.addScaled(finer, finer, 1, finer);
}

function computeConfidence(math: GridMath, weights: SquareGrid): IlluminationField {
  const confidence = new Float32Array(fieldLength);
  const { rows, columns, cells } = splitField(confidence);
  const cellSide = gridSide / cellsPerSide;
  rows.set(math.sumBlocks(weights, math.ones, gridSide, 1));
  columns.set(math.sumBlocks(weights, math.ones, 1, gridSide));
  cells.set(math.sumBlocks(weights, math.ones, cellSide, cellSide));
  const total = computeMean(rows) * gridSide;
  return confidence.map((weight) => weight / total);
}

/** Gamma flicker changes a sky and a street by different factors, but is not local illumination. */
function computeLocalFraction(
  solver: IlluminationSolver,
  change: SquareGrid,
  logIntensity: SquareGrid,
  residualVariance: number,
): number {
  const computeCovariance = (first: SquareGrid, second: SquareGrid): number =>
    solver.computeWeightedMean(first, second) -
    solver.computeWeightedMean(first) * solver.computeWeightedMean(second);
  const explained = computeCovariance(change, change) - residualVariance;
  const explainedByIntensity =
    computeCovariance(change, logIntensity) ** 2 /
    Math.max(computeCovariance(logIntensity, logIntensity), 1e-6);
  return explained > 0 ? 1 - explainedByIntensity / explained : 0;
}
