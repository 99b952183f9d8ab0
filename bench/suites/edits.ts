// resize and overlay against the ffmpeg filters that do the same, on one thread, in CPU time.
import { findFfmpeg, setThreadCount, tuneProcessForVideo, type Frame } from 'rxframes';
import { overlay, resize } from 'rxframes/operators';
import { setTimeout } from 'node:timers/promises';
import { map, range, type MonoTypeOperatorFunction } from 'rxjs';
import { createFilterTimer } from '../support/ffmpeg-filter-time.ts';
import { loadRealFrames } from '../support/footage.ts';
import { createScratchDirectory } from '../support/media.ts';
import { printTable, printTarget, requireSameWork } from '../support/report.ts';
import { readCpuClock, runInterleaved } from '../support/timing.ts';
import { createOverlayFilter, createTranslucentImage } from '../sweep/operator-rows.ts';

const frameCount = 60;

const edits: Record<string, [ours: MonoTypeOperatorFunction<Frame>, theirs: string]> = {
  'resize to 480×270': [resize({ width: 480 }), 'scale=480:270:flags=bicubic'],
  'resize to 640×360': [resize({ width: 640 }), 'scale=640:360:flags=bicubic'],
  'resize to 1280×720': [resize({ width: 1280 }), 'scale=1280:720:flags=bicubic'],
  'resize to 2560×1440': [resize({ width: 2560 }), 'scale=2560:1440:flags=bicubic'],
  'overlay of 320×180': [
    overlay(createTranslucentImage(320, 180), { left: 40, top: 40 }),
    createOverlayFilter(320, 180, '40:40'),
  ],
  'overlay of 1920×1080': [
    overlay(createTranslucentImage(1920, 1080)),
    createOverlayFilter(1920, 1080, '0:0'),
  ],
};

export async function run(): Promise<void> {
  setThreadCount(1);
  tuneProcessForVideo();
  // A part of the tuning takes effect after the start-up.
  const [{ path, version }, [frame]] = await Promise.all([
    findFfmpeg(),
    loadRealFrames(1080, 1),
    setTimeout(600),
  ]);
  const timeFilter = createFilterTimer(path, createScratchDirectory(), frame);
  const rows = [];
  for (const [edit, [operator, filter]] of Object.entries(edits)) {
    const { ours, theirs } = await runInterleaved(
      {
        ours() {
          // Starting ffmpeg forks this process, after which the first write to each page of memory is a fault.
          timeOperator(frame, operator);
          return timeOperator(frame, operator);
        },
        theirs: () => timeFilter(filter, frameCount),
      },
      { rounds: 3, warmUp: 0 },
    );
    rows.push({ edit, rxframes: ours, ffmpeg: theirs, ratio: ours / theirs });
  }
  printTable(`1080p yuv420p, one thread: milliseconds of CPU time a frame, beside ffmpeg ${version}`, rows);
  for (const { edit, ratio } of rows) printTarget(`${edit}, over ffmpeg's`, ratio, { atMost: 1.3 });
}

/** Like ffmpeg's time, it includes the preparation of taps or of an overlay. */
function timeOperator(frame: Frame, operator: MonoTypeOperatorFunction<Frame>): number {
  const start = readCpuClock();
  let outputCount = 0;
  range(frameCount)
    .pipe(
      map((index) => ({ ...frame, index, time: index / 30 })),
      operator,
    )
    .subscribe(() => outputCount++);
  requireSameWork(outputCount === frameCount, `${outputCount} frames came, not ${frameCount}`);
  return (readCpuClock() - start) / frameCount;
}
