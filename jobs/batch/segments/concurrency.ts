import { availableParallelism, cpus } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { probeVideo } from 'rxframes';
import type { SplitJob } from './eligibility.ts';

/** Unless `enhance --jobs` asks for more segments, they are at least this long, so that their overlaps cost little. */
export const minDefaultSegmentSeconds = 20;

/** A generous estimate of a segment's memory, for Node and both ffmpegs, with lookahead. */
const segmentMemory = { fixedBytes: 250e6, bytesPerPixel: 300 };
const usableMemoryFraction = 0.75;
const loadSampleMs = 200;

/** How many of the job's segments fit in the available memory at once. 0 if the video is too short to split. */
export async function getMaxConcurrency({ input, settings }: SplitJob): Promise<number> {
  const { start = 0, duration = Infinity, videoTrack } = settings.input ?? {};
  // The job itself reports an unreadable input.
  const info = await probeVideo(input, { videoTrack }).catch(() => undefined);
  if (!info || Math.min((info.duration ?? 0) - start, duration) < 2 * minDefaultSegmentSeconds) return 0;
  const bytes = segmentMemory.fixedBytes + segmentMemory.bytesPerPixel * info.width * info.height;
  return Math.max(1, Math.floor((usableMemoryFraction * process.availableMemory()) / bytes));
}

/** Measures how many cores this process may use and others are not using. The load average would lag by a minute. */
export async function countIdleCores(): Promise<number> {
  const before = cpus();
  await setTimeout(loadSampleMs);
  const idleFractions = cpus().map(({ times }, index) => {
    const earlier = before.at(index)?.times ?? times;
    const getTotal = (ticks: typeof times): number =>
      ticks.user + ticks.nice + ticks.sys + ticks.idle + ticks.irq;
    const total = getTotal(times) - getTotal(earlier);
    return total > 0 ? (times.idle - earlier.idle) / total : 1;
  });
  return Math.min(
    availableParallelism(),
    Math.round(idleFractions.reduce((sum, fraction) => sum + fraction, 0)),
  );
}
