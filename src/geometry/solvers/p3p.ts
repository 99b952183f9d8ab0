// The perspective-three-point problem. The depths λ along three unit rays obey the law of cosines,
//   λᵢ² + λⱼ² − 2 λᵢ λⱼ (rayᵢ · rayⱼ) = |pointᵢ − pointⱼ|²,
// which gives two conics in λ. A singular member of their pencil is a pair of lines, and each line meets a conic
// in at most two solutions (Persson and Nordberg, "Lambda Twist", 2018). The points must not lie on one line.
import { mat3, vec3 } from 'gl-matrix';
import { composePoses, invertPose, poseFromRotation } from '../pose/pose.ts';
import type { Matrix3, Pose, Vector3 } from '../types.ts';
import {
  addScaled,
  cross,
  createMatrix,
  createVector3,
  normalize,
  scale,
  subtract,
} from '../algebra/vector.ts';

type Vector3Triple = readonly [Vector3, Vector3, Vector3];

/** The sine of the flattest triangle that still determines a pose. */
const minTriangleSine = 1e-6;

/** Each `camera_T_world`, up to four, that puts the three points on their rays. Rays may have any length. */
export function solveP3P(points: Vector3Triple, rays: Vector3Triple): Pose[] {
  const sides = [subtract(points[1], points[0]), subtract(points[2], points[0])].map(normalize);
  if (!(vec3.length(cross(sides[0], sides[1])) > minTriangleSine)) return [];

  const bearings = rays.map(normalize);
  const [side01, side02, side12] = [
    buildCosineLawForm(0, 1),
    buildCosineLawForm(0, 2),
    buildCosineLawForm(1, 2),
  ];
  const triangle_T_world = invertPose(computeTriangleFrame(points));
  return intersectConics(addScaledMatrix(side01, side12, -1), addScaledMatrix(side02, side12, -1)).flatMap(
    (ratios) => {
      const depths = scale(
        ratios,
        Math.sign(ratios[0]) / Math.sqrt(evaluateBilinearForm(side12, ratios, ratios)),
      );
      if (!depths.every((depth) => depth > 0 && depth < Infinity)) return [];
      const cameraPoints = bearings.map((ray, index) => scale(ray, depths[index]));
      return [composePoses(computeTriangleFrame(cameraPoints), triangle_T_world)];
    },
  );

  /** The quadratic form that is 1 for depths that keep these two points at their distance. */
  function buildCosineLawForm(first: number, second: number): Matrix3 {
    const matrix = new Array<number>(9).fill(0);
    const weight = 1 / vec3.squaredDistance(points[first], points[second]);
    matrix[4 * first] = matrix[4 * second] = weight;
    matrix[3 * first + second] = matrix[3 * second + first] =
      -weight * vec3.dot(bearings[first], bearings[second]);
    return matrix;
  }
}

/** The real points, in homogeneous coordinates, that lie on both conics. */
function intersectConics(first: Matrix3, second: Matrix3): Vector3[] {
  // The determinant is odd, so it changes sign on one of the two halves of the pencil.
  const isInFirstHalf =
    mat3.determinant(addScaledMatrix(first, second, -1)) *
      mat3.determinant(addScaledMatrix(first, second, 1)) <=
    0;
  const [major, minor] = isInFirstHalf ? [first, second] : [second, first];
  const singular = addScaledMatrix(major, minor, findSingularGamma(major, minor));
  return splitIntoLines(singular).flatMap((line) => intersectLine(line, minor));
}

/** The γ from −1 to 1 that makes `major + γ minor` singular, by bisection of the cubic. */
function findSingularGamma(major: Matrix3, minor: Matrix3): number {
  const [constant, cubic] = [mat3.determinant(major), mat3.determinant(minor)];
  const [linear, quadratic] = [
    computeInnerProduct(computeAdjugate(major), minor),
    computeInnerProduct(major, computeAdjugate(minor)),
  ];
  const isNegativeAt = (gamma: number): boolean =>
    ((cubic * gamma + quadratic) * gamma + linear) * gamma + constant < 0;
  const startsNegative = constant - linear + quadratic - cubic < constant + linear + quadratic + cubic;
  let gamma = 0;
  for (let step = 0.5; step > Number.EPSILON / 4; step /= 2) {
    gamma += isNegativeAt(gamma) === startsNegative ? step : -step;
  }
  return gamma;
}

/** The two real lines of a singular conic (Richter-Gebert, "Perspectives on Projective Geometry", 11.1). */
function splitIntoLines(conic: Matrix3): Vector3[] {
  const minors = computeAdjugate(conic);
  const axis = findMaxMagnitudeIndex([minors[0], minors[4], minors[8]]);
  if (!(minors[4 * axis] < 0)) return [];
  const [x, y, z] = scale(getColumn(minors, axis), 1 / Math.sqrt(-minors[4 * axis]));
  const product = addScaledMatrix(conic, [0, z, -y, -z, 0, x, y, -x, 0], 1);
  const largest = findMaxMagnitudeIndex(product);
  const row = largest % 3;
  return [getColumn(product, Math.floor(largest / 3)), [product[row], product[row + 3], product[row + 6]]];
}

function intersectLine(line: Vector3, conic: Matrix3): Vector3[] {
  const first = normalize(cross(line, findMaxMagnitudeIndex(line) === 0 ? [0, 1, 0] : [1, 0, 0]));
  const second = normalize(cross(line, first));
  const [firstTerm, mixedTerm, secondTerm] = [
    evaluateBilinearForm(conic, first, first),
    evaluateBilinearForm(conic, first, second),
    evaluateBilinearForm(conic, second, second),
  ];
  const discriminant = mixedTerm ** 2 - firstTerm * secondTerm;
  // Rounding can push a double solution just out of the reals.
  if (discriminant < -1e-9 * (firstTerm ** 2 + secondTerm ** 2)) return [];
  const root = -mixedTerm - (mixedTerm < 0 ? -1 : 1) * Math.sqrt(Math.max(discriminant, 0));
  return [
    addScaled(scale(first, root), second, firstTerm),
    addScaled(scale(first, secondTerm), second, root),
  ];
}

/** The frame with its origin at the first corner, x along the first side and z normal to the triangle. */
function computeTriangleFrame([origin, second, third]: readonly Vector3[]): Pose {
  const x = normalize(subtract(second, origin));
  const z = normalize(cross(x, subtract(third, origin)));
  return poseFromRotation([...x, ...cross(z, x), ...z], origin);
}

const computeAdjugate = (matrix: Matrix3): Matrix3 => createMatrix(3, (out) => mat3.adjoint(out, matrix));

const addScaledMatrix = (first: Matrix3, second: Matrix3, gamma: number): Matrix3 =>
  first.map((entry, index) => entry + gamma * second[index]);

const computeInnerProduct = (first: Matrix3, second: Matrix3): number =>
  first.reduce((sum, entry, index) => sum + entry * second[index], 0);

const getColumn = (matrix: Matrix3, index: number): Vector3 => [
  matrix[3 * index],
  matrix[3 * index + 1],
  matrix[3 * index + 2],
];

function evaluateBilinearForm(matrix: Matrix3, left: Vector3, right: Vector3): number {
  return vec3.dot(
    left,
    createVector3((out) => vec3.transformMat3(out, right, matrix)),
  );
}

function findMaxMagnitudeIndex(values: readonly number[]): number {
  return values.reduce((best, value, index) => (Math.abs(value) > Math.abs(values[best]) ? index : best), 0);
}
