import { clamp } from '../support/numbers.ts';

/**
 * The mapping from target to source along one axis: target pixel `i` covers `start + i * step` to `start + (i + 1) *
 * step`.
 */
export interface AxisMapping {
  readonly start: number;
  readonly step: number;
}

/** `area` averages when downscaling and is bilinear when upscaling. `cubic` is sharper in both. */
export type ResizeFilter = 'area' | 'cubic';

/** For each target pixel along one axis, the index of its first source pixel, and `count` weights. */
export interface FilterTaps {
  /** The range of source pixels that the taps use. `startIndices` count from its start. */
  readonly sourceStart: number;
  readonly sourceLength: number;
  readonly startIndices: Int32Array;
  readonly weights: Float32Array | Int16Array;
  readonly count: number;
}

interface TapLayout {
  readonly source: number;
  readonly target: number;
  /** The target pixels are padded to a multiple of this. So are the weights of each, unless `minCount` holds them. */
  readonly multiple: number;
  readonly minCount?: number;
  /** Whether the weights are integers that sum to 2¹⁴. */
  readonly isFixedPoint?: boolean;
}

const fixedPointUnit = 1 << 14;
const maxCachedTables = 32;
const tapCache = new Map<string, FilterTaps>();

/** Successive frames have the same taps, so the latest are cached, and must not be modified. */
export function getTaps(filter: ResizeFilter, mapping: AxisMapping, layout: TapLayout): FilterTaps {
  if (tapCache.size === maxCachedTables) tapCache.clear();
  const key = JSON.stringify([filter, mapping, layout]);
  const taps = tapCache.get(key) ?? computeTaps(filter, mapping, layout);
  tapCache.set(key, taps);
  return taps;
}

function computeTaps(
  filter: ResizeFilter,
  mapping: AxisMapping,
  { source, target, multiple, minCount = multiple, isFixedPoint = false }: TapLayout,
): FilterTaps {
  const { support, writeWeights } =
    filter === 'area' ? createAreaWindow(mapping, source) : createCubicWindow(mapping, source);
  const tapCount = Math.min(support, source);
  const count = tapCount <= minCount ? minCount : multiple * Math.ceil(tapCount / multiple);
  const startIndices = new Int32Array(multiple * Math.ceil(target / multiple));
  const weights = new Float32Array(startIndices.length * count);
  let sourceStart = 0;
  for (let index = 0; index < target; index++) {
    const first = writeWeights(mapping.start + (index + 0.5) * mapping.step, weights, index * count);
    if (index === 0) sourceStart = first;
    startIndices[index] = first - sourceStart;
  }
  return {
    sourceStart,
    sourceLength: startIndices[target - 1] + tapCount,
    startIndices,
    weights: isFixedPoint ? quantizeWeights(weights, count) : weights,
    count,
  };
}

/** Rounds the running sum of each pixel's `count` weights, so that the total is exact and a flat colour is preserved. */
function quantizeWeights(weights: Float32Array, count: number): Int16Array {
  const quantized = new Int16Array(weights.length);
  for (let start = 0; start < weights.length; start += count) {
    for (let index = start, remainder = 0; index < start + count; index++) {
      remainder += fixedPointUnit * weights[index];
      quantized[index] = Math.round(remainder);
      remainder -= quantized[index];
    }
  }
  return quantized;
}

interface FilterWindow {
  /** The maximum number of source pixels that contribute to one target pixel. */
  readonly support: number;
  /**
   * Writes the weights around `center`, starting at `weights[offset]`, and returns the index of the first source pixel.
   */
  readonly writeWeights: (center: number, weights: Float32Array, offset: number) => number;
}

/** A box filter as wide as a target pixel. At the width of one source pixel it gives bilinear weights. */
function createAreaWindow({ start, step }: AxisMapping, length: number): FilterWindow {
  const width = clamp(step, 1, length);
  const support = Math.min(
    Number.isInteger(step) && Number.isInteger(start) ? step : Math.ceil(width) + 1,
    length,
  );
  const writeWeights: FilterWindow['writeWeights'] = (center, weights, offset) => {
    const from = clamp(center - width / 2, 0, length - width);
    const first = Math.min(Math.floor(from), length - support);
    for (let tap = 0; tap < support; tap++) {
      const overlap = Math.min(first + tap + 1, from + width) - Math.max(first + tap, from);
      weights[offset + tap] = Math.max(overlap, 0) / width;
    }
    return first;
  };
  return { support, writeWeights };
}

/** Keys's cubic convolution (1981), scaled to the target pixel's width. The border is replicated. */
function createCubicWindow({ step }: AxisMapping, length: number): FilterWindow {
  const width = Math.max(step, 1);
  const support = Math.ceil(4 * width);
  const writeWeights: FilterWindow['writeWeights'] = (center, weights, offset) => {
    const from = Math.floor(center - 2 * width + 0.5);
    const first = clamp(from, 0, Math.max(length - support, 0));
    let total = 0;
    for (let pixel = from; pixel < from + support; pixel++) {
      const weight = evaluateCubic(Math.abs(pixel + 0.5 - center) / width);
      weights[offset + clamp(pixel, 0, length - 1) - first] += weight;
      total += weight;
    }
    for (let tap = Math.min(support, length) - 1; tap >= 0; tap--) weights[offset + tap] /= total;
    return first;
  };
  return { support, writeWeights };
}

function evaluateCubic(distance: number): number {
  if (distance < 1) return (1.5 * distance - 2.5) * distance * distance + 1;
  return distance < 2 ? ((-0.5 * distance + 2.5) * distance - 4) * distance + 2 : 0;
}
