// The layouts that src/geometry/bundle/records.ts packs, and the kernel's working memory.

/** The parameter count of a view, and so the size of a block of the equations. */
export const blockSize = 6;
export const sensorSize = 7;
/** The sensor's parameters are padded to whole blocks, so that point elimination treats them like views. */
export const sensorBlocks = 2;

/** The record after `record` in an array of them. */
export function getNextRecord<Record>(record: Record): Record {
  return changetype<Record>(changetype<usize>(record) + offsetof<Record>());
}

/** `camera_T_world` as [R | t], row by row. */
@unmanaged
export class ViewRecord {
  xx: f64;
  xy: f64;
  xz: f64;
  x: f64;
  yx: f64;
  yy: f64;
  yz: f64;
  y: f64;
  zx: f64;
  zy: f64;
  zz: f64;
  z: f64;
  /** The offset of its parameters in the equations, or −1 if it is fixed. */
  offset: f64;
}

@unmanaged
export class PointRecord {
  originX: f64;
  originY: f64;
  originZ: f64;
  /** The direction from the origin. */
  x: f64;
  y: f64;
  z: f64;
  inverseDepth: f64;
  sigma: f64;
}

/** A point's inverse-depth prior, and the number of consecutive observations that belong to it. */
@unmanaged
export class PriorRecord {
  inverseDepth: f64;
  sigma: f64;
  observationCount: f64;
}

@unmanaged
export class ObservationRecord {
  view: f64;
  x: f64;
  y: f64;
  whiteningXX: f64;
  whiteningXY: f64;
  whiteningYY: f64;
  weight: f64;
  sweepX: f64;
  sweepY: f64;
}

@unmanaged
export class SensorRecord {
  /** Packed as e^zoom, since `Math.exp` needs static data. Derivatives are by `zoom` itself. */
  magnification: f64;
  barrel: f64;
  k2: f64;
  k3: f64;
  shiftX: f64;
  shiftY: f64;
  readout: f64;
}

/** One of an observation's two residuals, and its derivatives. */
@unmanaged
export class ResidualRecord {
  value: f64;
  /** By the point's steps along its two tangents, and in inverse depth. */
  dTangent1: f64;
  dTangent2: f64;
  dInverseDepth: f64;

  get viewJacobian(): usize {
    return changetype<usize>(this) + offsetof<ResidualRecord>();
  }

  /** Its padding must be zero. */
  get sensorJacobian(): usize {
    return this.viewJacobian + 8 * blockSize;
  }

  /** The observation's other residual. */
  get next(): ResidualRecord {
    return changetype<ResidualRecord>(this.sensorJacobian + 8 * blockSize * sensorBlocks);
  }
}

/** A point's part of the equations: the symmetric V, which elimination replaces by V⁻¹, and the right-hand side v. */
@unmanaged
export class PointBlock {
  xx: f64;
  xy: f64;
  xz: f64;
  yy: f64;
  yz: f64;
  zz: f64;
  rhsX: f64;
  rhsY: f64;
  rhsZ: f64;
  /** Its blocks of W, up to but not including `end`. */
  first: CouplingBlock;
  end: CouplingBlock;
}

/** A 6×3 block of W, which couples a point to a view or to one block of the sensor's parameters. */
@unmanaged
export class CouplingBlock {
  /** The offset of those parameters in the equations. */
  offset: i64;

  getColumnAddress(index: i32): usize {
    return changetype<usize>(this) + offsetof<CouplingBlock>() + 8 * blockSize * index;
  }

  get next(): CouplingBlock {
    return changetype<CouplingBlock>(this.getColumnAddress(3));
  }
}

@unmanaged
export class SchurEquations {
  pointCount: i32;
  priors: PriorRecord;
  observations: ObservationRecord;
  /** The parameter count: those of the views, followed by those of the sensor. */
  size: i32;
  /** The Schur complement, row-major. Only the lower triangle is valid. */
  matrix: usize;
  rhs: usize;
  pointBlocks: PointBlock;
  couplings: CouplingBlock;
  residuals: ResidualRecord;

  getEntryAddress(row: i32, getColumnAddress: i32): usize {
    return this.matrix + 8 * (row * this.size + getColumnAddress);
  }
}
