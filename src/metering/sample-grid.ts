import { allocateUninitialized } from '../compute/fast-copy.ts';
import type { Frame, Plane, Samples } from '../image/frame.ts';
import { pixelFormats } from '../image/pixel-format.ts';
import type { Region } from '../image/region.ts';
import { clamp } from '../support/numbers.ts';

/** Points spread evenly over a region, one in each of `columns` × `rows` cells. */
export interface SampleGrid {
  readonly region: Region;
  readonly columns: number;
  readonly rows: number;
}

/** 256 × 144 for a 16:9 frame. A quantile of this many samples is off by a fraction of an 8-bit level. */
const maxSampleCount = 36_864;

/** The grid for `region`. A small region has a point on every pixel. */
export function createSampleGrid(region: Region): SampleGrid {
  const spacing = Math.max(1, Math.sqrt((region.width * region.height) / maxSampleCount));
  const countPoints = (length: number): number => clamp(Math.round(length / spacing), 1, length);
  return { region, columns: countPoints(region.width), rows: countPoints(region.height) };
}

/** Golden-ratio steps spread the rows' offsets evenly, so that the grid does not alias with stripes. */
const goldenRatio = 0.618_033_988_75;

/** Grey, or Y, U and V, or R, G and B, at the grid's points. */
export function sampleColors(frame: Frame, grid: SampleGrid): Uint16Array[] {
  const { family, chromaShiftX, chromaShiftY } = pixelFormats[frame.format];
  const [first, ...chroma] = frame.planes.slice(0, 3);
  if (family === 'rgb') {
    const offsets = getSampleOffsets(first, grid, 0, 0);
    return [0, 1, 2].map((offset) => gatherSamples(first.data.subarray(offset), offsets));
  }
  const { region, columns, rows } = grid;
  const isDense = columns === region.width && rows === region.height && (region.left | columns) % 2 === 0;
  const samplePlane = (plane: Plane, shiftX: number, shiftY: number): Uint16Array =>
    isDense
      ? upsampleRegion(plane, region, shiftX, shiftY)
      : gatherSamples(plane.data, getSampleOffsets(plane, grid, shiftX, shiftY));
  return [samplePlane(first, 0, 0), ...chroma.map((plane) => samplePlane(plane, chromaShiftX, chromaShiftY))];
}

/** The sample of every pixel of `region`, whose left edge and width are even. It is four times as fast as gathering. */
function upsampleRegion(
  { data, stride }: Plane,
  { left, top, width, height }: Region,
  shiftX: number,
  shiftY: number,
): Uint16Array {
  const samples = new Uint16Array(allocateUninitialized(2 * width * height));
  if (shiftX === 0 && shiftY === 0 && stride === width) {
    samples.set(data.subarray(top * stride, (top + height) * stride));
    return samples;
  }
  const pairs = new Int32Array(samples.buffer);
  const pairCount = width / 2;
  for (let row = 0; row < height; row++) {
    const start = ((top + row) >> shiftY) * stride + (left >> shiftX);
    const offset = row * pairCount;
    if (row > 0 && ((top + row) & shiftY) !== 0) pairs.copyWithin(offset, offset - pairCount, offset);
    else if (shiftX === 0) samples.set(data.subarray(start, start + width), 2 * offset);
    else
      for (let pair = 0; pair < pairCount; pair++)
        pairs[offset + pair] = Math.imul(data[start + pair], 0x1_0001);
  }
  return samples;
}

function gatherSamples(data: Samples, offsets: Int32Array): Uint16Array {
  const samples = new Uint16Array(allocateUninitialized(2 * offsets.length));
  const unrolledLength = offsets.length & ~3;
  for (let index = 0; index < unrolledLength; index += 4) {
    samples[index] = data[offsets[index]];
    samples[index + 1] = data[offsets[index + 1]];
    samples[index + 2] = data[offsets[index + 2]];
    samples[index + 3] = data[offsets[index + 3]];
  }
  for (let index = unrolledLength; index < offsets.length; index++) samples[index] = data[offsets[index]];
  return samples;
}

const maxCachedLayouts = 8;
const offsetCache = new Map<string, Int32Array>();

/** The offsets of the grid's points in a plane's data. Successive frames have the same, so the latest are cached. */
function getSampleOffsets(
  { stride, channels }: Plane,
  grid: SampleGrid,
  shiftX: number,
  shiftY: number,
): Int32Array {
  const { region, columns, rows } = grid;
  const key = [
    region.left,
    region.top,
    region.width,
    region.height,
    columns,
    rows,
    stride,
    channels,
    shiftX,
    shiftY,
  ].join();
  const cached = offsetCache.get(key);
  if (cached) return cached;
  const offsets = new Int32Array(columns * rows);
  // Columns advance in fixed point, in 4096ths of a pixel.
  const step = Math.floor((region.width * 4096) / columns);
  for (let row = 0; row < rows; row++) {
    const y = region.top + Math.floor(((row + 0.5) * region.height) / rows);
    const start = (y >> shiftY) * stride;
    let x = region.left * 4096 + Math.floor(((row * goldenRatio) % 1) * step);
    for (let index = row * columns, end = index + columns; index < end; index++, x += step) {
      offsets[index] = start + (x >> (12 + shiftX)) * channels;
    }
  }
  if (offsetCache.size === maxCachedLayouts) offsetCache.clear();
  offsetCache.set(key, offsets);
  return offsets;
}
