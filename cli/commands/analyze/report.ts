import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { resizeFrame, writeImage, type Frame, type Histogram, type Shot, type Transition } from 'rxframes';
import { page } from './generated/page.ts';
import { renderPage } from '../../../jobs/pages/render-page.ts';
import type { FrameStatistics } from './measure.ts';

const chartedFields = ['time', 'mean', 'p1', 'p25', 'p50', 'p75', 'p99'] as const;
const histogramBarCount = 64;
const maxThumbnailSize = { width: 200, height: 150 };

/** The report page's data: per frame, a value of each charted statistic and a packed histogram; and the shots. */
export type AnalysisReportData = Record<(typeof chartedFields)[number], number[]> & {
  readonly levels: number;
  readonly histograms: readonly string[];
  readonly shots: readonly ReportedShot[];
};

interface ReportedShot {
  readonly start: number;
  readonly transition: Transition | null;
  readonly thumbnail: string | undefined;
}

/** Accumulates the report's data, in about 130 bytes per frame and 5 kB per shot. */
export class AnalysisReport {
  readonly #title: string;
  readonly #series = chartedFields.map((): number[] => []);
  readonly #histograms: string[] = [];
  readonly #shots: Shot[] = [];
  /** By the index of the shot's first frame. */
  readonly #thumbnails = new Map<number, string>();
  #levelCount = 0;

  constructor(title: string) {
    this.#title = title;
  }

  /** A frame with a `thumbnail` follows a cut. */
  addFrame(line: FrameStatistics, luma: Histogram, thumbnail: string | undefined): void {
    if (thumbnail !== undefined) this.#thumbnails.set(line.index, thumbnail);
    chartedFields.forEach((name, index) => this.#series[index].push(line[name]));
    this.#histograms.push(packHistogram(luma));
    this.#levelCount = luma.binCount;
  }

  addShot(shot: Shot): void {
    this.#shots.push(shot);
  }

  /** A shot that starts in a gradual transition is known only afterwards, so its poster must be read again. */
  getShotsWithoutThumbnail(): Shot[] {
    return this.#shots.filter(({ startIndex }) => !this.#thumbnails.has(startIndex));
  }

  async addPoster({ startIndex }: Shot, poster: Frame): Promise<void> {
    this.#thumbnails.set(startIndex, await createThumbnail(poster));
  }

  render(): string {
    const shots = this.#shots.map(({ startIndex, transition }) => ({
      start: startIndex,
      transition,
      thumbnail: this.#thumbnails.get(startIndex),
    }));
    const series = Object.fromEntries(chartedFields.map((name, index) => [name, this.#series[index]]));
    const data = { ...series, levels: this.#levelCount, histograms: this.#histograms, shots };
    return renderPage(page, this.#title, data);
  }
}

/**
 * One byte per bar, in base64: the square root of the bar's pixel fraction, so that small fractions survive
 * quantization.
 */
function packHistogram(luma: Histogram): string {
  const bars = new Float64Array(histogramBarCount);
  luma
    .normalized()
    .forEach((fraction, bin) => (bars[Math.floor((bin * histogramBarCount) / luma.binCount)] += fraction));
  return Buffer.from(Array.from(bars, (fraction) => Math.round(255 * Math.sqrt(fraction)))).toString(
    'base64',
  );
}

/** A small JPEG of the frame with square pixels, as a data URL. */
export async function createThumbnail(frame: Frame): Promise<string> {
  const displayWidth = frame.width * frame.pixelAspectRatio;
  const scale = Math.min(maxThumbnailSize.width / displayWidth, maxThumbnailSize.height / frame.height);
  const scaleToEven = (length: number): number => 2 * Math.max(1, Math.round((scale * length) / 2));
  const resized = resizeFrame(
    { ...frame, pixelAspectRatio: 1, exif: undefined },
    { width: scaleToEven(displayWidth), height: scaleToEven(frame.height) },
  );
  const stream = new PassThrough();
  // Warnings about the thumbnail's loss of bit depth and alpha are suppressed.
  const options = { container: 'jpg', quality: 80, onWarning: () => undefined } as const;
  const written = writeImage(stream, resized, options).finally(() => stream.end());
  const [jpeg] = await Promise.all([buffer(stream), written]);
  return `data:image/jpeg;base64,${jpeg.toString('base64')}`;
}
