// Single-channel images of 32-bit floats with a mirrored border, so that no block or patch needs a bounds check.

/** The border's width in pixels. src/denoising/float-image.ts allocates it. */
export const borderWidth = 16;

/** The header that src/denoising/float-image.ts writes before the pixels. */
@unmanaged
export class FloatImage {
  /** The address of pixel (0, 0). */
  origin: u32;
  rowBytes: i32;
  width: i32;
  height: i32;

  @inline
  getAddress(x: i32, y: i32): usize {
    return <usize>this.origin + y * this.rowBytes + 4 * x;
  }

  /** The address of the pixel nearest to (x, y) inside the image. */
  @inline
  getClampedAddress(x: i32, y: i32): usize {
    return this.getAddress(clampInteger(x, 0, this.width - 1), clampInteger(y, 0, this.height - 1));
  }

  /** The address of a square of `size` pixels at (x, y), moved as far as needed to end within the border. */
  @inline
  getWindowAddress(x: i32, y: i32, size: i32): usize {
    return this.getAddress(
      clampInteger(x, -borderWidth, this.width + borderWidth - size),
      clampInteger(y, -borderWidth, this.height + borderWidth - size),
    );
  }
}

export function asImage(address: usize): FloatImage {
  return changetype<FloatImage>(address);
}

/** The element at `index` of an array of image addresses. */
export function getImage(images: usize, index: i32): FloatImage {
  return asImage(load<u32>(images + 4 * index));
}

/** A motion field is an image whose rows hold pairs (dx, dy). Returns the address of the pair nearest to a cell. */
export function getMotionAddress(field: FloatImage, column: i32, row: i32): usize {
  return field.getAddress(
    2 * clampInteger(column, 0, (field.width >> 1) - 1),
    clampInteger(row, 0, field.height - 1),
  );
}

export function clampInteger(value: i32, low: i32, high: i32): i32 {
  return min(max(value, low), high);
}

export function sumLanes(values: v128): f32 {
  const pairs = f32x4.add(values, v128.shuffle<f32>(values, values, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** `sum + first × second`. */
export function addProduct(sum: v128, first: v128, second: v128): v128 {
  return f32x4.add(sum, f32x4.mul(first, second));
}

export function lerp(first: v128, second: v128, fraction: v128): v128 {
  return addProduct(first, f32x4.sub(second, first), fraction);
}

/** Fills the border by reflection about the image's edges. */
export function mirrorBorder(address: usize): void {
  const image = asImage(address);
  const width = image.width;
  const height = image.height;
  for (let y = 0; y < height; y++) {
    const first = image.getAddress(0, y);
    const end = first + 4 * width;
    // From the inside out, so that an image narrower than the border is reflected repeatedly.
    for (let offset = 0; offset < 4 * borderWidth; offset += 4) {
      store<f32>(first - 4 - offset, load<f32>(first + offset));
      store<f32>(end + offset, load<f32>(end - 4 - offset));
    }
  }
  for (let y = 0; y < borderWidth; y++) {
    copyRow(image, y, -1 - y);
    copyRow(image, height - 1 - y, height + y);
  }
}

function copyRow(image: FloatImage, sourceY: i32, targetY: i32): void {
  const source = image.getAddress(-borderWidth, sourceY);
  const target = image.getAddress(-borderWidth, targetY);
  for (let offset = 0; offset < image.rowBytes; offset += 16)
    v128.store(target + offset, v128.load(source + offset));
}

/** The sum of four rows, with the weights [1 3 3 1]. */
function sumColumns(address: usize, rowBytes: i32, three: v128): v128 {
  const outer = f32x4.add(v128.load(address), v128.load(address + 3 * rowBytes));
  return addProduct(
    outer,
    f32x4.add(v128.load(address + rowBytes), v128.load(address + 2 * rowBytes)),
    three,
  );
}

/** Halves the size with the separable binomial filter [1 3 3 1] / 8. The source's border must be filled. */
export function downsampleImage(
  start: i32,
  end: i32,
  _thread: i32,
  sourceImage: usize,
  targetImage: usize,
): void {
  const rowBytes = asImage(sourceImage).rowBytes;
  const three = f32x4.splat(3);
  for (let y = start; y < end; y++) {
    let source = asImage(sourceImage).getAddress(-1, 2 * y - 1);
    let target = asImage(targetImage).getAddress(0, y);
    let left = sumColumns(source, rowBytes, three);
    for (
      const rowEnd = target + 4 * asImage(targetImage).width;
      target < rowEnd;
      target += 16, source += 32
    ) {
      const middle = sumColumns(source + 16, rowBytes, three);
      const right = sumColumns(source + 32, rowBytes, three);
      const even = v128.shuffle<f32>(left, middle, 0, 2, 4, 6);
      const odd = v128.shuffle<f32>(left, middle, 1, 3, 5, 7);
      const outer = f32x4.add(even, v128.shuffle<f32>(odd, right, 1, 2, 3, 5));
      const inner = f32x4.add(odd, v128.shuffle<f32>(even, right, 1, 2, 3, 4));
      v128.store(target, f32x4.mul(addProduct(outer, inner, three), f32x4.splat(1.0 / 64)));
      left = right;
    }
  }
}

/** Adds `after − before`, two images of a quarter of the target's size, upsampled bilinearly. */
export function addCoarseCorrection(
  start: i32,
  end: i32,
  _thread: i32,
  beforeImage: usize,
  afterImage: usize,
  targetImage: usize,
): void {
  const rowBytes = asImage(beforeImage).rowBytes;
  for (let y = start; y < end; y++) {
    let before = asImage(beforeImage).getAddress(-1, (y - 2) >> 2);
    let after = asImage(afterImage).getAddress(-1, (y - 2) >> 2);
    let target = asImage(targetImage).getAddress(0, y);
    const fractionY = f32x4.splat(<f32>((y - 2) & 3) / 4 + 0.125);
    for (const rowEnd = target + 4 * asImage(targetImage).width; target < rowEnd; target += 16) {
      const upper = f32x4.sub(v128.load(after), v128.load(before));
      const lower = f32x4.sub(v128.load(after + rowBytes), v128.load(before + rowBytes));
      const row = lerp(upper, lower, fractionY);
      const correction = lerp(
        v128.shuffle<f32>(row, row, 0, 0, 1, 1),
        v128.shuffle<f32>(row, row, 1, 1, 2, 2),
        f32x4(0.625, 0.875, 0.125, 0.375),
      );
      v128.store(target, f32x4.add(v128.load(target), correction));
      before += 4;
      after += 4;
    }
  }
}
