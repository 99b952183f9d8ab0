import { fromCamera } from 'rxframes';
import { identity } from 'rxjs';
import { expect, onTestFinished, vi } from 'vitest';
import { quietOptions } from '../../support/clips.ts';

/** Timeouts that only a hang reaches, however busy the machine. */
export const longTimeouts = { ...quietOptions, firstFrameTimeout: 100, stallTimeout: 100 };

export const waitUntil = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

/** Subscribes to a source for the running test, and keeps its frames and statuses. */
export function watchCamera(source, { through = identity, ...options } = {}) {
  const camera = fromCamera(source, { ...longTimeouts, ...options });
  const watcher = {
    camera,
    frames: [],
    statuses: [],
    error: undefined,
    getStateSequence: () =>
      watcher.statuses.map(({ state }) => state).filter((state, index, all) => state !== all[index - 1]),
    waitForState: (state) =>
      waitUntil(() => expect(watcher.statuses.at(-1).state, watcher.error?.message).toBe(state)),
    /** Waits for `count` more frames. */
    waitForFrames(count) {
      const expectedCount = watcher.frames.length + count;
      return waitUntil(() =>
        expect(watcher.frames.length, watcher.error?.message).toBeGreaterThanOrEqual(expectedCount),
      );
    },
    stop: () => subscription.unsubscribe(),
  };
  camera.status.subscribe((status) => watcher.statuses.push(status));
  const subscription = camera
    .pipe(through)
    .subscribe({ next: (frame) => watcher.frames.push(frame), error: (error) => (watcher.error = error) });
  onTestFinished(watcher.stop);
  return watcher;
}

/** The differences between neighbours. */
export const getDeltas = (values) => values.slice(1).map((value, index) => value - values[index]);

/** Blocks this thread, as heavy synchronous work would, but without using the CPU. */
export const blockThread = (milliseconds) =>
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
