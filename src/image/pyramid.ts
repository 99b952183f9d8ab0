import { kernels } from '../compute/generated/pyramid.ts';
import { releaseResident, resident, withScratch } from '../compute/memory.ts';
import type { Plane, Size } from './frame.ts';
import { copyPlane } from './plane-copy.ts';

/** A level is added only if its width and height are at least this many pixels. */
const minLevelSize = 16;

/**
 * An image pyramid: a grey image at full, half, quarter … size, in the kernels' memory. The memory is reused from one
 * `load` to the next, so a tracker keeps one or two pyramids for its lifetime.
 */
export class Pyramid {
  #levels: Plane<Uint8Array>[] = [];

  /** Full size first. Valid until the next `load`. */
  get levels(): readonly Plane<Uint8Array>[] {
    return this.#levels;
  }

  /** Rebuilds the pyramid from `plane`: `levelCount` levels, or fewer if it is small. */
  load(plane: Plane<Uint8Array>, levelCount = 5): this {
    this.#allocateLevels(getLevelSizes(plane, levelCount));
    copyPlane(plane, this.#levels[0]);
    withScratch((scratch) => {
      const sums = scratch.array(Uint16Array, plane.width + 2);
      for (let level = 1; level < this.#levels.length; level++) {
        const { data, width, height } = this.#levels[level - 1];
        const half = this.#levels[level].data;
        kernels.call.downsampleByTwo(data.byteOffset, width, height, half.byteOffset, sums.byteOffset);
      }
    });
    return this;
  }

  /** Frees the memory immediately, without waiting for the garbage collector. */
  clear(): void {
    for (const { data } of this.#levels.splice(0)) releaseResident(data);
  }

  #allocateLevels(sizes: readonly Size[]): void {
    const [{ width, height }] = sizes;
    const current = this.#levels;
    if (current.length === sizes.length && current[0].width === width && current[0].height === height) return;
    this.clear();
    this.#levels = sizes.map((size) => {
      const data = resident.array(Uint8Array, size.width * size.height);
      return { ...size, data, stride: size.width, channels: 1 };
    });
  }
}

/** Converts a full-size pixel coordinate to `level`. Pixel centres are integers on both. */
export function toLevel(coordinate: number, level: number): number {
  return (coordinate + 0.5) / 2 ** level - 0.5;
}

/** The inverse of {@link toLevel}. */
export function fromLevel(coordinate: number, level: number): number {
  return (coordinate + 0.5) * 2 ** level - 0.5;
}

/** The levels as kernels read them: address, width and height of each. */
export function createLevelTable({ levels }: Pyramid): Uint32Array {
  return Uint32Array.from(levels.flatMap(({ data, width, height }) => [data.byteOffset, width, height]));
}

function getLevelSizes({ width, height }: Size, levelCount: number): Size[] {
  const sizes = [{ width, height }];
  for (let level = 1; level < levelCount && Math.min(width, height) >> level >= minLevelSize; level++) {
    sizes.push({ width: width >> level, height: height >> level });
  }
  return sizes;
}
