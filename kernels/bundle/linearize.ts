// The normal equations of bundle adjustment, [U W; Wᵀ V] [views; points] = [u; v]. V has one 3×3 block for each
// point, so the points are eliminated one by one, which leaves the Schur complement
// (U − W V⁻¹ Wᵀ) views = u − W V⁻¹ v. See Triggs et al. 2000, "Bundle adjustment: a modern synthesis", section 6.1.
import { addToElement, computeLog, Rows } from './arithmetic';
import {
  blockSize,
  CouplingBlock,
  SchurEquations,
  PriorRecord,
  getNextRecord,
  PointRecord,
  PointBlock,
  ResidualRecord,
  SensorRecord,
  sensorBlocks,
  sensorSize,
  ViewRecord,
} from './records';
import { computeReprojectionError } from './reprojection';

/** Added to the diagonal of V, so that an unconstrained point gets a zero step. */
const minInformation = 1e-6;
/**
 * The prior's standard deviation is this many times smaller for negative inverse depths. Otherwise a slight error in
 * the intrinsics can trade translation for rotation until the depths are negative, and the solution converges to the
 * depth-reversed scene.
 */
const negativeDepthPriorFactor = 60.0;
/** A point behind a camera costs as much as an error of this many standard deviations. */
const behindCameraErrorSigmas = 100.0;

/**
 * Accumulates all points into the normal equations, with the diagonal scaled by 1 + `damping`, and returns their cost.
 * `robustScale` is the residual at which the Cauchy loss halves a weight. `sensorAddress` is 0 for an ideal sensor.
 */
export function linearizeBundle(
  equationsAddress: usize,
  views: usize,
  points: usize,
  sensorAddress: usize,
  robustScale: f64,
  damping: f64,
): f64 {
  const equations = changetype<SchurEquations>(equationsAddress);
  const sensor = changetype<SensorRecord | null>(sensorAddress);
  const residualX = equations.residuals;
  const residualY = residualX.next;
  const squaredScale = robustScale * robustScale;
  let point = changetype<PointRecord>(points);
  let prior = equations.priors;
  let observation = equations.observations;
  let block = equations.pointBlocks;
  let couplings = equations.couplings;
  let cost = 0.0;
  for (let remaining = equations.pointCount; remaining > 0; remaining--) {
    block.first = block.end = couplings;
    cost += initializeFromPrior(block, point, prior);
    for (let blockIndex = 0; sensor && blockIndex < sensorBlocks; blockIndex++)
      appendCoupling(block, getSensorOffset(equations) + blockIndex * blockSize);
    for (
      let count = prior.observationCount as i32;
      count > 0;
      count--, observation = getNextRecord(observation)
    ) {
      const view = changetype<ViewRecord>(views + (observation.view as i32) * offsetof<ViewRecord>());
      const isInFront = computeReprojectionError(point, view, observation, sensor, residualX);
      const squaredError = isInFront
        ? residualX.value * residualX.value + residualY.value * residualY.value
        : behindCameraErrorSigmas * behindCameraErrorSigmas;
      const loss = 1 + squaredError / squaredScale;
      cost += squaredScale * observation.weight * computeLog(loss);
      if (!isInFront) continue;
      const weight = observation.weight / loss;
      addToPoint(block, residualX, weight);
      addToPoint(block, residualY, weight);
      if (view.offset >= 0) addToView(equations, appendCoupling(block, view.offset as i32), weight, damping);
      if (sensor) addToSensor(equations, block.first, view.offset as i32, weight, damping);
    }
    invertPointBlock(block, damping);
    eliminatePoint(equations, block);
    couplings = block.end;
    point = getNextRecord(point);
    prior = getNextRecord(prior);
    block = getNextRecord(block);
  }
  return cost;
}

function getSensorOffset(equations: SchurEquations): i32 {
  return equations.size - sensorBlocks * blockSize;
}

/** Returns the prior's cost. */
function initializeFromPrior(block: PointBlock, point: PointRecord, prior: PriorRecord): f64 {
  const information = 1 / (prior.sigma * prior.sigma);
  const negativeDepthInformation =
    point.inverseDepth < 0 ? negativeDepthPriorFactor * negativeDepthPriorFactor * information : 0;
  const priorResidual = point.inverseDepth - prior.inverseDepth;
  block.xx = block.xy = block.xz = block.yy = block.yz = block.rhsX = block.rhsY = 0;
  block.zz = information + negativeDepthInformation;
  block.rhsZ = -information * priorResidual - negativeDepthInformation * point.inverseDepth;
  return (
    information * priorResidual * priorResidual +
    negativeDepthInformation * point.inverseDepth * point.inverseDepth
  );
}

/** Appends a zeroed block of W to the point. */
function appendCoupling(block: PointBlock, offset: i32): CouplingBlock {
  const coupling = block.end;
  block.end = coupling.next;
  coupling.offset = offset;
  for (let address = coupling.getColumnAddress(0); address < coupling.getColumnAddress(3); address += 16)
    v128.store(address, f64x2.splat(0));
  return coupling;
}

function addToPoint(block: PointBlock, residual: ResidualRecord, weight: f64): void {
  const x = weight * residual.dTangent1;
  const y = weight * residual.dTangent2;
  const z = weight * residual.dInverseDepth;
  block.xx += x * residual.dTangent1;
  block.xy += x * residual.dTangent2;
  block.xz += x * residual.dInverseDepth;
  block.yy += y * residual.dTangent2;
  block.yz += y * residual.dInverseDepth;
  block.zz += z * residual.dInverseDepth;
  block.rhsX -= x * residual.value;
  block.rhsY -= y * residual.value;
  block.rhsZ -= z * residual.value;
}

