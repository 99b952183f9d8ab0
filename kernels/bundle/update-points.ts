import { Rows } from './arithmetic';
import { SchurEquations, getNextRecord, PointRecord } from './records';
import { dotFirstTangent, dotSecondTangent } from './reprojection';

/**
 * Back-substitution: given the views' steps, each point's step is V⁻¹ (v − Wᵀ views). Applies it to the points of the
 * last linearization, and sets the standard deviation of each inverse depth.
 */
export function updatePoints(equationsAddress: usize, viewSteps: usize, points: usize): void {
  const equations = changetype<SchurEquations>(equationsAddress);
  let block = equations.pointBlocks;
  for (
    let remaining = equations.pointCount;
    remaining > 0;
    remaining--, block = getNextRecord(block), points += offsetof<PointRecord>()
  ) {
    let x = block.rhsX;
    let y = block.rhsY;
    let z = block.rhsZ;
    for (let coupling = block.first; coupling != block.end; coupling = coupling.next) {
      const step = viewSteps + 8 * (coupling.offset as i32);
      x -= Rows.dot(coupling.getColumnAddress(0), step);
      y -= Rows.dot(coupling.getColumnAddress(1), step);
      z -= Rows.dot(coupling.getColumnAddress(2), step);
    }
    updatePoint(
      points,
      block.xx * x + block.xy * y + block.xz * z,
      block.xy * x + block.yy * y + block.yz * z,
      block.xz * x + block.yz * y + block.zz * z,
    );
    changetype<PointRecord>(points).sigma = sqrt(block.zz);
  }
}

/** Steps along the two tangents of the point's direction, and in inverse depth. */
export function updatePoint(
  pointAddress: usize,
  tangentStep1: f64,
  tangentStep2: f64,
  inverseDepthStep: f64,
): void {
  const point = changetype<PointRecord>(pointAddress);
  const x =
    point.x +
    tangentStep1 * dotFirstTangent(point, 1, 0, 0) +
    tangentStep2 * dotSecondTangent(point, 1, 0, 0);
  const y =
    point.y +
    tangentStep1 * dotFirstTangent(point, 0, 1, 0) +
    tangentStep2 * dotSecondTangent(point, 0, 1, 0);
  const z =
    point.z +
    tangentStep1 * dotFirstTangent(point, 0, 0, 1) +
    tangentStep2 * dotSecondTangent(point, 0, 0, 1);
  const length = sqrt(x * x + y * y + z * z);
  point.x = x / length;
  point.y = y / length;
  point.z = z / length;
  point.inverseDepth += inverseDepthStep;
}
