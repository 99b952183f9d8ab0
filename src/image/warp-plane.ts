import { kernels } from '../compute/generated/warp.ts';
import { withScratch } from '../compute/memory.ts';
import { threadCount } from '../compute/thread-count.ts';
import type { Plane, Size } from './frame.ts';
import { clonePlane, allocateKernelPlane, uploadPlane } from './plane-copy.ts';
import { getRowBands } from './row-bands.ts';

/**
 * Maps a target pixel to its position in the source. It must be smooth, since it is evaluated only at the mesh's nodes.
 */
export type InverseMap = (x: number, y: number) => readonly [x: number, y: number];

/** The target's size, and its mapping to the source. */
interface PlaneWarp extends Size {
  readonly mapToSource: InverseMap;
  /** The number of mesh cells along the longer side. */
  readonly meshCellCount: number;
  readonly maxSample: number;
}

const phaseCount = 256;
const entryBytes = 64;
/** The kernel's scratch memory for one pixel. */
const recordBytes = 12;

/** Keys' cubic with a = −½ ("Cubic convolution interpolation for digital image processing", 1981). */
function evaluateCubic(distance: number): number {
  return distance < 1
    ? (1.5 * distance - 2.5) * distance ** 2 + 1
    : ((2.5 - 0.5 * distance) * distance - 4) * distance + 2;
}

/** The four weights for each subpixel phase, in the three encodings that the kernel reads. */
function createWeightTable(): Uint8Array {
  const table = new ArrayBuffer(phaseCount * entryBytes);
  for (let phase = 0; phase < phaseCount; phase++) {
    const weights = [-1, 0, 1, 2].map((tap) => evaluateCubic(Math.abs(tap - phase / phaseCount)));
    const fixedPointWeights = weights.map((weight) => Math.round(weight * 2 ** 14));
    new Float32Array(table, phase * entryBytes).set(weights);
    new Int16Array(table, phase * entryBytes + 16).set(fixedPointWeights);
    const [upperPair, lowerPair] = new Int32Array(table, phase * entryBytes + 16, 2);
    new Int32Array(table, phase * entryBytes + 32, 8).fill(upperPair, 0, 4).fill(lowerPair, 4);
  }
  return new Uint8Array(table);
}

let cubicWeights: Uint8Array | undefined;

/** Resamples a plane bicubically. The source's border is replicated. */
export function warpPlane(plane: Plane, warp: PlaneWarp): Plane {
  const { nodes, columns, cellSize } = createMesh(warp);
  return withScratch((scratch) => {
    const target = allocateKernelPlane(scratch, { ...plane, width: warp.width, height: warp.height });
    const record = Uint32Array.of(
      uploadPlane(scratch, plane).data.byteOffset,
      target.data.byteOffset,
      plane.width,
      plane.height,
      plane.channels,
      warp.maxSample,
      scratch.copy((cubicWeights ??= createWeightTable())).byteOffset,
      scratch.copy(nodes).byteOffset,
      columns,
      cellSize,
      target.width,
      scratch.array(Uint8Array, (recordBytes * cellSize + 64) * threadCount()).byteOffset,
    );
    kernels.parallel('warpRows', getRowBands(target), scratch.copy(record).byteOffset);
    return clonePlane(target);
  });
}

/** Adapts `mapToSource` from frame coordinates to those of a subsampled plane. */
export function subsampleInverseMap(
  mapToSource: InverseMap,
  { shiftX, shiftY }: { shiftX: number; shiftY: number },
): InverseMap {
  const [stepX, stepY] = [1 << shiftX, 1 << shiftY];
  return (x, y) => {
    const source = mapToSource((x + 0.5) * stepX - 0.5, (y + 0.5) * stepY - 0.5);
    return [(source[0] + 0.5) / stepX - 0.5, (source[1] + 0.5) / stepY - 0.5];
  };
}

function createMesh({ width, height, meshCellCount, mapToSource }: PlaneWarp): {
  nodes: Float32Array;
  columns: number;
  cellSize: number;
} {
  const cellSize = 4 * Math.ceil(Math.max(width, height) / meshCellCount / 4);
  const columns = Math.ceil(width / cellSize) + 1;
  const nodes = new Float32Array(2 * columns * (Math.ceil(height / cellSize) + 1));
  for (let node = 0; 2 * node < nodes.length; node++) {
    const source = mapToSource((node % columns) * cellSize, Math.floor(node / columns) * cellSize);
    nodes[2 * node] = source[0];
    nodes[2 * node + 1] = source[1];
  }
  return { nodes, columns, cellSize };
}
