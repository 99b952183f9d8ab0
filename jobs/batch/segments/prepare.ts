import { chmodSync, mkdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { splitVideo, type SplitVideoOptions } from 'rxframes';
import { inputSettings } from '../../settings/input.ts';
import { pickValues } from '../../settings/setting.ts';
import { computeDigest } from '../digest.ts';
import { identifyJob } from '../fingerprint.ts';
import { getProgramVersion } from '../process-pool.ts';
import { minDefaultSegmentSeconds } from './concurrency.ts';
import { getExtension, removeSegments, type SplitJob } from './eligibility.ts';
import { getOverlapSeconds } from './segment-effects.ts';
import { SegmentStore, storeVersion } from './store.ts';

/** How a video is split, unless an earlier run has split it. */
export interface SplitPolicy extends Pick<SplitVideoOptions, 'maxSeconds' | 'signal'> {
  /** How many segments are expected to run at once. With 0, only an earlier run's split is used. */
  readonly concurrency: number;
  /** Whether to split even where that costs much CPU time: a short video, or one that cannot seek. */
  readonly isForced?: boolean;
  /** Whether workers under other accounts need access to the segments. */
  readonly isShared?: boolean;
}

/** The least ratio of a segment's length to its overlap, by default and with `isForced`. */
const minOverlapRatios = { default: 6, forced: 4 / 3 };
const minForcedSegmentSeconds = 1;

/** The directory for the job's segments. Its name changes with the input, the settings and the version of rxframes. */
export async function getStoreDirectory(job: SplitJob): Promise<string> {
  const { inputSample, inputTimes, settingsDigest } = await identifyJob(job);
  const key = [
    storeVersion,
    await getProgramVersion(),
    inputSample,
    inputTimes,
    settingsDigest,
    getExtension(job),
  ];
  return join(job.segmentDirectory, computeDigest(JSON.stringify(key)));
}

/** Opens the store of an earlier run, or splits the video and creates one. Undefined if the job is to run serially. */
export async function prepareStore(job: SplitJob, policy: SplitPolicy): Promise<SegmentStore | undefined> {
  const { concurrency, isForced, isShared, maxSeconds, signal } = policy;
  try {
    const directory = await getStoreDirectory(job);
    const existing = SegmentStore.open(directory);
    if (existing || concurrency === 0) return existing;
    const overlapSeconds = getOverlapSeconds(job.settings.enhance ?? {});
    const split = await splitVideo(job.input, {
      ...pickValues(inputSettings, job.settings.input ?? {}),
      ...{ concurrency, maxSeconds, signal, atCuts: overlapSeconds > 0, withoutSeeking: isForced },
      minSeconds: isForced
        ? Math.max(minForcedSegmentSeconds, minOverlapRatios.forced * overlapSeconds)
        : Math.max(minDefaultSegmentSeconds, minOverlapRatios.default * overlapSeconds),
    });
    if (split.boundaries.length === 0) return undefined;
    removeSegments(job);
    for (const path of [job.segmentDirectory, directory]) {
      mkdirSync(path, { mode: 0o700 });
      if (isShared) shareDirectory(path);
    }
    return SegmentStore.create(directory, split);
  } catch {
    // The serial run reports an unreadable input or an unwritable directory, and keeps what a truncated input has.
    return undefined;
  }
}

function shareDirectory(path: string): void {
  const { mode } = statSync(dirname(path));
  // File systems without modes report the same one for all directories.
  if (statSync(path).mode !== mode) chmodSync(path, mode & 0o7777);
}
