// Samples for the noise estimator, and the noise level of each block. `guide` is the luma at a quarter of its size.
import { blockBytes, transformBlock, transformStrip } from './dct';
import { asImage, clampInteger, FloatImage, getMotionAddress } from './float-image';

/** The mean luma around the corner of the guide's pixel (x, y). */
function getLuma(guide: FloatImage, x: i32, y: i32): f32 {
  const upper = guide.getAddress(x - 1, y - 1);
  const lower = upper + guide.rowBytes;
  return 0.25 * (load<f32>(upper) + load<f32>(upper, 4) + load<f32>(lower) + load<f32>(lower, 4));
}

/** Writes a block map with the entry of `gainTable`, which has 256, for the luma of each block. */
export function mapNoiseGains(
  guide: usize,
  gainTable: usize,
  targetMap: usize,
  shiftX: i32,
  shiftY: i32,
): void {
  const target = asImage(targetMap);
  for (let row = 0; row < target.height; row++) {
    for (let column = 0; column < target.width; column++) {
      const level = clampInteger(<i32>getLuma(asImage(guide), column << shiftX, row << shiftY), 0, 255);
      store<f32>(target.getAddress(column, row), load<f32>(gainTable + 4 * level));
    }
  }
}

function transformPixels(pixels: usize, rowBytes: i32, block: usize, workspace: usize): void {
  transformStrip(pixels, rowBytes, 8, workspace, block);
  transformBlock(workspace, block);
}

/**
 * For each of `count` blocks, whose corners are the integer pairs at `positions`, writes its luma to `levels`, and two
 * blocks to `spectra`: its DCT, and that of its difference from the matching block of `neighborImage`, unless that is 0.
 * The match is rounded to whole pixels, since interpolation would smooth the noise. Both are multiplied by `scales`.
 */
export function sampleSpectra(
  image: usize,
  neighborImage: usize,
  field: usize,
  guide: usize,
  shiftX: i32,
  shiftY: i32,
  positions: usize,
  count: i32,
  scales: usize,
  levels: usize,
  spectra: usize,
  workspace: usize,
): void {
  const rowBytes = asImage(image).rowBytes;
  for (let index = 0; index < count; index++, spectra += 2 * blockBytes) {
    const x = load<i32>(positions + 8 * index);
    const y = load<i32>(positions + 8 * index, 4);
    const centerX = (x + 4) << shiftX;
    const centerY = (y + 4) << shiftY;
    store<f32>(levels + 4 * index, getLuma(asImage(guide), (centerX + 2) >> 2, (centerY + 2) >> 2));
    let match = asImage(image).getAddress(x, y);
    transformPixels(match, rowBytes, spectra, workspace);
    if (neighborImage) {
      const vector = getMotionAddress(asImage(field), centerX >> 3, centerY >> 3);
      match = asImage(neighborImage).getWindowAddress(
        x + <i32>nearest(load<f32>(vector) / <f32>(1 << shiftX)),
        y + <i32>nearest(load<f32>(vector, 4) / <f32>(1 << shiftY)),
        8,
      );
    }
    transformPixels(match, rowBytes, spectra + blockBytes, workspace);
    for (let offset = 0; offset < blockBytes; offset += 16) {
      const factors = v128.load(scales + offset);
      const own = v128.load(spectra + offset);
      v128.store(spectra + offset, f32x4.mul(own, factors));
      v128.store(
        spectra + offset,
        f32x4.mul(f32x4.sub(own, v128.load(spectra + offset, blockBytes)), factors),
        blockBytes,
      );
    }
  }
}
