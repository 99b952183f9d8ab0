/**
 * Spawning a process blocks the thread, for longer the more memory it has. A camera would treat that as a slow
 * subscriber and drop frames, just as a recording begins. So capture threads buffer a few frames during a spawn.
 */

/** The number of spawns in progress, shared with all capture threads. */
export const pendingSpawnCount = new Int32Array(new SharedArrayBuffer(4));

/** The maximum number of consecutive buffered frames. It bounds the latency for a subscriber that really is slow. */
export const maxBufferedFrames = 8;

export async function runWithFrameBuffering<Result>(start: () => Result | Promise<Result>): Promise<Result> {
  Atomics.add(pendingSpawnCount, 0, 1);
  try {
    return await start();
  } finally {
    Atomics.sub(pendingSpawnCount, 0, 1);
  }
}
