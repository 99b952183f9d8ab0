import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { getReconnectDelay } from '../../src/backpressure/reconnect-delay.ts';
import { createRateLimiter, LiveTimestampNormalizer } from '../../src/timing/live-timestamps.ts';
import { getMonotonicSeconds, RealTimePacer } from '../../src/io/real-time/pace.ts';
import { expectClose } from '../io/support/clips.ts';

const createTimes = (count) => Array.from({ length: count }, (_, index) => index / 10);

/** The times assigned to frames captured at `captureTimes`, given the PTS and the arrival time of each. */
function assignTimestamps(
  captureTimes,
  { getPts = (captureTime) => captureTime, arrival = (captureTime) => captureTime } = {},
) {
  const normalizer = new LiveTimestampNormalizer();
  return captureTimes.map((captureTime, index) =>
    normalizer.assignTimestamp(getPts(captureTime, index), 500 + arrival(captureTime, index)),
  );
}

describe('LiveTimestampNormalizer', () => {
  const captureTimes = createTimes(100);

  it.each([
    [
      'arrive with jitter',
      {
        getPts: (captureTime) => captureTime + 77,
        arrival: (captureTime, index) => captureTime + 0.03 * (index % 3),
      },
    ],
    ['come in a burst at the start', { arrival: (captureTime) => Math.max(captureTime, 2) }],
    [
      'are delayed for three seconds',
      { arrival: (captureTime) => (captureTime > 2 && captureTime < 5 ? 5 : captureTime) },
    ],
    ['have no PTS', { getPts: () => undefined }],
    [
      'repeat one PTS',
      { getPts: (captureTime, index) => Math.min(captureTime, 3) + Math.max(index - 30, 0) / 360_000 },
    ],
    ['restart their PTS from zero', { getPts: (captureTime) => captureTime % 4 }],
    ['jump an hour ahead', { getPts: (captureTime) => captureTime + (captureTime > 5 ? 3600 : 0) }],
  ])('gives the true times of frames that %s', (_, source) => {
    expectClose(assignTimestamps(captureTimes, source), captureTimes, 1e-6);
  });

  it('compensates for a pause that the PTS omits', () => {
    const paused = captureTimes.map((captureTime) => captureTime + (captureTime > 2 ? 3 : 0));
    const times = assignTimestamps(paused, { getPts: (_, index) => index / 10 });
    expectClose(times.slice(40), paused.slice(40), 1e-6);
  });

  it('bridges a reconnection with wall-clock time, whatever the new PTS', () => {
    const normalizer = new LiveTimestampNormalizer();
    normalizer.assignTimestamp(0, 10);
    normalizer.markDiscontinuity();
    expectClose(
      [normalizer.assignTimestamp(0.1, 13), normalizer.assignTimestamp(0.2, 13.12)],
      [3, 3.1],
      1e-9,
    );
  });

  it('is strictly increasing', async () => {
    const ptsArbitrary = fc.option(fc.double({ min: -10, max: 10, noNaN: true }), { nil: undefined });
    await fc.assert(
      fc.property(fc.array(fc.tuple(ptsArbitrary, fc.nat(3000))), (frames) => {
        const normalizer = new LiveTimestampNormalizer();
        let [arrival, last] = [0, -1];
        for (const [pts, delayMs] of frames) {
          const time = normalizer.assignTimestamp(pts, (arrival += delayMs / 1000));
          expect(time).toBeGreaterThan(last);
          last = time;
        }
      }),
    );
  });
});

describe('RealTimePacer', () => {
  it('resumes after a long delay without catching up', async () => {
    const [pacer, { signal }] = [new RealTimePacer({ maxCatchUpSeconds: 0.25 }), new AbortController()];
    await pacer.waitUntilDue(100, signal);
    const startTime = getMonotonicSeconds();
    await pacer.waitUntilDue(40, signal);
    await pacer.waitUntilDue(40.05, signal);
    expect(getMonotonicSeconds() - startTime).toBeGreaterThan(0.04);
  });
});

describe('createRateLimiter', () => {
  const jitteredTimes = Array.from({ length: 300 }, (_, index) => index / 30 + 0.003 * Math.sin(index));

  it.each([
    [10, 100],
    [24, 240],
    [30, 300],
    [undefined, 300],
  ])('decimates 30 jittery frames per second to %s', (frameRate, count) => {
    expect(Math.abs(jitteredTimes.filter(createRateLimiter(frameRate)).length - count)).toBeLessThanOrEqual(
      1,
    );
  });
});

it('doubles the wait before each attempt to reconnect, up to a limit', () => {
  expect([0, 1, 2, 3, 4, 5000].map((attempt) => getReconnectDelay(attempt, 10))).toEqual([
    1, 2, 4, 8, 10, 10,
  ]);
});
