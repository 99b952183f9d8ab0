import { convertFrame, Histogram, pixelFormats, type Frame } from 'rxframes';

const percentileRanks = [1, 5, 25, 50, 75, 95, 99] as const;

/** One frame's JSON line. Brightness is luma, in the video's own sample values. */
export type FrameStatistics = {
  readonly index: number;
  readonly time: number;
  readonly mean: number;
  readonly cut: boolean;
} & Readonly<Record<`p${(typeof percentileRanks)[number]}`, number>>;

export function measureFrame(frame: Frame & { cut: boolean }): { line: FrameStatistics; luma: Histogram } {
  const luma = Histogram.of(extractLuma(frame));
  const percentiles = Object.fromEntries(
    percentileRanks.map((percent) => [`p${percent}`, luma.percentile(percent)]),
  );
  const { index, time, cut } = frame;
  return {
    line: {
      index,
      time: roundToDecimals(time, 6),
      mean: roundToDecimals(luma.mean(), 3),
      ...percentiles,
      cut,
    } as FrameStatistics,
    luma,
  };
}

function extractLuma(frame: Frame): Frame {
  const { family, bitDepth } = pixelFormats[frame.format];
  const format = ({ 8: 'gray', 10: 'gray10', 16: 'gray16' } as const)[bitDepth];
  return family === 'rgb'
    ? convertFrame(frame, { format, colorRange: 'full' })
    : { ...frame, format, planes: frame.planes.slice(0, 1) };
}

function roundToDecimals(value: number, decimals: number): number {
  return Number(value.toFixed(decimals));
}
