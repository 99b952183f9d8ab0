// A burnt-in clock, subtitles or a lamp hold the extreme samples of a low-contrast frame, and more of them than a
// percentile could exclude without losing the scene's own highlights. They are spatially compact, so the frame is
// divided into cells, and cells far outside the range of the others are masked.
import { quantile, smoothstep } from '../../support/numbers.ts';
import type { ColorSamples } from '../grading/grade-fitting.ts';
import { computeLuma } from './rgb.ts';

/** The number of cells along each axis. */
const gridSize = 16;
const cellCount = gridSize ** 2;
/** The fraction of the cells that overlays may touch. */
const maxOverlayFraction = 0.2;
/** Above this fraction of masked cells, the lights are the scene and nothing is masked. */
const maxMaskedFraction = 0.45;
/** A lamp or a glyph has at least this value, and this ratio to the highlights of most cells. */
const lightThresholds = { value: 0.8, ratio: 1.3 };
/** The values that separate flat black, shaded dark objects, the dimmest glyphs and pure white. */
const textThresholds = { black: 0.06, shade: 0.25, glyph: 0.7, white: 0.9 };

export interface OverlayMask {
  /** For each sample, 1 if it is in or next to a cell with text or a lamp. */
  readonly isMasked: Uint8Array;
  /** The highlights of the whole frame, which tell a window or a sky from night lights or a spotlit subject. */
  readonly highlights: HighlightLayout;
}

export interface HighlightLayout {
  /** The fraction of the cells that hold both a highlight and a shadow. */
  readonly cellFraction: number;
  /** Their mean vertical position and mean squared distance from the centre, in fractions of the frame's size. */
  readonly meanY: number;
  readonly meanSquaredRadius: number;
}

/** For each cell: the extremes of its samples, and how many are flat black, pure white and shaded. */
type CellStatistics = Record<'maxValues' | 'maxWhiteness' | 'minLumas', Float32Array> &
  Record<'blackCounts' | 'whiteCounts' | 'shadeCounts', Uint16Array>;

export function findOverlayMask(samples: ColorSamples): OverlayMask {
  const { columns, rows } = samples;
  const cells = measureCells(samples);
  const isCellMasked = dilateMask(findOutlierCells(cells, columns * rows));
  const isMasked = new Uint8Array(columns * rows);
  if (isCellMasked.reduce((sum, flag) => sum + flag) <= maxMaskedFraction * cellCount) {
    const getStart = (cell: number, length: number): number => Math.ceil((cell * length) / gridSize);
    isCellMasked.forEach((flag, cell) => {
      if (!flag) return;
      const [cellX, cellY] = [cell % gridSize, Math.floor(cell / gridSize)];
      const [left, right] = [getStart(cellX, columns), getStart(cellX + 1, columns)];
      for (let y = getStart(cellY, rows); y < getStart(cellY + 1, rows); y++)
        isMasked.fill(1, y * columns + left, y * columns + right);
    });
  }
  return { isMasked, highlights: measureHighlights(cells) };
}

function measureHighlights({ maxValues, minLumas }: CellStatistics): HighlightLayout {
  let [cellFraction, weightSum, ySum, squaredRadiusSum] = [0, 1e-12, 0, 0];
  maxValues.forEach((value, cell) => {
    const x = ((cell % gridSize) + 0.5) / gridSize - 0.5;
    const y = (Math.floor(cell / gridSize) + 0.5) / gridSize - 0.5;
    const weight = value * value * value * value;
    cellFraction += (smoothstep(value, 0.6, 0.8) * smoothstep(minLumas[cell], 0.3, 0.2)) / cellCount;
    weightSum += weight;
    ySum += weight * y;
    squaredRadiusSum += weight * (x * x + y * y);
  });
  return { cellFraction, meanY: ySum / weightSum, meanSquaredRadius: squaredRadiusSum / weightSum };
}

