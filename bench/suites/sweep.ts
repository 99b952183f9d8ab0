// Every operator and command, on small and large frames of 8 and 10 bits, to find the worst gaps. Each figure is one
// short measurement. These lists narrow or change the sweep:
// RXFRAMES_ROWS=resize,dehaze       rows of bench/sweep/operator-rows.ts and command-rows.ts
// RXFRAMES_HOSTS=library            of library, ffmpeg, browser and cli
// RXFRAMES_HEIGHTS=1080             default: 360,2160
// RXFRAMES_FORMATS=rgb24            default: yuv420p,yuv420p10
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  convertFrame,
  findFfmpeg,
  fromVideo,
  readImage,
  resizeFrame,
  setThreadCount,
  tuneProcessForVideo,
  type Frame,
  type PixelFormat,
} from 'rxframes';
import { resize } from 'rxframes/operators';
import { filter, lastValueFrom, take, toArray, type Observable } from 'rxjs';
import { setThreadCount as setSourceThreadCount } from '../../src/compute/thread-count.ts';
import { createFilterTimer } from '../support/ffmpeg-filter-time.ts';
import { createScratchDirectory, getSharedDataPath } from '../support/media.ts';
import { withPage } from '../support/page.ts';
import { getSelectedRows, printTable } from '../support/report.ts';
import { readCpuClock } from '../support/timing.ts';
import { commandRows, timeCommands } from '../sweep/command-rows.ts';
import { operatorRows } from '../sweep/operator-rows.ts';
import { createCube, timeOperators, type SweepFootage, type SweepVariant } from '../sweep/time-operators.ts';

const getList = (name: string, defaults: string): string[] => (process.env[name] ?? defaults).split(',');

const hosts = getList('RXFRAMES_HOSTS', 'library,ffmpeg,browser,cli');
const variants = getList('RXFRAMES_HEIGHTS', '360,2160').flatMap((height) =>
  getList('RXFRAMES_FORMATS', 'yuv420p,yuv420p10').map((format) => ({
    width: (16 * Number(height)) / 9,
    height: Number(height),
    format: format as PixelFormat,
  })),
);

/** A filter is first timed on this many pixels in all, and again on more if that took under `minFilterMs`. */
const initialPixelCount = 4_000_000;
const minFilterMs = 120;

export async function run(): Promise<void> {
  const rowNames = getSelectedRows([...new Set([...Object.keys(operatorRows), ...Object.keys(commandRows)])]);
  const { path: ffmpeg, version } = await findFfmpeg();
  console.log(`ffmpeg ${version}`);
  tuneProcessForVideo();
  // The row `toneMap` runs the sources, which have a thread pool of their own.
  for (const setCount of [setThreadCount, setSourceThreadCount]) setCount(1);
  const footage = await loadFootage();
  await sweepOperators(
    rowNames.filter((name) => name in operatorRows),
    footage,
    ffmpeg,
  );
  if (hosts.includes('cli'))
    await sweepCommands(
      rowNames.filter((name) => name in commandRows),
      footage,
      ffmpeg,
    );
}

async function loadFootage(): Promise<SweepFootage> {
  const copyFields = ({
    width,
    height,
    format,
    colorMatrix,
    colorRange,
    pixelAspectRatio,
    index,
    time,
    planes,
  }: Frame): Frame =>
    structuredClone({
      width,
      height,
      format,
      colorMatrix,
      colorRange,
      pixelAspectRatio,
      index,
      time,
      planes,
    });
  const collectFrames = async (frames: Observable<Frame>, count: number): Promise<Frame[]> =>
    (await lastValueFrom(frames.pipe(take(count), toArray()))).map(copyFields);
  const moving = fromVideo(getSharedDataPath('odometry/tsukuba/images'), { format: 'yuv420p' }).pipe(
    filter(({ index }) => index % 2 === 0),
    resize({ width: 640, height: 360 }),
  );
  return {
    canal: await collectFrames(fromVideo(getSharedDataPath('lowcontrast/venice_haze.mp4')), 6),
    moving: await collectFrames(moving, 20),
    reference: copyFields(await readImage(getSharedDataPath('colour/color_transfer/ocean_sunset.jpg'))),
  };
}

