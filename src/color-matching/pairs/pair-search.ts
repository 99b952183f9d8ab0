import type { Frame } from '../../image/frame.ts';
import type { Region } from '../../image/region.ts';
import { joinChannels } from '../samples.ts';
import { findColorPairs, type ColorPairs } from './color-pairs.ts';
import { SceneView } from './scene-view.ts';

/** A search takes as long as grading many frames, and the difference between two cameras is nearly constant. */
const searchIntervalSeconds = 1;
/** How many reference images a search tries, except the first search, which may try all. */
const maxCandidateViews = 3;
/** With this many pairs, about a fifth of an image, no other image is tried. */
const sufficientPairCount = 500;

/** Periodically searches for colour correspondences between the frames of a shot and any reference image. */
export class PairSearch {
  readonly #region: Region | undefined;
  /** The likeliest first. */
  #views: readonly SceneView[];
  #lastSearchTime: number | undefined;
  #lastFrameTime = -Infinity;

  constructor(views: readonly SceneView[], region: Region | undefined) {
    this.#views = views;
    this.#region = region;
  }

  /** Whether it is time to search `frame`. Frames whose times do not advance are stills, and each is due. */
  isDue({ time }: Frame): boolean {
    const isDue =
      time <= this.#lastFrameTime || time >= (this.#lastSearchTime ?? -Infinity) + searchIntervalSeconds;
    this.#lastFrameTime = time;
    return isDue;
  }

  findPairs(frame: Frame): ColorPairs | null {
    const source = new SceneView(frame, this.#region);
    const candidates =
      this.#lastSearchTime === undefined ? this.#views : this.#views.slice(0, maxCandidateViews);
    this.#lastSearchTime = frame.time;
    let best: { view: SceneView; pairs: ColorPairs } | undefined;
    let triedCount = 0;
    while (triedCount < candidates.length && (best?.pairs.weights.length ?? 0) < sufficientPairCount) {
      const view = candidates[triedCount++];
      const pairs = findColorPairs(source, view);
      if (pairs && pairs.weights.length > (best?.pairs.weights.length ?? 0)) best = { view, pairs };
    }
    const rotatedViews = [...this.#views.slice(triedCount), ...this.#views.slice(0, triedCount)];
    this.#views = best ? [...new Set([best.view, ...rotatedViews])] : rotatedViews;
    return best?.pairs ?? null;
  }
}

export function joinPairs(list: readonly ColorPairs[]): ColorPairs {
  const joined = joinChannels(
    list.map(({ source, reference, weights }) => [...source, ...reference, weights]),
  );
  return { source: joined.slice(0, 3), reference: joined.slice(3, 6), weights: joined[6] };
}
