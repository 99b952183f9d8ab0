import type { ColorSamples } from '../grading/grade-fitting.ts';

/** 256-bin histograms. All but `maskedLuma` count only the samples outside the overlay mask. */
export type SampleHistograms = Record<
  'luma' | 'maxChannel' | 'minChannel' | 'red' | 'green' | 'blue' | 'maskedLuma',
  Uint32Array
>;

/** Box-filtered samples, so that spatial statistics depend little on resolution and noise. */
export interface ColorThumbnail {
  readonly width: number;
  readonly height: number;
  /** For each pixel: the sums of red, green and blue over its unmasked samples, and their count. */
  readonly sums: Float32Array;
  /** For each pixel: the sum of the absolute differences in green between nearby samples. */
  readonly detailSums: Float32Array;
}

export interface SampleSummary {
  readonly histograms: SampleHistograms;
  readonly thumbnail: ColorThumbnail;
  /** The fraction of the samples with exactly the green value of a nearby one, as in rendered graphics. */
  readonly constantFraction: number;
}

const maxThumbnailSize = { width: 48, height: 32 };
/** The horizontal distance, in samples, at which `constantFraction` compares. */
const neighborDistance = 3;

/** The distance at which detail is measured, as a fraction of the width. */
const detailScale = 1 / 128;

/** Reduces `samples` in one pass. */
export function summarizeSamples(
  { columns, rows, rgb: { 0: reds, 1: greens, 2: blues } }: ColorSamples,
  isMasked: Uint8Array,
): SampleSummary {
  const [luma, maxChannel, minChannel, red, green, blue, maskedLuma] = Array.from(
    { length: 7 },
    () => new Uint32Array(256),
  );
  const width = Math.min(columns, maxThumbnailSize.width);
  const height = Math.min(rows, maxThumbnailSize.height);
  const sums = new Float32Array(4 * width * height);
  const detailSums = new Float32Array(width * height);
  const detailDistance = Math.max(Math.round(columns * detailScale), 1);
  const columnOffsets = Uint16Array.from(
    { length: columns },
    (_, x) => 4 * Math.floor((x * width) / columns),
  );
  const summary = {
    histograms: { luma, maxChannel, minChannel, red, green, blue, maskedLuma },
    thumbnail: { width, height, sums, detailSums },
    constantFraction: 0,
  };
  let [constantCount, pairCount] = [0, 0];
  for (let y = 0, index = 0; y < rows; y++) {
    const rowOffset = 4 * width * Math.floor((y * height) / rows);
    for (let x = 0; x < columns; x++, index++) {
      const r = (255 * reds[index] + 0.5) | 0;
      const g = (255 * greens[index] + 0.5) | 0;
      const b = (255 * blues[index] + 0.5) | 0;
      const level = (77 * r + 150 * g + 29 * b + 128) >> 8;
      if (isMasked[index]) {
        maskedLuma[level]++;
        continue;
      }
      luma[level]++;
      maxChannel[Math.max(r, g, b)]++;
      minChannel[Math.min(r, g, b)]++;
      red[r]++;
      green[g]++;
      blue[b]++;
      const offset = rowOffset + columnOffsets[x];
      sums[offset] += reds[index];
      sums[offset + 1] += greens[index];
      sums[offset + 2] += blues[index];
      sums[offset + 3]++;
      if (x < neighborDistance || x < detailDistance) continue;
      detailSums[offset >> 2] += Math.abs(greens[index] - greens[index - detailDistance]);
      pairCount++;
      if (greens[index] === greens[index - neighborDistance]) constantCount++;
    }
    summary.constantFraction = constantCount / Math.max(pairCount, 1);
  }
  return summary;
}

export function countSamples(histogram: Uint32Array): number {
  return histogram.reduce((sum, count) => sum + count);
}

/** The values (0 to 1) at ascending `fractions`, interpolated within a bin so that dark frames lose no precision. */
export function findQuantiles(histogram: Uint32Array, fractions: readonly number[]): number[] {
  const total = countSamples(histogram);
  let [bin, countBelow] = [0, 0];
  return fractions.map((fraction) => {
    const rank = fraction * total;
    while (bin < 255 && countBelow + histogram[bin] <= rank) countBelow += histogram[bin++];
    return (bin + (rank - countBelow) / Math.max(histogram[bin], 1)) / 256;
  });
}
