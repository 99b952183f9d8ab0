import {
  alignPatches,
  type AlignedPatch,
  type PatchAlignmentOptions,
  type ReferencePatch,
} from '../../features/patch-alignment.ts';
import type { Vector3 } from '../../geometry/types.ts';
import type { Pyramid } from '../../image/pyramid.ts';
import { clamp } from '../../support/numbers.ts';
import type { PatchAnchor } from './anchors.ts';
import { computeMotionBlur, type BlurModel } from './blur.ts';
import type { PlanarView } from './planar-view.ts';

/** A patch of the target, with its predicted position and warp in the frame. */
export interface TargetPatch extends ReferencePatch {
  readonly point: Vector3;
}

/** A patch of the target that was found in the frame. */
export interface PatchMatch extends AlignedPatch {
  readonly patch: TargetPatch;
}

interface PatchSelectionOptions {
  /** The level of the frame's pyramid that the patches are for. */
  readonly level: number;
  /** The view's {@link TargetFootprint.zoom}. */
  readonly zoom: number;
  readonly maxPatches: number;
  readonly blur: BlurModel;
}

/** The candidate distances between anchors, in windows. Each gives about half as many anchors as the next. */
const spacings = [96, 64, 48, 32, 24, 16, 12, 8, 6, 4, 3, 2, 1];
/** Weaker matches are no better than chance. */
const minCorrelation = 0.5;

/** Patches spread over the part of the target that is in view, where it has the most texture. */
export function selectPatches(
  view: PlanarView,
  { level, zoom, maxPatches, blur }: PatchSelectionOptions,
): TargetPatch[] {
  const { target } = view;
  const sourceLevel = clamp(Math.round(level - Math.log2(zoom)), 0, target.pyramid.levels.length - 1);
  const grid = target.getAnchorGrid(sourceLevel);
  let selected: PatchAnchor[] = [];
  for (const spacing of spacings.filter((candidate) => 2 * candidate <= grid.span || candidate === 1)) {
    selected = grid
      .selectAnchors(spacing)
      .filter(({ source }) => view.isVisible(target.toTargetPoint(source), 2 ** level));
    if (selected.length > 0.6 * maxPatches) break;
  }
  return sampleEvenly(selected, maxPatches).flatMap(({ source }) => {
    const point = target.toTargetPoint(source);
    const predictedPixel = view.project(point);
    return predictedPixel
      ? [
          {
            point,
            source,
            predictedPixel,
            warp: view.computeWarp(point),
            motionBlur: computeMotionBlur(blur, predictedPixel),
            defocusScale: blur.defocusScale,
          },
        ]
      : [];
  });
}

/** Aligns the patches with the frame, and returns those that reach `minCorrelation`. */
export function matchPatches(
  view: PlanarView,
  frame: Pyramid,
  patches: readonly TargetPatch[],
  options: PatchAlignmentOptions,
): PatchMatch[] {
  const matches: PatchMatch[] = [];
  alignPatches(view.target.pyramid, frame, patches, options).forEach((aligned, index) => {
    if (!aligned || aligned.correlation < minCorrelation) return;
    const { pixel, correlation, information, detail } = aligned;
    matches.push({ patch: patches[index], pixel, correlation, information, detail });
  });
  return matches;
}

/** At most `count` of the items, evenly spaced over the list. */
export function sampleEvenly<Item>(items: readonly Item[], count: number): readonly Item[] {
  if (items.length <= count) return items;
  return Array.from(
    { length: count },
    (_, index) => items[Math.floor(((index + 0.5) * items.length) / count)],
  );
}
