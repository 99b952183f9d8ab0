import { mapAsync } from 'rxframes/operators';
import { solidFrame } from 'rxframes/testing';
import { count, lastValueFrom, Observable } from 'rxjs';
import { BackpressureController } from '../../src/backpressure/backpressure-controller.ts';
import { announceSource, emitFrame } from '../../src/backpressure/source.ts';

const nextTick = () => new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));

export const smallFrame = solidFrame(0);

/**
 * A file source without ffmpeg. It takes `ticksPerFrame` event-loop ticks for each frame, and counts what it emits.
 * From the frame `idlesAt` on it emits nothing.
 */
export function createTestSource({
  length = 300,
  ticksPerFrame = 1,
  frame = smallFrame,
  isLive = false,
  idlesAt = Infinity,
} = {}) {
  const state = { emitted: 0, backpressure: undefined };
  const frames = new Observable((subscriber) => {
    const source = { backpressure: (state.backpressure = new BackpressureController({ isLive })) };
    announceSource(source);
    void (async () => {
      for (let index = 0; index < length && !subscriber.closed; index++) {
        if (index === idlesAt) return;
        for (let remaining = ticksPerFrame; remaining > 0; remaining--) await nextTick();
        await source.backpressure.waitUntilResumed();
        state.emitted++;
        emitFrame(subscriber, source, { ...frame, index, time: index / 30 });
      }
      subscriber.complete();
    })();
    return () => source.backpressure.end();
  });
  return Object.assign(state, { frames });
}

export async function waitTicks(count) {
  for (let remaining = count; remaining > 0; remaining--) await nextTick();
}

/** Stalls a stage long enough for an unpaused source to run ahead, then lets it finish. */
export async function measureStall(values, sources) {
  let resume;
  const stall = new Promise((resolve) => (resume = resolve));
  const finished = lastValueFrom(
    values.pipe(
      mapAsync(() => stall),
      count(),
    ),
  );
  await waitTicks(200);
  const emitted = Math.max(...sources.map((source) => source.emitted));
  resume();
  return { emitted, total: await finished };
}
