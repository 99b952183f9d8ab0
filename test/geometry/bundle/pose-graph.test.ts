import * as fc from 'fast-check';
import { vectorToPose } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { adjustPoseGraph, computeEdgeError } from '../../../src/geometry/bundle/pose-graph.ts';
import {
  composeSimilarities,
  identitySimilarity,
  invertSimilarity,
  vectorToSimilarity,
} from '../../../src/geometry/pose/similarity.ts';
import { anyNumber } from '../../support/geometry.ts';

const nodeCount = 10;
const circle = Array.from({ length: nodeCount }, (_, step) => {
  const angle = (2 * Math.PI * step) / nodeCount;
  return { pose: vectorToPose([Math.sin(angle), 0, Math.cos(angle), 0, angle, 0]), scale: 1 };
});
const getRelativeSimilarity = (from, to) => composeSimilarities(invertSimilarity(circle[from]), circle[to]);
const computeDistance = (first, second) => Math.hypot(...computeEdgeError(first, second, identitySimilarity));

/** The circle as estimated by a tracker with an error of `drift` in every step. */
function createDriftedGraph(drift) {
  const nodes = [circle[0]];
  const edges = [];
  for (let to = 1; to < nodeCount; to++) {
    const from_S_to = composeSimilarities(getRelativeSimilarity(to - 1, to), vectorToSimilarity(drift));
    nodes.push(composeSimilarities(nodes[to - 1], from_S_to));
    edges.push({ from: to - 1, to, from_S_to, weight: 1 });
  }
  return { nodes, edges };
}

describe('adjustPoseGraph', () => {
  it('recovers the nodes from a drifted initial estimate, and keeps the first fixed', async () => {
    const edges = circle.map((_, from) => ({
      from,
      to: (from + 1) % nodeCount,
      from_S_to: getRelativeSimilarity(from, (from + 1) % nodeCount),
      weight: 1,
    }));
    await fc.assert(
      fc.property(fc.array(anyNumber(-0.08, 0.08), { minLength: 7, maxLength: 7 }), (drift) => {
        const nodes = adjustPoseGraph(createDriftedGraph(drift).nodes, edges);
        expect(Math.max(...nodes.map((node, index) => computeDistance(node, circle[index])))).toBeLessThan(
          1e-4,
        );
      }),
      { numRuns: 10 },
    );
  });

  it('removes scale drift from the whole loop', () => {
    const { nodes, edges } = createDriftedGraph([0, 0, 0, 0, 0, 0, 0.1]);
    const loopEdge = {
      from: 0,
      to: nodeCount - 1,
      from_S_to: getRelativeSimilarity(0, nodeCount - 1),
      weight: 1000,
    };
    expect(nodes.at(-1).scale).toBeCloseTo(Math.exp(0.9));
    for (const { scale } of adjustPoseGraph(nodes, [...edges, loopEdge])) expect(scale).toBeCloseTo(1, 1);
  });

  it('puts the error into the edge with the lowest weight', () => {
    const { nodes, edges } = createDriftedGraph([0, 0, 0, 0, 0, 0, 0]);
    const edgeOffset = vectorToSimilarity([0.2, 0, 0, 0, 0.3, 0, -0.5]);
    edges[4] = { ...edges[4], from_S_to: composeSimilarities(edges[4].from_S_to, edgeOffset), weight: 1e-5 };
    const adjusted = adjustPoseGraph(nodes, [
      ...edges,
      { from: 0, to: 9, from_S_to: getRelativeSimilarity(0, 9), weight: 1 },
    ]);
    expect(Math.max(...adjusted.map((node, index) => computeDistance(node, circle[index])))).toBeLessThan(
      1e-3,
    );
  });
});
