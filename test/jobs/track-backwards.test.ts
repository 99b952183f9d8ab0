import * as fc from 'fast-check';
import { solidFrame } from 'rxframes/testing';
import { from, of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { readInReverse } from '../../jobs/effects/objects/track-backwards.ts';

describe('readInReverse', () => {
  it('yields every frame from the start to the given time once, in chunks, at any frame rate', async () => {
    // A frame claims 64 MiB, so that a chunk holds four.
    const image = { ...solidFrame(0), planes: [{ data: { byteLength: 2 ** 26 } }] };
    const anyDurations = fc.array(fc.constantFrom(0.001, 1 / 30, 0.04, 3), { minLength: 1, maxLength: 30 });
    await fc.assert(
      fc.asyncProperty(anyDurations, fc.nat(30), async (durations, skipped) => {
        let endTime = 0;
        const frames = durations.map((duration) => ({
          ...image,
          duration,
          time: (endTime += duration) - duration,
        }));
        const expected = frames.slice(skipped % frames.length).map(({ time }) => time);
        const input = {
          start: expected[0],
          readFrame: () => of(frames.at(-1)),
          readRange: (start, duration) =>
            from(frames.filter(({ time }) => time >= start && time < start + duration)),
        };
        const times = await Array.fromAsync(readInReverse(input, expected.at(-1)), ({ time }) => time);
        expect(times).toEqual(expected.toReversed());
      }),
    );
  });
});