function addToView(equations: SchurEquations, coupling: CouplingBlock, weight: f64, damping: f64): void {
  const jacobianX = equations.residuals.viewJacobian;
  const jacobianY = equations.residuals.next.viewJacobian;
  addBlock(equations, coupling, jacobianX, jacobianY, weight, damping);
}

function addToSensor(
  equations: SchurEquations,
  coupling: CouplingBlock,
  viewOffset: i32,
  weight: f64,
  damping: f64,
): void {
  const residualX = equations.residuals;
  const residualY = residualX.next;
  const offset = getSensorOffset(equations);
  for (let blockIndex = 0; blockIndex < sensorBlocks; blockIndex++, coupling = coupling.next) {
    const start = 8 * blockSize * blockIndex;
    addBlock(
      equations,
      coupling,
      residualX.sensorJacobian + start,
      residualY.sensorJacobian + start,
      weight,
      damping,
    );
  }
  for (let row = 0; row < sensorSize; row++) {
    const first = weight * load<f64>(residualX.sensorJacobian + 8 * row);
    const second = weight * load<f64>(residualY.sensorJacobian + 8 * row);
    if (row >= blockSize)
      Rows.addTwoScaled(
        equations.getEntryAddress(offset + row, offset),
        first,
        residualX.sensorJacobian,
        second,
        residualY.sensorJacobian,
      );
    if (viewOffset >= 0)
      Rows.addTwoScaled(
        equations.getEntryAddress(offset + row, viewOffset),
        first,
        residualX.viewJacobian,
        second,
        residualY.viewJacobian,
      );
  }
}

/**
 * Adds an observation to u, W and the diagonal of U, for six parameters whose Jacobian rows are at `jacobianX` and
 * `jacobianY`.
 */
function addBlock(
  equations: SchurEquations,
  coupling: CouplingBlock,
  jacobianX: usize,
  jacobianY: usize,
  weight: f64,
  damping: f64,
): void {
  const residualX = equations.residuals;
  const residualY = residualX.next;
  const offset = coupling.offset as i32;

  Rows.addTwoScaled(
    equations.rhs + 8 * offset,
    -weight * residualX.value,
    jacobianX,
    -weight * residualY.value,
    jacobianY,
  );

  Rows.addTwoScaled(
    coupling.getColumnAddress(0),
    weight * residualX.dTangent1,
    jacobianX,
    weight * residualY.dTangent1,
    jacobianY,
  );

  Rows.addTwoScaled(
    coupling.getColumnAddress(1),
    weight * residualX.dTangent2,
    jacobianX,
    weight * residualY.dTangent2,
    jacobianY,
  );

  Rows.addTwoScaled(
    coupling.getColumnAddress(2),
    weight * residualX.dInverseDepth,
    jacobianX,
    weight * residualY.dInverseDepth,
    jacobianY,
  );
  for (let row = 0; row < blockSize; row++) {
    const first = load<f64>(jacobianX + 8 * row);
    const second = load<f64>(jacobianY + 8 * row);
    const start = equations.getEntryAddress(offset + row, offset);
    Rows.addTwoScaled(start, weight * first, jacobianX, weight * second, jacobianY);
    addToElement(start + 8 * row, damping * weight * (first * first + second * second));
  }
}

/** Damps V and replaces it by its inverse. */
function invertPointBlock(block: PointBlock, damping: f64): void {
  const xx = block.xx * (1 + damping) + minInformation;
  const yy = block.yy * (1 + damping) + minInformation;
  const zz = block.zz * (1 + damping) + minInformation;
  const xy = block.xy;
  const xz = block.xz;
  const yz = block.yz;
  const determinant = xx * (yy * zz - yz * yz) + xy * (xz * yz - xy * zz) + xz * (xy * yz - xz * yy);
  const factor = determinant == 0 ? 0 : 1 / determinant;
  block.xx = factor * (yy * zz - yz * yz);
  block.xy = factor * (xz * yz - xy * zz);
  block.xz = factor * (xy * yz - xz * yy);
  block.yy = factor * (xx * zz - xz * xz);
  block.yz = factor * (xy * xz - xx * yz);
  block.zz = factor * (xx * yy - xy * xy);
}

/** Subtracts the point's W V⁻¹ Wᵀ and W V⁻¹ v from the equations. */
function eliminatePoint(equations: SchurEquations, block: PointBlock): void {
  for (let coupling = block.first; coupling != block.end; coupling = coupling.next) {
    for (let row = 0; row < blockSize; row++) {
      const first = load<f64>(coupling.getColumnAddress(0) + 8 * row);
      const second = load<f64>(coupling.getColumnAddress(1) + 8 * row);
      const depth = load<f64>(coupling.getColumnAddress(2) + 8 * row);
      if (first == 0 && second == 0 && depth == 0) continue;
      const x = -(block.xx * first + block.xy * second + block.xz * depth);
      const y = -(block.xy * first + block.yy * second + block.yz * depth);
      const z = -(block.xz * first + block.yz * second + block.zz * depth);
      const parameterIndex = (coupling.offset as i32) + row;
      addToElement(equations.rhs + 8 * parameterIndex, x * block.rhsX + y * block.rhsY + z * block.rhsZ);
      const start = equations.getEntryAddress(parameterIndex, 0);
      for (let other = block.first; other != block.end; other = other.next) {
        if (other.offset > coupling.offset) continue;
        Rows.addThreeScaled(start + 8 * (other.offset as i32), other.getColumnAddress(0), x, y, z);
      }
    }
  }
}