function measureCells({ columns, rows, rgb: { 0: red, 1: green, 2: blue } }: ColorSamples): CellStatistics {
  const cellColumns = Uint8Array.from({ length: columns }, (_, x) => (x * gridSize) / columns);
  // A coloured glyph stands out in its maximum channel, and a white one under coloured light in its minimum.
  const maxValues = new Float32Array(cellCount);
  const maxWhiteness = new Float32Array(cellCount);
  const minLumas = new Float32Array(cellCount).fill(1);
  const [blackCounts, whiteCounts, shadeCounts] = [0, 1, 2].map(() => new Uint16Array(cellCount));
  const cells = { maxValues, maxWhiteness, minLumas, blackCounts, whiteCounts, shadeCounts };
  for (let y = 0, index = 0; y < rows; y++) {
    const firstCell = gridSize * Math.floor((y * gridSize) / rows);
    for (let x = 0; x < columns; x++, index++) {
      const cell = firstCell + cellColumns[x];
      const max = Math.max(red[index], green[index], blue[index]);
      const min = Math.min(red[index], green[index], blue[index]);
      if (max > maxValues[cell]) maxValues[cell] = max;
      if (min > maxWhiteness[cell]) maxWhiteness[cell] = min;
      // Luma, since chroma subsampling spreads the colour of a glyph over its outline.
      const luma = computeLuma(red[index], green[index], blue[index]);
      if (luma < minLumas[cell]) minLumas[cell] = luma;
      if (luma < textThresholds.black) blackCounts[cell]++;
      else if (luma < textThresholds.shade) shadeCounts[cell]++;
      else if (min > textThresholds.white) whiteCounts[cell]++;
    }
  }
  return cells;
}

function findOutlierCells(
  { maxValues, maxWhiteness, minLumas, blackCounts, whiteCounts, shadeCounts }: CellStatistics,
  sampleCount: number,
): boolean[] {
  const [valueLimit, whitenessLimit] = [maxValues, maxWhiteness].map((values) =>
    Math.max(lightThresholds.value, lightThresholds.ratio * quantile(values, 1 - maxOverlayFraction)),
  );
  // The outline or box of text is flat black, whereas a dark object in the scene has shading.
  const hasFlatBlack = (cell: number): boolean =>
    blackCounts[cell] > 0 && blackCounts[cell] + whiteCounts[cell] > 1.5 * shadeCounts[cell];
  // A translucent box is not flat, but it is darker than the rest of a hazy frame and holds white glyphs.
  const boxLumaLimit = quantile(minLumas, maxOverlayFraction) - 0.12;
  const minWhiteCount = (0.04 * sampleCount) / cellCount;
  const isText = Array.from(
    maxValues,
    (value, cell) =>
      (value > textThresholds.glyph && hasFlatBlack(cell)) ||
      (minLumas[cell] < boxLumaLimit && whiteCounts[cell] > minWhiteCount),
  );
  // The box behind a line of text may extend to either side of it.
  for (let cell = 1; cell < cellCount; cell++) {
    if (cell % gridSize === 0) continue;
    const mirroredCell = cellCount - 1 - cell;
    isText[cell] ||= isText[cell - 1] && hasFlatBlack(cell);
    isText[mirroredCell] ||= isText[mirroredCell + 1] && hasFlatBlack(mirroredCell);
  }
  return isText.map(
    (hasText, cell) => hasText || maxValues[cell] > valueLimit || maxWhiteness[cell] > whitenessLimit,
  );
}

/** A 3×3 dilation, since a glow or the edge of a box extends into the neighbouring cells. */
function dilateMask(mask: readonly boolean[]): Uint8Array {
  const dilated = new Uint8Array(cellCount);
  mask.forEach((isSet, cell) => {
    if (!isSet) return;
    const [x, y] = [cell % gridSize, Math.floor(cell / gridSize)];
    for (let row = Math.max(y - 1, 0); row <= Math.min(y + 1, gridSize - 1); row++)
      dilated.fill(1, row * gridSize + Math.max(x - 1, 0), row * gridSize + Math.min(x + 2, gridSize));
  });
  return dilated;
}
