import { adjustPoseGraph, computeEdgeError, type PoseGraphEdge } from '../../geometry/bundle/pose-graph.ts';
import {
  composeSimilarities,
  identitySimilarity,
  invertSimilarity,
  type Similarity,
} from '../../geometry/pose/similarity.ts';
import type { Reconstruction, SolverView } from './reconstruction.ts';
import type { LoopClosure } from './loop-closure.ts';
import { isTriangulated, computeViewInverseDistances } from './solver-view.ts';

/** Beyond this, neighbouring views share a node. */
const maxNodeCount = 300;
/**
 * The weight of a loop closure's point relative to a tracked one: its baseline is wider, and its scale is approximate.
 */
const loopClosureWeight = 0.25;

/**
 * The Sim(3) pose graph of connected maps, with odometry and loop closure edges. A node's unit is its view's scene
 * distance.
 */
export class ViewGraph {
  /** Each in the coordinates of its own map. */
  readonly #initialNodes: Similarity[] = [];
  readonly #optimizedNodes: readonly Similarity[];
  readonly #nodes = new Map<SolverView, number>();

  /** `mapTransforms` give each map's approximate transform into the first. */
  constructor(mapTransforms: ReadonlyMap<Reconstruction, Similarity>, loopClosures: readonly LoopClosure[]) {
    const viewCount = [...mapTransforms.keys()].reduce((sum, { views }) => sum + views.length, 0);
    const transformedNodes: Similarity[] = [];
    const edges: PoseGraphEdge[] = [];
    for (const [{ views }, mapTransform] of mapTransforms) {
      edges.push(...this.#addPath(views, Math.ceil(viewCount / maxNodeCount)));
      transformedNodes.push(
        ...this.#initialNodes
          .slice(transformedNodes.length)
          .map((node) => composeSimilarities(mapTransform, node)),
      );
    }
    edges.push(
      ...loopClosures
        .map((loopClosure) => this.#createClosureEdge(loopClosure))
        .filter(({ from, to }) => from !== to),
    );
    this.#optimizedNodes = adjustPoseGraph(transformedNodes, edges);
  }

  /** The residual of a loop closure in the optimized graph. */
  computeClosureError(loopClosure: LoopClosure): number {
    const { from, to, from_S_to } = this.#createClosureEdge(loopClosure);
    return Math.hypot(...computeEdgeError(this.#optimizedNodes[from], this.#optimizedNodes[to], from_S_to));
  }

  /** From the coordinates of the view's own map to those of the whole. */
  getCorrection(view: SolverView): Similarity {
    const node = this.#getNodeIndex(view);
    return composeSimilarities(this.#optimizedNodes[node], invertSimilarity(this.#initialNodes[node]));
  }

  /** Makes a node of every `stride` views, and returns the edges from each to the next. */
  #addPath(views: readonly SolverView[], stride: number): PoseGraphEdge[] {
    const inverseDistances = computeViewInverseDistances(views);
    const edges: PoseGraphEdge[] = [];
    let variance = 0;
    views.forEach((view, viewIndex) => {
      if (viewIndex > 0) variance += estimateOdometryVariance(views[viewIndex - 1], view);
      if (viewIndex % stride === 0) {
        const node =
          this.#initialNodes.push({
            pose: view.viewpoint.pose,
            scale: 1 / (inverseDistances.get(view) ?? 1),
          }) - 1;
        if (viewIndex > 0) edges.push(this.#createEdge(node - 1, node, identitySimilarity, 1 / variance));
        variance = 0;
      }
      this.#nodes.set(view, this.#initialNodes.length - 1);
    });
    return edges;
  }

  #getNodeIndex(view: SolverView): number {
    return this.#nodes.get(view) ?? 0;
  }

  #createClosureEdge({ matchedView, queryView, matched_S_query, tracks }: LoopClosure): PoseGraphEdge {
    return this.#createEdge(
      this.#getNodeIndex(matchedView),
      this.#getNodeIndex(queryView),
      matched_S_query,
      loopClosureWeight * tracks.size,
    );
  }

  #createEdge(from: number, to: number, fromMap_S_toMap: Similarity, weight: number): PoseGraphEdge {
    const moved = composeSimilarities(fromMap_S_toMap, this.#initialNodes[to]);
    return {
      from,
      to,
      from_S_to: composeSimilarities(invertSimilarity(this.#initialNodes[from]), moved),
      weight,
    };
  }
}

/** Drift arises where few triangulated points connect one view to the next. */
function estimateOdometryVariance(earlier: SolverView, later: SolverView): number {
  return (
    1 /
    (1 +
      [...earlier.tracks.keys()].filter((point) => isTriangulated(point) && later.tracks.has(point)).length)
  );
}
