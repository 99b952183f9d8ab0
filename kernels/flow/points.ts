// Pyramidal optical flow (Bouguet, "Pyramidal implementation of the Lucas Kanade feature tracker", 2000).
import {
  fromLevel,
  isWithinBounds,
  maxWindowSize,
  getLevel,
  paddedStride,
  sampleWindow,
  toLevel,
} from './sampling';
import { FlowTemplate } from './template';

/** Below this correlation, the result of a coarse level is probably a mismatch and is discarded. */
const minCoarseCorrelation: f32 = 0.5;

/** The aperture problem: on a straight edge the position along it is unconstrained, however well the window matches. */
function isCorner(template: FlowTemplate): bool {
  const trace = template.hessianXX + template.hessianYY;
  const determinant = template.hessianXX * template.hessianYY - template.hessianXY * template.hessianXY;
  return determinant > 0.002 * trace * trace;
}

/** Tracks (x, y) coarse to fine from the initial estimate in `template`, and leaves the result there. */
function trackPoint(
  template: FlowTemplate,
  sourcePyramid: usize,
  targetPyramid: usize,
  levelCount: i32,
  x: f32,
  y: f32,
): bool {
  for (let level = levelCount - 1; level >= 0; level--) {
    const guessX = template.x;
    const guessY = template.y;
    const source = getLevel(sourcePyramid, level);
    const size = template.size + 2;
    sampleWindow(
      source,
      toLevel(x, level),
      toLevel(y, level),
      size,
      template.padded,
      paddedStride,
      template.edgeCopy,
    );
    template.x = toLevel(guessX, level);
    template.y = toLevel(guessY, level);
    const converged =
      template.precomputeHessian() &&
      template.runGaussNewton(getLevel(targetPyramid, level), level > 0 ? 0.15 : 0.015);
    if (level == 0) return converged && isCorner(template);
    const isUsable = converged && template.correlation > minCoarseCorrelation;
    template.x = isUsable ? fromLevel(template.x, level) : guessX;
    template.y = isUsable ? fromLevel(template.y, level) : guessY;
  }
  return false;
}

/**
 * Replaces each initial estimate in `results` by the position in `targetPyramid` of the point in `sourcePyramid`. A
 * point that is lost gets the correlation NaN.
 */
export function trackPoints(
  start: i32,
  end: i32,
  thread: i32,
  sourcePyramid: usize,
  targetPyramid: usize,
  levelCount: i32,
  size: i32,
  maxRoundTripError: f32,
  points: usize,
  results: usize,
  correlations: usize,
  workspaces: usize,
  workspaceBytes: i32,
): void {
  const template = changetype<FlowTemplate>(workspaces + thread * workspaceBytes);
  template.size = size;
  memory.fill(template.paddedMask, 255, paddedStride * (maxWindowSize + 2));
  for (let point = start; point < end; point++) {
    store<f32>(correlations + 4 * point, NaN);
    const x = load<f32>(points + 8 * point);
    const y = load<f32>(points + 8 * point, 4);
    template.x = load<f32>(results + 8 * point);
    template.y = load<f32>(results + 8 * point, 4);
    if (
      !isWithinBounds(getLevel(sourcePyramid, 0), x, y, 0.5) ||
      !trackPoint(template, sourcePyramid, targetPyramid, levelCount, x, y)
    )
      continue;

    const foundX = template.x;
    const foundY = template.y;
    const correlation = template.correlation;
    if (!isWithinBounds(getLevel(targetPyramid, 0), foundX, foundY, 0)) continue;
    if (isFinite(maxRoundTripError)) {
      // The backward pass starts at the expected result, so it only tests stability, for which two levels suffice.
      template.x = x;
      template.y = y;
      if (!trackPoint(template, targetPyramid, sourcePyramid, min(levelCount, 2), foundX, foundY)) continue;
      const roundTripErrorX = template.x - x;
      const roundTripErrorY = template.y - y;
      if (
        roundTripErrorX * roundTripErrorX + roundTripErrorY * roundTripErrorY >
        maxRoundTripError * maxRoundTripError
      )
        continue;
    }
    store<f32>(results + 8 * point, foundX);
    store<f32>(results + 8 * point, foundY, 4);
    store<f32>(correlations + 4 * point, correlation);
  }
}
