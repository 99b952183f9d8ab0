// Motion compensation. A motion field has a vector for each cell of 8×8 luma pixels, in luma pixels. `shiftX` and
// `shiftY` are the log2 of a plane's subsampling.
import { addProduct, asImage, getMotionAddress } from './float-image';

/** Positions are rounded to 1 / 32 pixel. */
const phaseBits = 5;
const tapCount = 6;

/** The weighted sum of six vectors, `step` bytes apart. Each of the weights at `taps` is repeated in four lanes. */
function convolve(source: usize, step: i32, taps: usize): v128 {
  let first = f32x4.mul(v128.load(source), v128.load(taps));
  let second = f32x4.mul(v128.load(source + step), v128.load(taps, 16));
  first = addProduct(first, v128.load(source + 2 * step), v128.load(taps, 32));
  second = addProduct(second, v128.load(source + 3 * step), v128.load(taps, 48));
  first = addProduct(first, v128.load(source + 4 * step), v128.load(taps, 64));
  return f32x4.add(first, addProduct(second, v128.load(source + 5 * step), v128.load(taps, 80)));
}

/**
 * Translates each cell of the given rows of `field` with a separable filter of six taps. `tapTable` has the taps of each
 * phase, and `workspace` 256 bytes for each thread.
 */
export function warpTiles(
  start: i32,
  end: i32,
  thread: i32,
  sourceImage: usize,
  field: usize,
  targetImage: usize,
  shiftX: i32,
  shiftY: i32,
  tapTable: usize,
  workspace: usize,
): void {
  const rowBytes = asImage(sourceImage).rowBytes;
  const filteredRows = workspace + 256 * thread;
  const tileWidth = 8 >> shiftX;
  const tileHeight = 8 >> shiftY;
  const phaseMask = (1 << phaseBits) - 1;
  for (let row = start; row < end; row++) {
    for (let column = 0; column < asImage(field).width >> 1; column++) {
      const vector = asImage(field).getAddress(2 * column, row);
      const dx = <i32>nearest(load<f32>(vector) * <f32>(1 << (phaseBits - shiftX)));
      const dy = <i32>nearest(load<f32>(vector, 4) * <f32>(1 << (phaseBits - shiftY)));
      const tapsX = tapTable + 16 * tapCount * (dx & phaseMask);
      const tapsY = tapTable + 16 * tapCount * (dy & phaseMask);
      const x = column * tileWidth;
      const y = row * tileHeight;
      const window = asImage(sourceImage).getWindowAddress(
        x + (dx >> phaseBits) - 2,
        y + (dy >> phaseBits) - 2,
        13,
      );
      const tile = asImage(targetImage).getAddress(x, y);
      for (let offset = 0; offset < 4 * tileWidth; offset += 16) {
        for (let line = 0; line < tileHeight + tapCount - 1; line++)
          v128.store(filteredRows + 16 * line, convolve(window + offset + line * rowBytes, 4, tapsX));
        for (let line = 0; line < tileHeight; line++)
          v128.store(tile + offset + line * rowBytes, convolve(filteredRows + 16 * line, 16, tapsY));
      }
    }
  }
}

/** Moves a block map along `field`, by nearest neighbour. */
export function warpVariances(
  sourceMap: usize,
  field: usize,
  targetMap: usize,
  shiftX: i32,
  shiftY: i32,
): void {
  const target = asImage(targetMap);
  const blocksPerPixelX: f32 = 1 / <f32>(4 << shiftX);
  const blocksPerPixelY: f32 = 1 / <f32>(4 << shiftY);
  for (let row = 0; row < target.height; row++) {
    for (let column = 0; column < target.width; column++) {
      const vector = getMotionAddress(asImage(field), (column << shiftX) >> 1, (row << shiftY) >> 1);
      const source = asImage(sourceMap).getClampedAddress(
        column + <i32>nearest(load<f32>(vector) * blocksPerPixelX),
        row + <i32>nearest(load<f32>(vector, 4) * blocksPerPixelY),
      );
      store<f32>(target.getAddress(column, row), load<f32>(source));
    }
  }
}
