// Colour features and histograms. A colour patch is three planes of `side` × `side` f32: Y, U and V in 8-bit levels.

/** The mean of the 2×2 samples at `address`. */
function averageSamples(address: usize, rowBytes: usize): f32 {
  return (
    0.25 *
    (load<f32>(address) +
      load<f32>(address, 4) +
      load<f32>(address + rowBytes) +
      load<f32>(address + rowBytes, 4))
  );
}

/**
 * Writes two groups, with a cell for each 2×2 samples. Like colour names, they are soft memberships: of four hues, and
 * of four grey levels. A hue's membership is ½ at about a chroma of `chromaScale` / √3.
 */
export function computeColorFeatures(patch: usize, side: i32, chromaScale: f32, features: usize): void {
  const rowBytes = <usize>side * 4;
  const planeBytes = side * rowBytes;
  const zero = f32x4.splat(0);
  for (let row = patch; row < patch + planeBytes; row += 2 * rowBytes) {
    for (let samples = row; samples < row + rowBytes; samples += 8, features += 16) {
      const luma = inline.always(averageSamples(samples, rowBytes));
      const u = inline.always(averageSamples(samples + planeBytes, rowBytes)) - 128;
      const v = inline.always(averageSamples(samples + 2 * planeBytes, rowBytes)) - 128;
      const gain = <f32>1 / sqrt<f32>(u * u + v * v + chromaScale * chromaScale);
      v128.store(features, f32x4.pmax(f32x4.mul(f32x4(u, -u, v, -v), f32x4.splat(gain)), zero));
      const distances = f32x4.abs(f32x4.sub(f32x4.splat(luma / 85), f32x4(0, 1, 2, 3)));
      const memberships = f32x4.pmax(f32x4.sub(f32x4.splat(1), distances), zero);
      v128.store(features + planeBytes, f32x4.mul(memberships, f32x4.splat(chromaScale * gain)));
    }
  }
}

/** The byte offset of a sample's f32 bin, of 16 × 32 × 32. Chroma is clamped to ±64, which few real colours exceed. */
function getBinOffset(sample: usize, planeBytes: usize): usize {
  const luma = (<i32>load<f32>(sample)) >> 4;
  const u = min(max((<i32>load<f32>(sample + planeBytes) - 62) >> 2, 0), 31);
  const v = min(max((<i32>load<f32>(sample + 2 * planeBytes) - 62) >> 2, 0), 31);
  return ((luma << 10) | (u << 5) | v) << 2;
}

/** Adds each sample's f32 of `weights` to its bin of `histogram`. */
export function countColors(patch: usize, side: i32, weights: usize, histogram: usize): void {
  const planeBytes = <usize>(side * side) * 4;
  for (let offset: usize = 0; offset < planeBytes; offset += 4) {
    const weight = load<f32>(weights + offset);
    if (weight == 0) continue;
    const bin = histogram + inline.always(getBinOffset(patch + offset, planeBytes));
    store<f32>(bin, load<f32>(bin) + weight);
  }
}

/**
 * Writes the integral image, of `side + 1` f32 a side, of each sample's likelihood of belonging to the object:
 * foreground / (foreground + background + `regularization`).
 */
export function computeColorLikelihood(
  patch: usize,
  side: i32,
  foreground: usize,
  background: usize,
  regularization: f32,
  integral: usize,
): void {
  const planeBytes = <usize>(side * side) * 4;
  const rowBytes = <usize>(side + 1) * 4;
  memory.fill(integral, 0, rowBytes);
  for (let row = 0; row < side; row++, integral += rowBytes) {
    let sum: f32 = 0;
    store<f32>(integral + rowBytes, 0);
    for (let offset: usize = 4; offset < rowBytes; offset += 4, patch += 4) {
      const bin = inline.always(getBinOffset(patch, planeBytes));
      const frequency = load<f32>(foreground + bin);
      sum += frequency / (frequency + load<f32>(background + bin) + regularization);
      store<f32>(integral + rowBytes + offset, load<f32>(integral + offset) + sum);
    }
  }
}
