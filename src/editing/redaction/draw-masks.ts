// A blur can be deconvolved, and the block means of a mosaic that moves over an object give its detail back by
// multi-frame super-resolution, or identify text by trying each candidate (Hill et al., "On the (in)effectiveness of
// mosaicing and blurring as tools for document redaction", 2016). So neither is computed here. The covered samples
// contribute only their mean, rounded to 8 bits, and the rest is synthesized from the visible samples around them.
import { getChannelLayouts, type ChannelLayout } from '../../image/channels.ts';
import { getSampleLevels } from '../../image/color-space.ts';
import { getChannelValues } from '../../image/color.ts';
import type { Frame, Plane, Size } from '../../image/frame.ts';
import { pixelFormats } from '../../image/pixel-format.ts';
import { allocateUninitializedPlane, clonePlane } from '../../image/plane-copy.ts';
import { visitPolygonSpans, type PixelPosition } from '../../image/polygon-spans.ts';
import type { Region } from '../../image/region.ts';
import { resamplePlane } from '../../image/resample-plane.ts';
import { clamp } from '../../support/numbers.ts';
import { Random } from '../../support/random.ts';
import type { ObjectBox } from '../../tracking/objects/tracked-object.ts';
import type { RedactSettings } from './options.ts';

type MaskStyle = Pick<RedactSettings<Frame>, 'style' | 'shape' | 'color'>;

/** A mask on one channel, in that channel's samples. */
interface ChannelMask {
  readonly channel: ChannelLayout;
  /** The samples to write, clipped to the plane. */
  readonly region: Region;
  /** The outline of an ellipse, relative to `region`. */
  readonly outline: readonly PixelPosition[] | undefined;
}

/** The cells along each side of a square mask. */
const gridSizes = { blur: 10, pixelate: 6 } as const;
/** How strongly each cell is drawn to the mean, relative to one neighbour. The surroundings decay over two cells. */
const screeningWeight = 0.3;
/** The weight of a boundary value relative to a neighbour. It is larger, since the boundary is nearer than a cell. */
const boundaryWeight = 4;
const relaxationIterations = 20;
/** The amplitude of the mosaic's fixed pattern, as a fraction of the largest sample. */
const mosaicAmplitude = 0.06;
const ellipseSideCount = 64;

/** A copy of `frame` in which `boxes` are covered and opaque, or `frame` itself if they all lie outside it. */
export function drawMasks<F extends Frame>(
  frame: F,
  boxes: readonly ObjectBox[],
  { style, shape, color }: MaskStyle,
): F {
  const visibleBoxes = boxes.filter(
    ({ left, top, width, height }) =>
      left < frame.width && top < frame.height && left + width > 0 && top + height > 0,
  );
  if (visibleBoxes.length === 0) return frame;
  const result = { ...frame, planes: frame.planes.map(clonePlane) };
  const { family, bitDepth } = pixelFormats[frame.format];
  const { max } = getSampleLevels(frame);
  const colorChannelCount = getChannelLayouts(frame).color.length;
  const levelStep = 2 ** (bitDepth - 8);

  getChannelValues(result, color).forEach(({ channel, value }, channelIndex) => {
    const masks = visibleBoxes.map((box) => createChannelMask(channel, box, shape));
    if (style === 'fill' || channelIndex === colorChannelCount) {
      for (const mask of masks) fillMask(mask, Math.round(value));
      return;
    }
    const means = masks.map(({ region }) =>
      Math.min(levelStep * Math.round(computeMean(channel, region) / levelStep), max),
    );
    // The surroundings of one mask may lie under another.
    if (masks.length > 1) masks.forEach((mask, index) => fillMask(mask, means[index]));
    const amplitude =
      style === 'pixelate' && (family === 'rgb' || channelIndex === 0) ? mosaicAmplitude * max : 0;
    masks.forEach((mask, index) => {
      const cellCounts =
        style === 'blur'
          ? { width: gridSizes.blur, height: gridSizes.blur }
          : getCellCounts(visibleBoxes[index], frame);
      const grid = createPatch(channel, cellCounts);
      solveGrid(mask, cellCounts, means[index]).forEach((level, cell) => {
        const offset = new Random(256 * Math.floor(cell / grid.width) + (cell % grid.width)).uniform(
          -amplitude,
          amplitude,
        );
        grid.data[cell] = clamp(Math.round(level + offset), 0, max);
      });
      writePatch(
        mask,
        style === 'blur' ? enlargeSmoothly(grid, mask.region, max) : enlargeCells(grid, mask.region),
      );
    });
  });
  return result;
}

