/** Red, green and blue, each from 0 to 1. */
export type Rgb = readonly number[];

/** BT.601 luma. */
export function computeLuma(red: number, green: number, blue: number): number {
  return 0.299 * red + 0.587 * green + 0.114 * blue;
}
