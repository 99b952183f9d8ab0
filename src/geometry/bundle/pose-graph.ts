// Sim(3) pose graph optimization by Gauss–Newton. It distributes the drift of a loop, including scale drift, along the
// whole loop (Strasdat, Montiel and Davison 2010, "Scale drift-aware large scale monocular SLAM"). Precondition: the
// graph is connected. The first node is fixed.
import { NormalEquations } from '../algebra/normal-equations.ts';
import {
  composeSimilarities,
  invertSimilarity,
  similarityToVector,
  vectorToSimilarity,
  type Similarity,
} from '../pose/similarity.ts';

/** A relative similarity measured between two nodes. */
export interface PoseGraphEdge {
  readonly from: number;
  readonly to: number;
  readonly from_S_to: Similarity;
  /** How much a unit of its squared error costs. */
  readonly weight: number;
}

const nodeSize = 7;
const maxIterations = 12;
/** The iteration stops when no parameter changes by more than this. */
const convergenceThreshold = 1e-4;
/** A strong prior that fixes the first node. */
const anchorInformation = 1e9;
const finiteDifferenceStep = 1e-6;
const perturbations = Array.from({ length: nodeSize }, (_, axis) =>
  Array.from({ length: nodeSize }, (_, other) => (other === axis ? finiteDifferenceStep : 0)),
);

/** Each node is a `world_S_node`. Errors of position count in the nodes' own units, and angles in radians. */
export function adjustPoseGraph(
  initialNodes: readonly Similarity[],
  edges: readonly PoseGraphEdge[],
): readonly Similarity[] {
  let nodes = initialNodes;
  for (let iteration = 0; iteration < maxIterations; iteration++) {
    const equations = new NormalEquations(nodeSize * nodes.length);
    for (let index = 0; index < nodeSize; index++) equations.addPrior(index, 0, anchorInformation);
    for (const edge of edges) addEdge(equations, nodes, edge);
    const steps = equations.solve();
    if (!steps) break;
    nodes = nodes.map((node, index) => applyNodeStep(node, steps.subarray(nodeSize * index)));
    if (steps.every((value) => Math.abs(value) < convergenceThreshold)) break;
  }
  return nodes;
}

/** The residual of an edge between two nodes, as in {@link similarityToVector}. */
export function computeEdgeError(from: Similarity, to: Similarity, from_S_to: Similarity): number[] {
  return similarityToVector(composeSimilarities(invertSimilarity(composeSimilarities(from, from_S_to)), to));
}

function applyNodeStep(node: Similarity, step: ArrayLike<number>): Similarity {
  return composeSimilarities(node, vectorToSimilarity(step));
}

function addEdge(
  equations: NormalEquations,
  nodes: readonly Similarity[],
  { from, to, from_S_to, weight }: PoseGraphEdge,
): void {
  const error = computeEdgeError(nodes[from], nodes[to], from_S_to);
  const differentiate = (perturbedError: readonly number[]): number[] =>
    perturbedError.map((value, row) => (value - error[row]) / finiteDifferenceStep);
  const columns = perturbations.flatMap((step, axis) => [
    {
      parameterIndex: nodeSize * from + axis,
      derivatives: differentiate(computeEdgeError(applyNodeStep(nodes[from], step), nodes[to], from_S_to)),
    },
    {
      parameterIndex: nodeSize * to + axis,
      derivatives: differentiate(computeEdgeError(nodes[from], applyNodeStep(nodes[to], step), from_S_to)),
    },
  ]);
  const indices = columns
    .sort((left, right) => left.parameterIndex - right.parameterIndex)
    .map(({ parameterIndex }) => parameterIndex);
  error.forEach((value, row) => {
    const coefficients = columns.map(({ derivatives }) => derivatives[row]);
    equations.addSparseResidual(indices, coefficients, -value, weight);
  });
}
