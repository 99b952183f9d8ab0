// Pyramids dominate the memory use, and views dominate the time of a bundle adjustment.
import type { Reconstruction, SolverView } from './reconstruction.ts';
import { releaseFrameImages, type RecordedFrame } from './recorded-frame.ts';
import { countSharedPoints, hasPyramid } from './solver-view.ts';

/** A keyframe is redundant if those before and after it still share this many points. */
const minSharedPointCount = 120;

/**
 * Releases one pyramid if more than `limit` keyframes have one: that of the keyframe whose neighbours with pyramids
 * overlap most, or else are nearest. The keyframe itself is removed only if it is redundant.
 */
export function cullKeyframes(maps: readonly Reconstruction[], limit: number): void {
  const viewsWithPyramids = maps.flatMap((map) =>
    map.views.flatMap((view, viewIndex) => (hasPyramid(view) ? { map, view, position: viewIndex } : [])),
  );
  if (viewsWithPyramids.length <= limit) return;
  // The newest is kept, since it has no later neighbour yet.
  const gaps = viewsWithPyramids.slice(0, -1).map(({ map, view }, index) => {
    const [before, after] = [viewsWithPyramids[index - 1], viewsWithPyramids[index + 1]] as const;
    if (index === 0 || before.map !== map || after.map !== map) return map.views.length;
    return after.position - before.position - computeNeighbourOverlap(view, before.view, after.view);
  });
  const { map, view, position: viewIndex } = viewsWithPyramids[gaps.indexOf(Math.min(...gaps))];
  const [before, after] = [map.views.at(viewIndex - 1), map.views.at(viewIndex + 1)];
  if (viewIndex > 0 && before && after && countSharedPoints(before, after) >= minSharedPointCount)
    map.removeView(view);
  else view.pyramid.clear();
}

/** Cached, since the overlap of every keyframe is needed whenever one is added. */
const overlapCache = new WeakMap<
  SolverView,
  { readonly before: SolverView; readonly after: SolverView; readonly overlap: number }
>();

function computeNeighbourOverlap(view: SolverView, before: SolverView, after: SolverView): number {
  const cached = overlapCache.get(view);
  if (cached?.before === before && cached.after === after) return cached.overlap;
  const overlap = countSharedPoints(before, after) / (1 + before.tracks.size);
  overlapCache.set(view, { before, after, overlap });
  return overlap;
}

/** Releases one frame's images if non-keyframes hold more than half of `limit`: the first of the longest run. */
export function cullFrameImages(frames: readonly RecordedFrame[], limit: number): void {
  if (frames.length <= limit / 2) return;
  const runs: RecordedFrame[][] = [];
  frames.forEach((frame, index) => {
    if (frames[index - 1]?.sequenceIndex !== frame.sequenceIndex - 1) runs.push([]);
    runs[runs.length - 1].push(frame);
  });
  releaseFrameImages(runs.reduce((longest, run) => (run.length > longest.length ? run : longest))[0]);
}
