import type { Colors } from './color-stages.ts';

/** The inputs of a 3D table with `size` points a side, in the order of its entries. */
export function createLatticeColors(size: number): Colors {
  return [1, size, size * size].map((step) => {
    const values = new Float32Array(size ** 3);
    for (let point = 0; point < values.length; point++) {
      values[point] = (Math.floor(point / step) % size) / (size - 1);
    }
    return values;
  });
}

/** Red, green and blue of each colour in turn, as tables hold them. */
export function interleaveChannels([red, green, blue]: readonly ArrayLike<number>[]): Float32Array {
  const values = new Float32Array(3 * red.length);
  for (let index = 0; index < red.length; index++) {
    values[3 * index] = red[index];
    values[3 * index + 1] = green[index];
    values[3 * index + 2] = blue[index];
  }
  return values;
}