function createChannelMask(channel: ChannelLayout, box: ObjectBox, shape: MaskStyle['shape']): ChannelMask {
  // An ellipse is anti-aliased outside its true outline, so that every sample that touches it is replaced.
  const padding = shape === 'ellipse' ? 1.5 : 0;
  const [x, y] = [
    { start: box.left, length: box.width, step: 1 << channel.shiftX, limit: channel.plane.width },
    { start: box.top, length: box.height, step: 1 << channel.shiftY, limit: channel.plane.height },
  ].map(({ start, length, step, limit }) => {
    const first = Math.max(Math.floor(start / step - padding), 0);
    const count = Math.min(Math.ceil((start + length) / step + padding), limit) - first;
    const radius = (length / 2 / step + padding) / Math.cos(Math.PI / ellipseSideCount);
    return { first, count, radius, center: (start + length / 2) / step - 0.5 - first };
  });
  const getVertex = (_: unknown, side: number): PixelPosition => {
    const angle = (2 * Math.PI * side) / ellipseSideCount;
    return [x.center + x.radius * Math.cos(angle), y.center + y.radius * Math.sin(angle)];
  };
  return {
    channel,
    region: { left: x.first, top: y.first, width: x.count, height: y.count },
    outline: shape === 'ellipse' ? Array.from({ length: ellipseSideCount }, getVertex) : undefined,
  };
}

/** The counts that make the cells in the visible part of `box` about square. */
function getCellCounts({ left, top, width, height }: ObjectBox, frame: Size): Size {
  const visibleWidth = Math.min(left + width, frame.width) - Math.max(left, 0);
  const visibleHeight = Math.min(top + height, frame.height) - Math.max(top, 0);
  const gridSize = gridSizes.pixelate;
  const stretch = clamp(Math.sqrt(visibleWidth / visibleHeight), 1 / gridSize, gridSize);
  return { width: Math.round(gridSize * stretch), height: Math.round(gridSize / stretch) };
}

/** The mean of the samples of `region` that lie inside the plane, or NaN if there are none. */
function computeMean({ plane, offset }: ChannelLayout, region: Region): number {
  const { data, stride, channels } = plane;
  const [left, top] = [Math.max(Math.floor(region.left), 0), Math.max(Math.floor(region.top), 0)];
  const right = Math.min(Math.ceil(region.left + region.width), plane.width);
  const bottom = Math.min(Math.ceil(region.top + region.height), plane.height);
  let sum = 0;
  for (let row = top; row < bottom; row++) {
    const end = row * stride + right * channels;
    for (let index = row * stride + left * channels + offset; index < end; index += channels)
      sum += data[index];
  }
  return sum / ((right - left) * (bottom - top));
}

/**
 * The level of each cell, row by row: the solution of a screened Poisson equation, by Gauss–Seidel relaxation. Its
 * boundary values are the means of strips just outside the mask, and it tends to `mean` inside.
 */
