import { PinholeCamera, type Frame, type PlanarTarget, type TargetTrackResult } from 'rxframes';
import { trackPose } from 'rxframes/operators';
import { from } from 'rxjs';
import type { RenderCamera } from './render.ts';
import type { PlanarEstimate } from './score.ts';

/** The result of `trackPose` for a frame, with its wall-clock time and the process's CPU time. */
export type TimedResult = TargetTrackResult & {
  readonly milliseconds: number;
  readonly cpuMilliseconds: number;
};

/** The calibration of a rendered clip's camera. */
export function createCamera({ width, height, focalLength, distortion }: RenderCamera): PinholeCamera {
  const principalPoint = { cx: (width - 1) / 2, cy: (height - 1) / 2 };
  return new PinholeCamera({
    width,
    height,
    fx: focalLength,
    fy: focalLength,
    ...principalPoint,
    distortion: [distortion],
  });
}

/** Runs `trackPose` over frames that are already decoded. */
export function trackTarget(
  frames: readonly Frame[],
  target: PlanarTarget,
  camera?: PinholeCamera,
): TimedResult[] {
  const results: TimedResult[] = [];
  let [start, cpuStart] = [performance.now(), process.cpuUsage()];
  from(frames)
    .pipe(trackPose({ target, camera }))
    .subscribe((result) => {
      const { user, system } = process.cpuUsage(cpuStart);
      results.push({
        ...result,
        milliseconds: performance.now() - start,
        cpuMilliseconds: (user + system) / 1000,
      });
      [start, cpuStart] = [performance.now(), process.cpuUsage()];
    });
  return results;
}

/** A predicted pose counts as none. */
export function toEstimate({ state, corners, pose }: TargetTrackResult): PlanarEstimate {
  return state === 'tracking' && corners && pose ? { corners, pose } : null;
}
