import type { Vector2, Vector3 } from '../../geometry/types.ts';
import type { Pyramid } from '../../image/pyramid.ts';
import { clamp } from '../../support/numbers.ts';
import { fitMotionBlur, isLevelBlurredOut, estimateBlur, noBlur, scaleBlur, type BlurModel } from './blur.ts';
import {
  hasEvidenceDropped,
  isVerified,
  hasInlierMajority,
  isWorthRefining,
  isValidWithoutPrior,
  computeSupport,
  type AlignmentSupport,
} from './alignment-support.ts';
import { fitView } from './fit-view.ts';
import { selectPatches, sampleEvenly, matchPatches } from './patches.ts';
import type { TargetFootprint, PlanarView } from './planar-view.ts';

/** A view that was fitted to patches found on one level of the frame's pyramid. */
export interface ViewAlignment extends AlignmentSupport {
  readonly view: PlanarView;
  readonly level: number;
}

/**
 * The last measurement of the same target. Its view predicts the motion blur, and its support the expected evidence.
 */
export interface PreviousAlignment {
  readonly view: PlanarView;
  readonly support: AlignmentSupport;
}

/** The side of the target on the coarsest level, in its pixels: room for a few windows each way. */
const coarsestSidePixels = 44;
/** The maximum magnification of the target image: beyond it, a window covers too few of its pixels. */
const maxMagnification = 2.5;
/** In pixels of a level. */
const searchRadius = 6;
const patchCounts = { coarse: 64, fine: 240, blur: 12 };
const passesPerLevel = 3;
/** Candidate exposure times, as fractions of the frame interval. */
const exposureFractions = [0.25, 0.5, 1];

/**
 * Refines `initialView` by coarse-to-fine patch alignment. Null if the target is not there. The patches come from the
 * target image and never from the last frame, so that errors cannot accumulate.
 */
export function alignView(
  initialView: PlanarView,
  frame: Pyramid,
  previous?: PreviousAlignment,
): ViewAlignment | null {
  const footprint = initialView.computeFootprint();
  if (!footprint) return null;
  const topLevel = frame.levels.length - 1;
  const finestLevel = clamp(Math.ceil(Math.log2(footprint.zoom / maxMagnification)), 0, topLevel);
  const coarsestLevel = clamp(
    Math.floor(Math.log2(Math.sqrt(footprint.area) / coarsestSidePixels)),
    finestLevel,
    topLevel,
  );
  // A coarse level has a wider convergence basin, but occlusion or a textureless region leaves it too few windows.
  let best: ViewAlignment | null = null;
  for (let level = coarsestLevel; level >= finestLevel; level--) {
    const alignment = new CoarseToFineAligner(initialView, frame, previous?.view).alignLevels(
      level,
      finestLevel,
    );
    if (alignment && alignment.evidence > (best?.evidence ?? 0)) best = alignment;
    if (best && isValidWithoutPrior(best) && !hasEvidenceDropped(best, previous?.support.evidence ?? 0))
      break;
  }
  return best;
}

/** One attempt at aligning a view, level by level. */
class CoarseToFineAligner {
  #view: PlanarView;
  #blur = noBlur;
  /** Whether the view is within the convergence basin of patch alignment, so that no search is needed. */
  #isClose = false;
  readonly #frame: Pyramid;
  readonly #previousView: PlanarView | undefined;

  constructor(initialView: PlanarView, frame: Pyramid, previousView: PlanarView | undefined) {
    [this.#view, this.#frame, this.#previousView] = [initialView, frame, previousView];
  }

  /** Returns the alignment on the finest level that passes verification. */
  alignLevels(coarsestLevel: number, finestLevel: number): ViewAlignment | null {
    let best: ViewAlignment | null = null;
    for (let level = coarsestLevel; level >= finestLevel; level--) {
      const isLast = level === finestLevel || isLevelBlurredOut(this.#blur, level - 1);
      const alignment = this.#iterateLevel(level, isLast ? patchCounts.fine : patchCounts.coarse);
      if (!alignment) break;
      if (isVerified(alignment)) best = alignment;
      if (isLast && best === alignment) return best;
    }
    return best && this.#refineDensely(best);
  }

  /** Noise or blur can corrupt the fine levels. A coarse level is then used, with as many patches as it holds. */
  #refineDensely({ view, level }: ViewAlignment): ViewAlignment | null {
    this.#view = view;
    const alignment = this.#iterateLevel(level, patchCounts.fine);
    return alignment && isVerified(alignment) ? alignment : null;
  }

  /** Repeats the alignment while the view or the blur changes, since the patches were warped for the previous ones. */
  #iterateLevel(level: number, maxPatches: number): ViewAlignment | null {
    let alignment: ViewAlignment | null = null;
    for (let pass = 0; pass < passesPerLevel; pass++) {
      const footprint = this.#view.computeFootprint();
      const next = footprint && this.#alignOnce(footprint, level, maxPatches);
      if (!next || !isWorthRefining(next)) break;
      alignment = next;
      const blur = pass === 0 ? this.#estimateBlur(next) : this.#blur;
      const hasConverged =
        computeMaxShift(this.#view, next.view, footprint) < 1.5 * 2 ** level && blur === this.#blur;
      [this.#view, this.#blur, this.#isClose] = [next.view, blur, hasInlierMajority(next)];
      if (hasConverged) break;
    }
    return alignment;
  }

  #alignOnce(
    { zoom, points, area }: TargetFootprint,
    level: number,
    maxPatches: number,
  ): ViewAlignment | null {
    const view = this.#view;
    const patches = selectPatches(view, { level, zoom, maxPatches, blur: this.#blur });
    const matches = matchPatches(view, this.#frame, patches, {
      level,
      searchRadius: this.#isClose ? 0 : searchRadius,
    });
    const fit = fitView(view, matches, { tolerance: 2 ** level, footprint: points });
    return fit && { view: fit.view, level, ...computeSupport(fit.inliers, patches, { level, area }) };
  }

  #estimateBlur({ view, inliers, level }: ViewAlignment): BlurModel {
    const detailed = inliers
      .toSorted((first, second) => second.detail - first.detail)
      .slice(0, 3 * patchCounts.blur);
    const patches = sampleEvenly(detailed, patchCounts.blur).map(({ patch, pixel }) => ({
      ...patch,
      predictedPixel: pixel,
    }));
    const probe = { reference: view.target.pyramid, frame: this.#frame, level, patches };
    const points = patches.map(({ point }) => point);
    const motion =
      this.#previousView && fitMotionBlur(...projectIntoBothViews(this.#previousView, view, points));
    return estimateBlur(
      probe,
      this.#blur,
      motion ? exposureFractions.map((fraction) => scaleBlur(motion, fraction)) : [],
    );
  }
}

/** The pixels of some of the points in each of two views. */
function projectIntoBothViews(
  first: PlanarView,
  second: PlanarView,
  points: readonly Vector3[],
): [Vector2[], Vector2[]] {
  const pixels: [Vector2[], Vector2[]] = [[], []];
  for (const point of sampleEvenly(points, 13)) {
    const [from, to] = [first.project(point), second.project(point)];
    if (!from || !to) continue;
    pixels[0].push(from);
    pixels[1].push(to);
  }
  return pixels;
}

/** In pixels. */
function computeMaxShift(first: PlanarView, second: PlanarView, footprint: TargetFootprint): number {
  const [from, to] = projectIntoBothViews(first, second, footprint.points);
  return Math.max(...from.map(([x, y], index) => Math.hypot(to[index][0] - x, to[index][1] - y)));
}
