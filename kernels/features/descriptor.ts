// Steered binary tests (Rublee et al. 2011): each bit says which of two points near the corner is brighter.
import { loadPatch, computeOrientation, patchBytes, patchCentre, patchSide } from './patch';
import { CornerRecord, getRecord } from './records';

const testPointCount = 512;
const workspaceBytes = patchBytes + 4 * testPointCount;

/** Orients and describes corners. In `pattern`, the first points of all tests precede the second ones. */
export function describeCorners(
  start: i32,
  end: i32,
  thread: i32,
  corners: usize,
  order: usize,
  weights: usize,
  pattern: usize,
  descriptors: usize,
  workspace: usize,
): void {
  const patch = workspace + <usize>thread * workspaceBytes;
  const samples = patch + patchBytes;
  for (let orderIndex = start; orderIndex < end; orderIndex++) {
    const index = load<i32>(order + 4 * orderIndex);
    sampleCorner(corners, index, weights, pattern, testPointCount, samples, patch);
    for (let byte: usize = 0; byte < 32; byte++) {
      const first = samples + 32 * byte;
      const low = i32x4.gt_s(v128.load(first), v128.load(first, 2 * testPointCount));
      const high = i32x4.gt_s(v128.load(first, 16), v128.load(first, 2 * testPointCount + 16));
      store<u8>(descriptors + 32 * <usize>index + byte, i16x8.bitmask(i16x8.narrow_i32x4_s(low, high)));
    }
  }
}

/**
 * Orients a corner and writes the brightness at `count` points round it. `points` holds, for each four, their
 * x, their y and their layers as floats. The pattern is learned from such samples.
 */
export function sampleCorner(
  corners: usize,
  index: i32,
  weights: usize,
  points: usize,
  count: i32,
  samples: usize,
  patch: usize,
): void {
  const corner = getRecord<CornerRecord>(corners, index);
  loadPatch(corner, patch);
  computeOrientation(corner, patch, weights);
  // Positions are in 128ths of a pixel.
  const cosine = f32x4.splat(128 * corner.cosine);
  const sine = f32x4.splat(128 * corner.sine);
  const centreX = f32x4.splat(128 * (<f32>patchCentre + corner.x - nearest(corner.x)));
  const centreY = f32x4.splat(128 * (<f32>patchCentre + corner.y - nearest(corner.y)));
  const end = samples + 4 * count;
  do {
    const patternX = v128.load(points);
    const patternY = v128.load(points, 16);
    const layerTop = f32x4.mul(v128.load(points, 32), f32x4.splat(128 * <f32>patchSide));
    const x = f32x4.add(centreX, f32x4.sub(f32x4.mul(patternX, cosine), f32x4.mul(patternY, sine)));
    const y = f32x4.add(centreY, f32x4.add(f32x4.mul(patternX, sine), f32x4.mul(patternY, cosine)));
    v128.store(samples, sampleBilinear(patch, roundToIntegers(x), roundToIntegers(f32x4.add(y, layerTop))));
    points += 48;
  } while ((samples += 16) < end);
}

/** Adding 2²³ leaves a small positive float's nearest integer in its low bits, faster than a conversion. */
function roundToIntegers(values: v128): v128 {
  const shift = f32x4.splat(8388608);
  return v128.xor(f32x4.add(values, shift), shift);
}

function sampleBilinear(patch: usize, x: v128, y: v128): v128 {
  const pixels = i32x4.add(i32x4.mul(i32x4.shr_u(y, 7), i32x4.splat(patchSide)), i32x4.shr_u(x, 7));
  const addresses = i32x4.add(i32x4.add(pixels, pixels), i32x4.splat(<i32>patch));
  const first = <usize>i32x4.extract_lane(addresses, 0);
  const second = <usize>i32x4.extract_lane(addresses, 1);
  const third = <usize>i32x4.extract_lane(addresses, 2);
  const fourth = <usize>i32x4.extract_lane(addresses, 3);
  const below: usize = 2 * patchSide;
  const upperPairs = gatherPairs(first, second, third, fourth);
  const lowerPairs = gatherPairs(first + below, second + below, third + below, fourth + below);

  const fraction = i32x4.splat(127);
  const right = v128.and(x, fraction);
  const columnWeights = v128.or(i32x4.sub(i32x4.splat(128), right), i32x4.shl(right, 16));
  const upper = i32x4.dot_i16x8_s(upperPairs, columnWeights);
  const lower = i32x4.dot_i16x8_s(lowerPairs, columnWeights);
  return i32x4.add(i32x4.shl(upper, 7), i32x4.mul(i32x4.sub(lower, upper), v128.and(y, fraction)));
}

function gatherPairs(first: usize, second: usize, third: usize, fourth: usize): v128 {
  const low = v128.load32_lane(second, v128.load32_zero(first), 1);
  return v128.load32_lane(fourth, v128.load32_lane(third, low, 2), 3);
}
