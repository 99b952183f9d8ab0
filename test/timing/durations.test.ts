import { expect, it } from 'vitest';
import { pairWithNext } from '../../src/timing/durations.ts';

it('pairs each value with the next, and yields the last one before an error', async () => {
  const failure = new Error('truncated');
  async function* generateValues() {
    yield* [{ time: 0 }, { time: 1 }];
    throw failure;
  }
  const pairs = [];
  const collectPairs = async () => {
    for await (const pair of pairWithNext(generateValues())) pairs.push(pair.map(({ time }) => time));
  };
  await expect(collectPairs()).rejects.toBe(failure);
  expect(pairs).toEqual([[0, 1], [1]]);
});
