// The trajectory estimation methods under comparison, each reporting the same metrics.
import { existsSync, readFileSync } from 'node:fs';
import type { Frame, PinholeCamera } from 'rxframes';
import { solveCamera, trackPose } from 'rxframes/operators';
import { from, lastValueFrom, Subject } from 'rxjs';
import type { SceneTrackResult } from '../../src/tracking/track-result.ts';
import type { ColmapResult } from './colmap.ts';
import { scorePath } from './score.ts';
import type { OdometrySequence } from './sequences.ts';

/** Wall-clock time would omit the work of V8's compiler and garbage collector on other cores. */
export function getCpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

const threadStatisticsPath = '/proc/thread-self/schedstat';

/** Linux reports this thread's CPU time, regardless of other load. Other systems fall back to wall-clock time. */
const getThreadMilliseconds = existsSync(threadStatisticsPath)
  ? (): number => parseFloat(readFileSync(threadStatisticsPath, 'utf8')) / 1e6
  : (): number => performance.now();

/** The poses as `trackPose` emits them. */
export function scoreStreaming(sequence: OdometrySequence, camera?: PinholeCamera) {
  const frames = new Subject<Frame>();
  const results: SceneTrackResult[] = [];
  frames.pipe(trackPose({ camera })).subscribe((result) => results.push(result));
  const start = getCpuSeconds();
  const milliseconds = sequence.shots.map(({ frame }) => {
    const before = getThreadMilliseconds();
    frames.next(frame);
    return getThreadMilliseconds() - before;
  });
  const seconds = getCpuSeconds() - start;
  const getFocalLength = (map: number): number =>
    results.findLast((result) => result.map === map && result.state === 'tracking')?.refinedCamera.fx ?? NaN;
  return {
    ...scorePath(sequence, results, getFocalLength),
    'CPU, s': seconds,
    'longest frame, ms': Math.max(...milliseconds),
  };
}

/** The poses that `solveCamera` gives at the end. Its time includes the tracking. */
export async function scoreRefined(sequence: OdometrySequence, camera?: PinholeCamera) {
  const frames = sequence.shots.map(({ frame }) => frame);
  const start = getCpuSeconds();
  const { poses, cameras } = await lastValueFrom(from(frames).pipe(solveCamera({ camera })));
  const seconds = getCpuSeconds() - start;
  return { ...scorePath(sequence, poses, (map) => cameras[map].fx), 'CPU, s': seconds };
}

export function scoreColmap(sequence: OdometrySequence, { models, cpuSeconds: seconds }: ColmapResult) {
  // Models may share frames, which then count for the largest.
  const ranked = models.toSorted((left, right) => right.poses.length - left.poses.length);
  const registered = ranked.flatMap(({ poses }, map) => poses.map((pose) => ({ ...pose, map })));
  const estimates = sequence.shots.map((_, index) => ({
    ...{ state: 'tracking', translationKnown: true, pose: null, map: null },
    ...registered.find((pose) => pose.index === index),
  }));
  return { ...scorePath(sequence, estimates, (map) => ranked[map].focalLength), 'CPU, s': seconds };
}
