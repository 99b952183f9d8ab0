import type { Vector2 } from '../../geometry/types.ts';
import type { Plane, Size } from '../../image/frame.ts';
import { median } from '../../support/numbers.ts';
import { keyframeLevelCount } from '../monocular/map/scene-map.ts';
import type { SolverView } from './reconstruction.ts';

/**
 * The next keyframe is due when the image has moved by `motionFraction` of its diagonal, or lost `lostFraction` of its
 * points.
 */
const keyframeStep = { motionFraction: 0.04, lostFraction: 0.25 };
/** The sharpest frame from this fraction of the step on is selected. */
const minCandidateProgress = 0.5;

/**
 * Selects sharp, well-spaced keyframes from a continuous run of tracked frames. Both ends of the run are among them.
 */
export class KeyframeSelector<Candidate extends { readonly view: SolverView }> {
  #last: SolverView | undefined;
  #best: (Candidate & { readonly sharpness: number }) | undefined;
  #latest: Candidate | undefined;

  /** Takes the next frame and its luma plane, and returns the keyframes that are now final, with their pyramids. */
  push(candidate: Candidate, luma: Plane<Uint8Array>): Candidate[] {
    const selected: Candidate[] = [];
    this.#releasePyramid(this.#latest);
    this.#latest = candidate;
    candidate.view.pyramid.load(luma, keyframeLevelCount);
    for (;;) {
      const progress = this.#last ? computeKeyframeProgress(this.#last, candidate.view, luma) : Infinity;
      if (progress < minCandidateProgress) return selected;
      const sharpness = computeSharpness(luma);
      const previousBest = this.#best;
      const best =
        previousBest && previousBest.sharpness > sharpness ? previousBest : { ...candidate, sharpness };
      this.#best = best;
      this.#releasePyramid(previousBest);
      if (progress < 1) return selected;
      selected.push(best);
      [this.#last, this.#best] = [best.view, undefined];
      if (best.view === candidate.view) return selected;
    }
  }

  /** Ends the run. */
  flush(): Candidate[] {
    const [last, best, latest] = [this.#last, this.#best, this.#latest];
    if (best?.view !== latest?.view) best?.view.pyramid.clear();
    this.#last = this.#best = this.#latest = undefined;
    return latest && latest.view !== last ? [latest] : [];
  }

  #releasePyramid(candidate: Candidate | undefined): void {
    if (candidate?.view !== this.#last && candidate?.view !== this.#best?.view)
      candidate?.view.pyramid.clear();
  }
}

/** How far apart two views are, in steps from one keyframe to the next. */
function computeKeyframeProgress(earlier: SolverView, later: SolverView, { width, height }: Size): number {
  const motions: number[] = [];
  const computeDistance = (from: Vector2, to: Vector2): number =>
    Math.hypot(to[0] - from[0], to[1] - from[1]);
  later.tracks.forEach(({ pixel }, point) => {
    const before = earlier.tracks.get(point);
    if (before) motions.push(computeDistance(before.pixel, pixel));
  });
  const lostFraction = 1 - motions.length / earlier.tracks.size;
  const motion = motions.length > 0 ? median(motions) / Math.hypot(width, height) : 1;
  return Math.max(motion / keyframeStep.motionFraction, lostFraction / keyframeStep.lostFraction);
}

/** The geometric mean of the second-derivative energies along x and y. It is comparable only between similar views. */
function computeSharpness({ data, width, height, stride }: Plane<Uint8Array>): number {
  let energyX = 0;
  let energyY = 0;
  for (let y = 1; y < height - 1; y += 3) {
    for (let offset = y * stride + 1, end = offset + width - 2; offset < end; offset += 3) {
      energyX += (data[offset - 1] - 2 * data[offset] + data[offset + 1]) ** 2;
      energyY += (data[offset - stride] - 2 * data[offset] + data[offset + stride]) ** 2;
    }
  }
  return Math.sqrt(energyX * energyY);
}
