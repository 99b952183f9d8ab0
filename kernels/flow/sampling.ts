// Windows are squares of 16-bit samples: 16 × (level − 128). That keeps four bits of the interpolated fraction,
// and the products of a whole 32×32 window still fit the 32-bit lanes that sum them.

export const maxWindowSize = 32;
/** Bytes in a row of a window with a one-pixel border, and in a row of the copy made near an image's edge. */
export const paddedStride = 2 * (maxWindowSize + 8);

/** One row of the table made by `createLevelTable`. */
@unmanaged
export class FlowLevelRecord {
  pixels: usize;
  width: i32;
  height: i32;
}

export function getLevel(table: usize, level: i32): FlowLevelRecord {
  return changetype<FlowLevelRecord>(table + level * offsetof<FlowLevelRecord>());
}

export function toLevel(coordinate: f32, level: i32): f32 {
  return (coordinate + 0.5) / <f32>(1 << level) - 0.5;
}

export function fromLevel(coordinate: f32, level: i32): f32 {
  return (coordinate + 0.5) * <f32>(1 << level) - 0.5;
}

/** Whether the point is at most `margin` pixels outside the image. False for NaN. */
export function isWithinBounds(image: FlowLevelRecord, x: f32, y: f32, margin: f32): bool {
  return (
    x >= -margin && y >= -margin && x <= <f32>image.width - 1 + margin && y <= <f32>image.height - 1 + margin
  );
}

function lerp(first: v128, second: v128, fraction: v128): v128 {
  return i16x8.add(first, i16x8.q15mulr_sat_s(i16x8.sub(second, first), fraction));
}

function lerpRow(pixels: usize, fraction: v128): v128 {
  return lerp(i16x8.shl(v128.load8x8_u(pixels), 6), i16x8.shl(v128.load8x8_u(pixels, 1), 6), fraction);
}

function copyWithReplicatedBorder(image: FlowLevelRecord, left: i32, top: i32, size: i32, copy: usize): void {
  for (let y = 0; y < size; y++) {
    const row = image.pixels + min(max(top + y, 0), image.height - 1) * image.width;
    for (let x = 0; x < size; x++) {
      store<u8>(copy + y * paddedStride + x, load<u8>(row + min(max(left + x, 0), image.width - 1)));
    }
  }
}

/** Interpolates the `size`² samples centred on (x, y) into `window`, whose rows are `stride` bytes apart. */
export function sampleWindow(
  image: FlowLevelRecord,
  x: f32,
  y: f32,
  size: i32,
  window: usize,
  stride: i32,
  edgeCopy: usize,
): void {
  const startX = x - <f32>(size - 1) / 2;
  const startY = y - <f32>(size - 1) / 2;
  const left = <i32>floor(startX);
  const top = <i32>floor(startY);
  // By way of memory, or else V8 would compute the fractions again for every row.
  store<i16>(window, <i16>((startX - <f32>left) * 32767));
  store<i16>(window, <i16>((startY - <f32>top) * 32767), 2);
  const fractionX = v128.load16_splat(window);
  const fractionY = v128.load16_splat(window, 2);

  let pixels = image.pixels + top * image.width + left;
  let pixelStride = image.width;
  if (left < 0 || top < 0 || left + size >= image.width || top + size >= image.height) {
    copyWithReplicatedBorder(image, left, top, size + 1, edgeCopy);
    pixels = edgeCopy;
    pixelStride = paddedStride;
  }

  for (let column = 0; column < size; column += 8) {
    let source = pixels + column;
    let target = window + 2 * column;
    let upper = lerpRow(source, fractionX);
    for (let row = 0; row < size; row++) {
      source += pixelStride;
      const lower = lerpRow(source, fractionX);
      v128.store(target, i16x8.shr_s(i16x8.sub(lerp(upper, lower, fractionY), i16x8.splat(128 << 6)), 2));
      target += stride;
      upper = lower;
    }
  }
}
