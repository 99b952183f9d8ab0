import { angleBetweenPoses } from '../../geometry/pose/pose.ts';
import { hasDepth, computeSceneInverseDistance } from '../monocular/map/landmark.ts';
import type { SolverView, ScenePoint } from './reconstruction.ts';

export function hasPyramid({ pyramid }: SolverView): boolean {
  return pyramid.levels.length > 0;
}

/** The points that the views see, each once. */
export function collectPoints(views: Iterable<SolverView>): Set<ScenePoint> {
  const points = new Set<ScenePoint>();
  for (const { tracks } of views) for (const point of tracks.keys()) points.add(point);
  return points;
}

/** Whether parallax between keyframes has measured where the point is. */
export function isTriangulated({ point, observations }: ScenePoint): boolean {
  return observations.size > 1 && hasDepth(point);
}

export function countSharedPoints(first: SolverView, second: SolverView): number {
  let count = 0;
  for (const point of first.tracks.keys()) if (second.tracks.has(point)) count++;
  return count;
}

/** The scene's inverse distance from each view. A view without triangulated points takes a neighbour's. */
export function computeViewInverseDistances(views: readonly SolverView[]): Map<SolverView, number> {
  const measured = views.map(({ tracks, viewpoint }) =>
    computeSceneInverseDistance([...tracks.values()], viewpoint.position),
  );
  let last = measured.find((inverseDistance) => inverseDistance !== null) ?? 1;
  return new Map(views.map((view, index) => [view, (last = measured[index] ?? last)]));
}

/** The sum of the angles from each view to the next, in radians. */
export function computeTotalRotation(views: readonly SolverView[]): number {
  return views
    .slice(1)
    .reduce(
      (sum, { viewpoint }, previousIndex) =>
        sum + angleBetweenPoses(views[previousIndex].viewpoint.pose, viewpoint.pose),
      0,
    );
}

/** The triangulated points of a view, and then those of the few views before and after it. */
export function collectLocalPoints(view: SolverView): ScenePoint[] {
  const { views } = view.map;
  const viewIndex = views.indexOf(view);
  const neighbours = views.slice(Math.max(0, viewIndex - 3), viewIndex + 4);
  return [...collectPoints([view, ...neighbours])].filter(isTriangulated);
}