function solveGrid(
  { channel, region }: ChannelMask,
  { width: columns, height: rows }: Size,
  mean: number,
): Float64Array {
  const { left, top, width, height } = region;
  const [cellWidth, cellHeight] = [width / columns, height / rows];
  const thickness = Math.ceil(Math.min(cellWidth, cellHeight) / 2);
  const sampleStrip = (strip: Region): number => {
    const level = computeMean(channel, strip);
    return Number.isNaN(level) ? mean : level;
  };
  const [above, below] = [top - thickness, top + height].map((stripTop) =>
    Array.from({ length: columns }, (_, column) =>
      sampleStrip({ left: left + column * cellWidth, top: stripTop, width: cellWidth, height: thickness }),
    ),
  );
  const [before, after] = [left - thickness, left + width].map((stripLeft) =>
    Array.from({ length: rows }, (_, row) =>
      sampleStrip({ left: stripLeft, top: top + row * cellHeight, width: thickness, height: cellHeight }),
    ),
  );
  const levels = new Float64Array(columns * rows).fill(mean);
  for (let iteration = 0; iteration < relaxationIterations; iteration++) {
    for (let cell = 0; cell < levels.length; cell++) {
      const row = Math.floor(cell / columns);
      const column = cell % columns;
      const neighbourSum =
        (row > 0 ? levels[cell - columns] : boundaryWeight * above[column]) +
        (row < rows - 1 ? levels[cell + columns] : boundaryWeight * below[column]) +
        (column > 0 ? levels[cell - 1] : boundaryWeight * before[row]) +
        (column < columns - 1 ? levels[cell + 1] : boundaryWeight * after[row]);
      const boundaryCount = +(row === 0) + +(row === rows - 1) + +(column === 0) + +(column === columns - 1);
      const totalWeight = 4 + (boundaryWeight - 1) * boundaryCount + screeningWeight;
      levels[cell] = (neighbourSum + screeningWeight * mean) / totalWeight;
    }
  }
  return levels;
}

/** An uninitialized plane for one channel, with the sample type of `plane`. */
function createPatch({ plane }: Pick<ChannelLayout, 'plane'>, { width, height }: Size): Plane {
  return allocateUninitializedPlane({ ...plane, width, height, channels: 1 });
}

function enlargeSmoothly(grid: Plane, { width, height }: Size, max: number): Plane {
  const [horizontal, vertical] = [grid.width / width, grid.height / height].map((step) => ({
    start: 0,
    step,
  }));
  return resamplePlane(grid, { width, height, horizontal, vertical, filter: 'cubic', max });
}

function enlargeCells(grid: Plane, { width, height }: Size): Plane {
  const patch = createPatch({ plane: grid }, { width, height });
  for (let row = 0; row < height; row++) {
    const firstCell = Math.floor(((row + 0.5) * grid.height) / height) * grid.width;
    for (let column = 0; column < grid.width; column++) {
      const start = row * width + Math.round((column * width) / grid.width);
      patch.data.fill(
        grid.data[firstCell + column],
        start,
        row * width + Math.round(((column + 1) * width) / grid.width),
      );
    }
  }
  return patch;
}

function fillMask(mask: ChannelMask, level: number): void {
  const patch = createPatch(mask.channel, mask.region);
  patch.data.fill(level);
  writePatch(mask, patch);
}

/** Copies the part of `patch` that lies inside the mask's shape to its channel. */
function writePatch({ channel, region, outline }: ChannelMask, patch: Plane): void {
  const { data, stride, channels } = channel.plane;
  const writeSpan = (row: number, start: number, end: number, coverage: number): void => {
    let index = (region.top + row) * stride + (region.left + start) * channels + channel.offset;
    const levels = patch.data.subarray(row * patch.stride + start, row * patch.stride + end);
    if (channels === 1 && coverage > 1 - 1e-9) data.set(levels, index);
    else if (coverage > 1e-9)
      for (let column = 0; column < levels.length; column++, index += channels)
        data[index] += Math.round(coverage * (levels[column] - data[index]));
  };
  if (outline) visitPolygonSpans(outline, region, writeSpan);
  else for (let row = 0; row < region.height; row++) writeSpan(row, 0, region.width, 1);
}
