// Scores for dehaze and liftShadows, on real image pairs and real clips.
import { getGrayPlane } from '../../src/image/convert.ts';
import type { Frame } from 'rxframes';
import { meanLuma } from 'rxframes/testing';
import type { MonoTypeOperatorFunction } from 'rxjs';
import type { ReferencePair } from '../auto/pairs.ts';
import { computeMeanColorDifference } from '../grading/color-difference.ts';
import { applyOperator, computeMean } from './clips.ts';

/** A Gaussian with a standard deviation of one pixel. */
const gaussian = [0.0044, 0.054, 0.242, 0.3992, 0.242, 0.054, 0.0044];

/** The mean absolute Laplacian of luma, after a Gaussian blur of one pixel. Luma runs from 0 to 255. */
function measureEdgeContrast(frame: Frame): number {
  const { data, stride, width, height } = getGrayPlane(frame);
  const scale = frame.colorRange === 'limited' ? 255 / 219 : 1;
  const getBlurred = (x: number, y: number): number => {
    let sum = 0;
    for (let row = 0; row < 7; row++)
      for (let column = 0; column < 7; column++)
        sum += gaussian[row] * gaussian[column] * data[(y + row - 3) * stride + x + column - 3];
    return sum;
  };
  let total = 0;
  for (let y = 4; y < height - 4; y++)
    for (let x = 4; x < width - 4; x++)
      total += Math.abs(
        getBlurred(x - 1, y) +
          getBlurred(x + 1, y) +
          getBlurred(x, y - 1) +
          getBlurred(x, y + 1) -
          4 * getBlurred(x, y),
      );
  return (scale * total) / ((width - 8) * (height - 8));
}

/** The mean CIEDE2000 to the references, and the mean ratio of edge contrast to theirs. */
export function scoreOnPairs(
  pairs: readonly ReferencePair[],
  effect: MonoTypeOperatorFunction<Frame>,
): { colorError: number; edgeContrast: number } {
  const results = pairs.map(({ input, reference }) => ({
    result: applyOperator([input], effect)[0],
    reference,
  }));
  return {
    colorError: computeMean(
      results.map(({ result, reference }) => computeMeanColorDifference(result, reference, 2)),
    ),
    edgeContrast: computeMean(
      results.map(({ result, reference }) => measureEdgeContrast(result) / measureEdgeContrast(reference)),
    ),
  };
}

/** The mean absolute second difference of the frames' mean luma, in 8-bit levels. */
export function measureLumaJitter(frames: readonly Frame[]): number {
  const levels = frames.map((frame) => meanLuma(frame));
  return computeMean(
    levels.slice(2).map((level, index) => Math.abs(level - 2 * levels[index + 1] + levels[index])),
  );
}
