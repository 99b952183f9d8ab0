// A bundle's parts in the layouts of kernels/bundle/records.ts. Sizes count doubles.
import type { Allocator } from '../../compute/memory.ts';
import type { AnchoredPoint } from '../pose/anchored-point.ts';
import type { BundlePoint, BundleView } from './bundle.ts';
import type { SensorParameters } from './sensor-model.ts';

/** The parameter count of a view's step: the translation, then the rotation. */
export const blockSize = 6;
/** The sensor's parameters are padded to this many blocks. */
export const sensorBlocks = 2;

export const recordSizes = {
  view: 13,
  point: 8,
  prior: 3,
  observation: 9,
  residual: 4 + blockSize * (1 + sensorBlocks),
  pointBlock: 10,
  coupling: 1 + 3 * blockSize,
} as const;

/** `offsets` holds the offset of each view's parameters, or −1 for a fixed view. */
export function packViews(
  scratch: Allocator,
  views: readonly BundleView[],
  offsets: readonly number[],
): Float64Array {
  const packed = scratch.array(Float64Array, recordSizes.view * views.length);
  let offset = 0;
  views.forEach(({ camera_T_world }, index) => {
    for (let row = 0; row < 3; row++) {
      for (let column = 0; column < 4; column++) packed[offset++] = camera_T_world[4 * column + row];
    }
    packed[offset++] = offsets[index];
  });
  return packed;
}

export function packSensor(scratch: Allocator, [zoom, ...others]: SensorParameters): Float64Array {
  return scratch.copy(Float64Array.of(Math.exp(zoom), ...others));
}

export function packPoints(scratch: Allocator, points: readonly BundlePoint[]): Float64Array {
  const packed = scratch.array(Float64Array, recordSizes.point * points.length);
  points.forEach(({ point: { origin, direction, inverseDepth, deviation } }, index) => {
    const offset = recordSizes.point * index;
    for (let axis = 0; axis < 3; axis++) {
      packed[offset + axis] = origin[axis];
      packed[offset + 3 + axis] = direction[axis];
    }
    packed[offset + 6] = inverseDepth;
    packed[offset + 7] = deviation;
  });
  return packed;
}

/** The point at `index`, whose `origin` never moves. */
export function unpackPoint(packed: Float64Array, index: number, { origin }: AnchoredPoint): AnchoredPoint {
  const offset = recordSizes.point * index;
  const direction = [packed[offset + 3], packed[offset + 4], packed[offset + 5]] as const;
  return { origin, direction, inverseDepth: packed[offset + 6], deviation: packed[offset + 7] };
}

export function packPriors(scratch: Allocator, points: readonly BundlePoint[]): Float64Array {
  const packed = scratch.array(Float64Array, recordSizes.prior * points.length);
  let offset = 0;
  for (const { prior, observations } of points) {
    packed[offset++] = prior.inverseDepth;
    packed[offset++] = prior.deviation;
    packed[offset++] = observations.length;
  }
  return packed;
}

export function packObservations(scratch: Allocator, points: readonly BundlePoint[]): Float64Array {
  const count = points.reduce((sum, { observations }) => sum + observations.length, 0);
  const packed = scratch.array(Float64Array, recordSizes.observation * count);
  let offset = 0;
  for (const { observations } of points) {
    for (const { view, measurement, weight = 1, sweep } of observations) {
      packed[offset++] = view;
      for (let axis = 0; axis < 2; axis++) packed[offset++] = measurement.normalized[axis];
      for (let entry = 0; entry < 3; entry++) packed[offset++] = measurement.whitening[entry];
      packed[offset++] = weight;
      for (let axis = 0; axis < 2; axis++) packed[offset++] = sweep ? sweep[axis] : 0;
    }
  }
  return packed;
}
