import type { Vector2 } from '../../geometry/types.ts';
import { clamp } from '../../support/numbers.ts';
import {
  dot,
  modeKinds,
  evaluateModes,
  rollMode,
  createZeroField,
  applyInverseField,
  zoomMode,
  type DisplacementField,
  type ModeKind,
} from '../displacement-field.ts';
import { computePolygonArea, sampleOutline, type SensorBounds } from '../sensor-axes.ts';

/** The linear inequality `coefficients · correction ≤ bound`. */
export interface LinearConstraint {
  readonly coefficients: Float64Array;
  readonly bound: number;
}

/** The fraction by which a correction may shrink the image, as walking requires. It may never enlarge it. */
export const zoomRange = 0.02;

/** The maximum magnitude of each mode's coefficient. Beyond these, straight lines visibly lean or bend. */
const maxCoefficients: Record<ModeKind, number> = {
  shift: 1,
  roll: 0.19,
  zoom: zoomRange,
  skew: 0.008,
  perspective: 0.018,
  bend: 0.008,
  wave: 0.03,
};

const magnitudeConstraints = modeKinds.flatMap((kind, mode) =>
  [-1, 1].map((sign) => ({
    coefficients: createZeroField().fill(sign, mode, mode + 1),
    bound: maxCoefficients[kind],
  })),
);

/** Approximately the visible area that the shape-changing modes remove. */
const shapeMargin = 0.002;

/**
 * The image is scaled by the length of (roll, 1 + zoom). These tangent constraints keep that vector within the unit
 * circle.
 */
const scaleConstraints = Array.from({ length: 11 }, (_, tangent): LinearConstraint => {
  const angle = maxCoefficients.roll * (tangent / 5 - 1);
  const coefficients = createZeroField();
  [coefficients[rollMode], coefficients[zoomMode]] = [Math.sin(angle), Math.cos(angle)];
  return { coefficients, bound: 1 - Math.cos(angle) - shapeMargin };
});

/** The number of constrained points on the edges normal to u, and on the longer ones normal to v. */
const pointsPerEdge = [7, 9];
/** An upper bound on how far a clamped correction can bend an edge between two of those points. */
const edgeMargin = 0.0005;

/** The constraints on a frame's correction. The zero correction is always feasible. */
export class CorrectionConstraints {
  readonly imageBounds: SensorBounds;
  /** The range over which the view can move, along u and along v. */
  readonly travelRange: readonly number[];
  readonly inequalities: readonly LinearConstraint[];
  readonly #edgeConstraints: readonly LinearConstraint[];
  /** The outline of the visible part of the corrected image. */
  readonly #outline: readonly Vector2[];

  /** The corrected `imageBounds` must cover the centre of `output`: `keepFraction` of its width and of its height. */
  constructor(imageBounds: SensorBounds, output: SensorBounds, keepFraction: number) {
    this.imageBounds = imageBounds;
    this.travelRange = output.upper.map((edge) => 2 * (1 - keepFraction) * edge);
    this.#edgeConstraints = [0, 1].flatMap((axis) => [
      ...createEdgeConstraints(imageBounds, axis, imageBounds.lower[axis], keepFraction * output.lower[axis]),
      ...createEdgeConstraints(imageBounds, axis, imageBounds.upper[axis], keepFraction * output.upper[axis]),
    ]);
    this.#outline = sampleOutline(output).map(([u, v]) => [keepFraction * u, keepFraction * v]);
    this.inequalities = [...this.#edgeConstraints, ...magnitudeConstraints, ...scaleConstraints];
  }

  isFeasible(correction: DisplacementField): boolean {
    return this.inequalities.every(({ coefficients, bound }) => dot(coefficients, correction) <= bound);
  }

  /** Returns `correction`, clamped and scaled down until it satisfies every constraint. */
  constrainCorrection(correction: DisplacementField): DisplacementField {
    const clamped = correction.map((coefficient, mode) =>
      clamp(coefficient, -maxCoefficients[modeKinds[mode]], maxCoefficients[modeKinds[mode]]),
    );
    const visibleArea = computePolygonArea(this.#outline.map(([u, v]) => applyInverseField(clamped, u, v)));
    clamped[zoomMode] -= Math.max(0, 1 - Math.sqrt(visibleArea / computePolygonArea(this.#outline)));
    const scale = this.#edgeConstraints.reduce((minScale, { coefficients, bound }) => {
      const displacement = dot(coefficients, clamped);
      return displacement > bound ? Math.min(minScale, bound / displacement) : minScale;
    }, 1);
    return clamped.map((coefficient) => scale * coefficient);
  }
}

/** Constrains the image's `edge` on `axis` to move inwards no further than `visibleEdge`. */
function createEdgeConstraints(
  { lower, upper }: SensorBounds,
  axis: number,
  edge: number,
  visibleEdge: number,
): LinearConstraint[] {
  const inwards = -Math.sign(visibleEdge);
  const bound = Math.max(0, inwards * (visibleEdge - edge) - edgeMargin);
  return Array.from({ length: pointsPerEdge[axis] }, (_, point) => {
    const along = lower[1 - axis] + ((upper[1 - axis] - lower[1 - axis]) * point) / (pointsPerEdge[axis] - 1);
    const basis = [createZeroField(), createZeroField()];
    evaluateModes(axis === 0 ? edge : along, axis === 0 ? along : edge, basis[0], basis[1]);
    return { coefficients: basis[axis].map((value) => inwards * value), bound };
  });
}
