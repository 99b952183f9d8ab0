import type { SceneTrackResult } from 'rxframes';
import { defer, tap, type MonoTypeOperatorFunction } from 'rxjs';

type TrackingWarningCode = NonNullable<SceneTrackResult['warning']>;
type TrackingWarningSample = Pick<SceneTrackResult, 'state' | 'warning'> & { readonly index: number };

/** Reported at the first frame that has them. */
const immediateMessages: Partial<Record<TrackingWarningCode, (index: number) => string>> = {
  zoom: (index) =>
    `The lens seems to zoom from frame ${index} on. Each change of the focal length starts a new map, and positions during a zoom are unreliable. Film without zooming.`,
  'small-subject': (index) =>
    `From frame ${index} on, all tracked points lie in a small part of the frame, so the poses may show that object's motion and not the camera's. The background needs texture.`,
};

/** Normal in a map's first second, so reported only if the last tracked frame still has them. */
const finalMessages: Partial<Record<TrackingWarningCode, string>> = {
  'ambiguous-motion':
    'Two camera motions fit this video equally well, as in front of a flat scene, so the path may be wrong. Film things at several distances.',
  'unknown-lens':
    'The video did not show its focal length, so rotations may be too large or too small. Give --fov or --calibration.',
};

/** Reports, once each, the degenerate conditions under which poses that fit the images may not be the camera's. */
export function reportTrackingWarnings<F extends TrackingWarningSample>(
  onWarning: JobWarningHandler,
): MonoTypeOperatorFunction<F> {
  return (frames) =>
    defer(() => {
      const reportedCodes = new Set<TrackingWarningCode>();
      let lastWarning: TrackingWarningSample['warning'];
      const reportOnce = (code: TrackingWarningCode, message: string | undefined): void => {
        if (message === undefined || reportedCodes.has(code)) return;
        reportedCodes.add(code);
        onWarning({ code, message });
      };
      return frames.pipe(
        tap({
          next({ state, warning, index }) {
            if (state === 'tracking') lastWarning = warning;
            if (warning) reportOnce(warning, immediateMessages[warning]?.(index));
          },
          complete: () => lastWarning && reportOnce(lastWarning, finalMessages[lastWarning]),
        }),
      );
    });
}

export type JobWarningHandler = (warning: { readonly code: string; readonly message: string }) => void;