const describeVariant = ({ height, format }: SweepVariant): string => `${height}p ${format}`;

async function sweepOperators(
  rowNames: readonly string[],
  footage: SweepFootage,
  ffmpeg: string,
): Promise<void> {
  if (rowNames.length === 0) return;
  const browserTimes = hosts.includes('browser') ? await timeInBrowser(rowNames, footage) : undefined;
  for (const [variantIndex, variant] of variants.entries()) {
    const library = hosts.includes('library')
      ? await timeOperators(rowNames, footage, variant, readCpuClock)
      : undefined;
    const filters = hosts.includes('ffmpeg') ? timeFilters(rowNames, footage, variant, ffmpeg) : undefined;
    if (!library && !filters && !browserTimes) return;
    printTable(
      `${describeVariant(variant)}, one thread: milliseconds a frame (CPU time; wall time in Chromium)`,
      rowNames.map((operator, index) => ({
        operator,
        ...(library && { Node: library[index] }),
        ...(browserTimes && { Chromium: browserTimes[variantIndex][index] }),
        ...(filters && { ffmpeg: filters[index] }),
      })),
    );
  }
}

function timeFilters(
  rowNames: readonly string[],
  footage: SweepFootage,
  variant: SweepVariant,
  ffmpeg: string,
): number[] {
  const directory = createScratchDirectory();
  writeFileSync(join(directory, 'look.cube'), createCube(footage));
  const frame = resizeFrame(convertFrame(footage.canal[0], { format: variant.format }), variant);
  const timeFilter = createFilterTimer(ffmpeg, directory, frame);
  const initialCount = Math.max(Math.ceil(initialPixelCount / (variant.width * variant.height)), 3);
  return rowNames.map((name) => {
    const graph = operatorRows[name].createFilter?.(variant);
    if (graph === undefined) return NaN;
    const time = timeFilter(graph, initialCount);
    // A filter's first frames pay for page faults and tables, which only a slow one amortizes.
    return time * initialCount < minFilterMs ? timeFilter(graph, 8 * initialCount) : time;
  });
}

function timeInBrowser(rowNames: readonly string[], footage: SweepFootage): Promise<number[][]> {
  return withPage({ entryPoint: 'sweep/page.ts', directory: createScratchDirectory() }, (page) =>
    page.evaluate(
      async (job) => {
        const pageGlobals = globalThis as unknown as { timeOperators: typeof timeOperators };
        const times = [];
        for (const variant of job.variants)
          times.push(
            await pageGlobals.timeOperators(job.rowNames, job.footage, variant, () => performance.now()),
          );
        return times;
      },
      { rowNames, footage, variants },
    ),
  );
}

async function sweepCommands(
  rowNames: readonly string[],
  footage: SweepFootage,
  ffmpeg: string,
): Promise<void> {
  if (rowNames.length === 0) return;
  const rows: Record<string, string>[] = rowNames.map((name) => ({
    command: commandRows[name].replaceAll(/ (CANAL|MOVING|--codec .* FORMAT|(-o|--out-dir) OUTPUT\S*)/g, ''),
  }));
  for (const variant of variants) {
    (await timeCommands(rowNames, footage, variant, ffmpeg)).forEach(({ wall, cpu }, index) => {
      rows[index][describeVariant(variant)] = `${wall.toFixed(2)} (${cpu.toFixed(2)})`;
    });
  }
  printTable(
    `Commands on ${footage.canal.length} frames (${footage.moving.length} for odometry), to x264 ultrafast: seconds (CPU seconds)`,
    rows,
  );
}
