import * as fc from 'fast-check';
import { iterate } from 'rxframes';
import { resample } from 'rxframes/operators';
import { solidFrame } from 'rxframes/testing';
import { filter, map, range, take } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { runOperators, threeFrames } from '../editing/editing-helpers.ts';
import { measureStall, createTestSource, waitTicks } from '../backpressure/sources.ts';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const blankFrame = solidFrame(0);
const createFramesAt = (times, getFields = () => ({})) =>
  times.map((time, id) => ({ ...blankFrame, time, id, ...getFields(id) }));
const createUniformTimes = (count, rate) => Array.from({ length: count }, (_, index) => index / rate);
const getOutputIds = (frames, rate) =>
  runOperators(frames, resample(rate))
    .map(({ id }) => id)
    .join('');

describe('resample', () => {
  itBehavesLikeAnOperator(() => resample(30), threeFrames);

  it('repeats a frame once the next one gives its duration', () => {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const [a, b] = createFramesAt([0, 0.1]);
      const input = cold('-a-b----|', { a, b });
      const ids = input.pipe(
        resample(20),
        map(({ id }) => id),
      );
      expectObservable(ids).toBe('-a-(ab)-(b|)', { a: 0, b: 1 });
      expectSubscriptions(input.subscriptions).toBe('^-------!');
    });
  });

  it.each([
    ['drops', createUniformTimes(9, 30), 10, '036'],
    ['repeats', createUniformTimes(3, 10), 30, '000111222'],
    [
      'tolerates times rounded to milliseconds',
      createUniformTimes(9, 30).map((time) => Number(time.toFixed(3))),
      30,
      '012345678',
    ],
    ['tolerates jitter', [0, 0.11, 0.19, 0.31, 0.4], 10, '01234'],
    ['repeats a frame through a long gap', [0, 0.1, 0.8, 0.9], 10, '0111111123'],
    ['emits a single frame', [5], 10, '0'],
    ['restarts when the timestamps do', [0, 0.1, 0, 0.1], 20, '00112233'],
  ])('%s', (_name, times, rate, expected) =>
    expect(getOutputIds(createFramesAt(times), rate)).toBe(expected),
  );

  it('keeps the duration at a constant rate, with no frame far from its time', async () => {
    const rate = fc.constantFrom(1, 7.5, 24000 / 1001, 24, 25, 30000 / 1001, 30, 60);
    await fc.assert(
      fc.property(rate, rate, fc.integer({ min: 2, max: 40 }), (inputRate, outputRate, count) => {
        const frames = runOperators(
          createFramesAt(createUniformTimes(count, inputRate).map((time) => time + 3)),
          resample(outputRate),
        );
        expect(Math.abs(frames.length - (count / inputRate) * outputRate)).toBeLessThan(1);
        frames.forEach(({ index, time, id }, outputIndex) => {
          expect([index, time]).toEqual([outputIndex, 3 + outputIndex / outputRate]);
          expect(outputIndex / outputRate - id / inputRate).toBeLessThan(1 / inputRate);
          expect(id / inputRate - outputIndex / outputRate).toBeLessThan(
            0.5 / Math.max(inputRate, outputRate) + 0.001,
          );
        });
      }),
    );
  });

  it('marks each cut once', () => {
    const getCutFlags = (rate) =>
      runOperators(
        createFramesAt(createUniformTimes(6, 10), (id) => ({ cut: id % 3 === 0 })),
        resample(rate),
      )
        .map(({ cut }) => +cut)
        .join('');
    expect([getCutFlags(5), getCutFlags(20)]).toEqual(['101', '100000100000']);
  });

  it('does not fill the gaps that a busy pipeline has caused in a camera', () => {
    const frames = createFramesAt([0, 0.1, 0.53, 0.6], (id) => ({ dropped: id < 2 ? 0 : 3 }));
    expect(runOperators(frames, resample(10)).map(({ time }) => time)).toEqual([0, 0.1, 0.5, 0.6]);
  });

  it('emits repeats only as fast as a busy stage consumes them, also after its source has ended', async () => {
    const source = createTestSource({ length: 2 });
    const repeats = { emitted: 0 };
    const frames = source.frames.pipe(
      map((frame) => ({ ...frame, time: 10 * frame.index })),
      resample(30),
      filter(() => ++repeats.emitted),
    );
    expect(await measureStall(frames, [repeats])).toEqual({ emitted: 9, total: 600 });
  });

  it.each([false, true])('propagates backpressure to its source (live: %s)', async (isLive) => {
    const source = createTestSource({ isLive });
    const { emitted } = await measureStall(source.frames.pipe(resample(30), resample(60)), [source]);
    expect(emitted).toBeLessThanOrEqual(isLive ? 1 : 25);
  });

  it('unsubscribes from its source when the loop exits, and stops a synchronous one', async () => {
    const source = createTestSource();
    for await (const { index } of iterate(source.frames.pipe(resample(60)))) if (index === 3) break;
    await waitTicks(2);
    expect(source.backpressure.hasEnded).toBe(true);
    expect(
      runOperators(range(0, Infinity).pipe(map((time) => ({ ...blankFrame, time }))), resample(2), take(3)),
    ).toHaveLength(3);
  });

  it('rejects an invalid rate, and frames without a time', () => {
    expect(() => resample(0)).toThrow(/from 0.001 to 1000/);
    expect(() => runOperators(createFramesAt([NaN]), resample(1))).toThrow(/the time of each frame/);
  });
});
