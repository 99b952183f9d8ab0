import { beforeEach, expect, it, vi } from 'vitest';
import { BackpressureController } from '../../../src/backpressure/backpressure-controller.ts';
import { SourceLink } from '../../../src/timing/provenance.ts';
import { createFrame } from '../../../src/image/create-frame.ts';
import { Playout } from '../../../src/io/streaming/playout.ts';

// The fake timers do not reach this module.
vi.mock('node:timers/promises', () => ({
  setTimeout: (delay, _, { signal }) =>
    new Promise((resolve, reject) => {
      setTimeout(resolve, Math.round(delay));
      signal.addEventListener('abort', reject);
    }),
}));

beforeEach(() => {
  vi.useFakeTimers();
  return () => vi.useRealTimers();
});

/**
 * Plays frames, each `[time, arrival, queuedSeconds]`, at 10 fps. Returns `frame@tick` for each output, and when it was
 * emitted.
 */
async function runPlayout(isLive, frames) {
  const source = { backpressure: new BackpressureController({ isLive }) };
  const [start, sequence, emitTimes] = [Date.now(), [], []];
  let index = 0;
  const takeFrame = async () => {
    if (index === frames.length) return undefined;
    const [time, arrival = 0, queuedSeconds = 0] = frames[index];
    const delay = start + 1000 * arrival - Date.now();
    if (delay > 0) await new Promise((resolve) => setTimeout(resolve, delay));
    const value = createFrame({ width: 2, height: 2, format: 'gray', time, index: index++ });
    return { value, link: new SourceLink(source, time), queuedSeconds };
  };
  const playing = (async () => {
    for await (const { frame, time } of new Playout(10, new AbortController().signal).playFrames(takeFrame)) {
      sequence.push(`${frame.index}@${Math.round(10 * time)}`);
      emitTimes.push((Date.now() - start) / 1000);
    }
  })();
  await vi.advanceTimersByTimeAsync(10_000);
  await playing;
  return { sequence: sequence.join(' '), moments: emitTimes };
}

it('plays a file in real time, with one frame for each tick', async () => {
  const { sequence, moments: emitTimes } = await runPlayout(false, [[5], [5.1], [5.11], [5.4]]);
  expect(sequence).toBe('0@0 1@1 2@2 2@3 3@4');
  expect(emitTimes).toEqual([0, 0.1, 0.2, 0.3, 0.4]);
});

it('neither repeats nor drops a frame for jitter', async () => {
  expect((await runPlayout(true, [[0], [0.145], [0.255], [0.345], [0.4]])).sequence).toBe(
    '0@0 1@1 2@2 3@3 4@4',
  );
});

it("repeats the last frame during a camera's outage, and resumes at its time", async () => {
  const { sequence, moments: emitTimes } = await runPlayout(true, [[0], [0.83, 0.83]]);
  expect(sequence).toBe('0@0 0@1 0@2 0@3 0@4 0@5 0@6 0@7 1@8');
  expect(emitTimes.slice(0, 4)).toEqual([0, 0.6, 0.7, 0.8]);
});

it('after a stall, loses nothing of a file but keeps a camera on time', async () => {
  const frames = [[0], [0.1, 0.75], [0.2, 0.75], [0.3, 0.75]];
  expect((await runPlayout(false, frames)).sequence).toBe('0@0 0@1 0@2 1@3 2@4 3@5');
  expect((await runPlayout(true, frames)).sequence).toBe('0@0 0@1 0@2 3@3');
});

it('skips the ticks of live frames that a slow encoder has kept waiting', async () => {
  expect((await runPlayout(true, [[0], [0.1, 0, 3], [0.5, 0, 2.6], [0.6, 0, 1]])).sequence).toBe('0@0 3@6');
});
