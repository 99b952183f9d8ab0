// How the correction of a colour effect follows a dissolve between shots of different exposure.
import type { Frame } from 'rxframes';
import { frameSequence } from 'rxframes/testing';
import type { OperatorFunction } from 'rxjs';
import { applyOperator, computeMean, mapLuma } from '../color/clips.ts';

const [leadFrames, trailFrames] = [30, 12];
/** In luma levels. A smaller difference of the correction is invisible. */
const maxSettledError = 2;

type Effect = () => OperatorFunction<Frame, Frame>;

/** The first or the second shot is underexposed, as `dimmedShot` says. */
export function createDissolve(
  clips: readonly [readonly Frame[], readonly Frame[]],
  length: number,
  dimmedShot: number,
): Frame[] {
  const [from, to] = [leadFrames + length, length + trailFrames].map((frameCount, shot) =>
    clips[shot]
      .slice(0, frameCount)
      .map((frame) => (shot === dimmedShot ? mapLuma(frame, (intensity) => 0.4 * intensity) : frame)),
  );
  const blends = from.slice(leadFrames).map((frame, offset) => {
    const planes = frame.planes.map((plane, index) => {
      const [target, weight] = [to[offset].planes[index].data, (offset + 1) / (length + 1)];
      return {
        ...plane,
        data: plane.data.map((sample, cell) => sample + weight * (target[cell] - sample) + 0.5),
      };
    });
    return { ...frame, planes };
  });
  return frameSequence([...from.slice(0, leadFrames), ...blends, ...to.slice(length)]);
}

/**
 * For the result of {@link createDissolve}. The reference is the effect on each frame alone, which is what the first
 * frame after a cut gets. `lagFrames` counts the frames from the end of the dissolve until the output equals that.
 * `overshoot` is how far the mean luma leaves the range of the reference's, and `jump` the amount by which its largest
 * step exceeds the reference's. Both are in luma levels.
 */
export function measureDissolveResponse(
  frames: readonly Frame[],
  effect: Effect,
): Record<'lagFrames' | 'overshoot' | 'jump', number> {
  const getLuma = ({ planes }: Frame): ArrayLike<number> => planes[0].data;
  const actual = applyOperator(frames, effect())
    .slice(leadFrames - 1)
    .map(getLuma);
  const reference = frames.slice(leadFrames - 1).map((frame) => getLuma(applyOperator([frame], effect())[0]));
  const end = actual.length - trailFrames;
  const settledOffset = actual
    .slice(end)
    .findIndex((luma, offset) => measureMeanDifference(luma, reference[end + offset]) < maxSettledError);
  const [actualMeans, referenceMeans] = [actual, reference].map((lumas) => lumas.map(computeMean));
  const range = [actualMeans[0], ...referenceMeans];
  return {
    lagFrames: settledOffset < 0 ? trailFrames : settledOffset,
    overshoot: Math.max(
      Math.max(...actualMeans) - Math.max(...range),
      Math.min(...range) - Math.min(...actualMeans),
      0,
    ),
    jump: measureLargestStep(actualMeans) - measureLargestStep(referenceMeans),
  };
}

function measureMeanDifference(first: ArrayLike<number>, second: ArrayLike<number>): number {
  let sum = 0;
  for (let offset = 0; offset < first.length; offset++) sum += Math.abs(first[offset] - second[offset]);
  return sum / first.length;
}

function measureLargestStep(means: readonly number[]): number {
  return Math.max(...means.slice(1).map((mean, offset) => Math.abs(mean - means[offset])));
}
