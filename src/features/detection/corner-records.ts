import { kernels } from '../../compute/generated/features.ts';
import { resident, type Allocator } from '../../compute/memory.ts';
import { threadCount } from '../../compute/thread-count.ts';
import type { Size } from '../../image/frame.ts';
import { descriptorBytes, type Corners, type Features } from '../features.ts';
import { testPattern } from './pattern.ts';
import { createOrientationWeights, packPoints, patchWorkspaceBytes } from './patch-tables.ts';
import { fromScale } from './scale-pyramid.ts';
import type { LevelCorner } from './distribute-corners.ts';

/** The word offsets of the fields of the kernels' `CornerRecord`. */
const fieldOffsets = { pixels: 0, width: 1, height: 2, x: 3, y: 4, cosine: 5, sine: 6 } as const;
const fieldCount = 7;

let tables: { weights: Int16Array; pattern: Float32Array } | undefined;

/** Selected corners in kernel memory, where they are refined and described. */
export class CornerRecords {
  readonly #scratch: Allocator;
  readonly #corners: readonly LevelCorner[];
  readonly #records: Float32Array;
  readonly #order: Uint32Array;

  constructor(scratch: Allocator, corners: readonly LevelCorner[]) {
    const records = scratch.array(Float32Array, fieldCount * corners.length);
    const integers = new Uint32Array(records.buffer, records.byteOffset, records.length);
    corners.forEach(({ level, x, y }, index) => {
      const start = fieldCount * index;
      integers[start + fieldOffsets.pixels] = level.data.byteOffset;
      integers[start + fieldOffsets.width] = level.width;
      integers[start + fieldOffsets.height] = level.height;
      records[start + fieldOffsets.x] = x;
      records[start + fieldOffsets.y] = y;
    });
    this.#scratch = scratch;
    this.#corners = corners;
    this.#records = records;
    this.#order = scratch.copy(sortByAddress(corners));
  }

  get address(): number {
    return this.#records.byteOffset;
  }

  /** Moves each corner to its sub-pixel position. */
  refinePositions(): this {
    kernels.parallel(
      'refineCorners',
      { count: this.#corners.length, size: 64 },
      this.address,
      this.#order.byteOffset,
    );
    return this;
  }

  /** The corners in an image of this size, in which the pyramid's top left pixel lies at `origin`. */
  toCorners({ width, height }: Size, origin = { left: 0, top: 0 }): Corners {
    const count = this.#corners.length;
    const positions = new Float32Array(2 * count);
    const scales = new Float32Array(count);
    const scores = new Float32Array(count);
    this.#corners.forEach(({ level, score }, index) => {
      const start = fieldCount * index;
      positions[2 * index] = origin.left + fromScale(this.#records[start + fieldOffsets.x], level.scale);
      positions[2 * index + 1] = origin.top + fromScale(this.#records[start + fieldOffsets.y], level.scale);
      scales[index] = level.scale;
      scores[index] = score;
    });
    return { count, width, height, positions, scales, scores };
  }

  /** The orientation and the descriptor of each corner. */
  computeDescriptors(): Pick<Features, 'angles' | 'descriptors'> {
    const count = this.#corners.length;
    const records = this.#records;
    const descriptors = this.#scratch.array(Uint8Array, descriptorBytes * count);
    tables ??= {
      weights: resident.copy(createOrientationWeights()),
      pattern: resident.copy(packPoints(testPattern)),
    };
    kernels.parallel(
      'describeCorners',
      { count, size: 32 },
      this.address,
      this.#order.byteOffset,
      tables.weights.byteOffset,
      tables.pattern.byteOffset,
      descriptors.byteOffset,
      this.#scratch.array(Uint8Array, patchWorkspaceBytes * threadCount()).byteOffset,
    );
    const angles = new Float32Array(count);
    for (let index = 0, start = 0; index < count; index++, start += fieldCount) {
      angles[index] = Math.atan2(records[start + fieldOffsets.sine], records[start + fieldOffsets.cosine]);
    }
    return { angles, descriptors: descriptors.slice() };
  }
}

/** The corners' indices, by level and row. Visiting them in this order finds most pixels in the cache. */
function sortByAddress(corners: readonly LevelCorner[]): Uint32Array {
  const count = corners.length;
  const keys = new Float64Array(count);
  corners.forEach(({ level, y }, index) => {
    keys[index] = (level.data.byteOffset + Math.floor(y) * level.stride) * count + index;
  });
  return new Uint32Array(keys.sort().map((key) => key - count * Math.floor(key / count)));
}
