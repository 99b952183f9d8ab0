import * as fc from 'fast-check';
import { matchDescriptors, setThreadCount } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { computeHammingDistance } from '../../src/features/matcher.ts';
import { Random } from '../../src/support/random.ts';

/** Noisy copies of a few prototypes, so that near neighbours and ties are common. Positions are 10 pixels apart. */
function createRandomSet(count, random) {
  const descriptors = new Uint8Array(32 * count);
  for (let index = 0; index < count; index++) {
    const prototype = new Random(random.nextInt(12));
    for (let byte = 0; byte < 32; byte++) descriptors[32 * index + byte] = prototype.nextInt(256);
    for (let flips = random.nextInt(40); flips > 0; flips--)
      descriptors[32 * index + random.nextInt(32)] ^= 1 << random.nextInt(8);
  }
  const positions = Float32Array.from(
    { length: 2 * count },
    (_, offset) => 10 * (offset % 2 ? Math.floor(offset / 12) : (offset / 2) % 6),
  );
  return { count, descriptors, positions };
}

function matchBruteForce(query, reference, { maxDistance, ratio, crossCheck, window = Infinity }) {
  const rankByDistance = (from, index, to) =>
    [...Array(to.count).keys()]
      .filter(
        (other) =>
          Math.hypot(
            ...[0, 1].map((axis) => from.positions[2 * index + axis] - to.positions[2 * other + axis]),
          ) <= window,
      )
      .map((other) => ({
        other,
        distance: computeHammingDistance(from.descriptors, index, to.descriptors, other),
      }))
      .sort((first, second) => first.distance - second.distance);
  return [...Array(query.count).keys()].flatMap((index) => {
    const [best, second] = rankByDistance(query, index, reference);
    if (!best || best.distance > maxDistance) return [];
    if (ratio < 1 && best.distance >= ratio * (second?.distance ?? 257)) return [];
    return crossCheck && rankByDistance(reference, best.other, query)[0].other !== index
      ? []
      : [[index, best.other, best.distance]];
  });
}

const toRows = (matches) =>
  [...matches.queryIndices].map((index, match) => [
    index,
    matches.referenceIndices[match],
    matches.distances[match],
  ]);
const createDescriptorsWithBits = (...counts) =>
  Uint8Array.from(counts.flatMap((count) => [...Array(32).keys()].map((byte) => Number(byte < count))));

describe('matchDescriptors', () => {
  it('agrees with a brute-force reference implementation', async () => {
    const options = fc.record({
      maxDistance: fc.constantFrom(0, 30, 256),
      ratio: fc.constantFrom(0.6, 0.9, 1),
      crossCheck: fc.boolean(),
      window: fc.constantFrom(undefined, 0, 10, 25),
    });
    await fc.assert(
      fc.property(fc.nat(40), fc.nat(40), fc.nat(), options, (queries, references, seed, settings) => {
        const random = new Random(seed);
        const [query, reference] = [createRandomSet(queries, random), createRandomSet(references, random)];
        expect(toRows(matchDescriptors(query, reference, settings))).toEqual(
          matchBruteForce(query, reference, settings),
        );
      }),
    );
  });

  it('counts all 256 bits', () => {
    const [zeros, ones] = [0, 255].map((byte) => ({ descriptors: new Uint8Array(32).fill(byte) }));
    expect(computeHammingDistance(zeros.descriptors, 0, ones.descriptors, 0)).toBe(256);
    expect(toRows(matchDescriptors(zeros, ones, { maxDistance: 256, ratio: 1 }))).toEqual([[0, 0, 256]]);
  });

  it('does not count the same corner at another scale as the second best', () => {
    const query = { descriptors: createDescriptorsWithBits(0) };
    const createReferenceWithNeighbour = (x, scales) => ({
      descriptors: createDescriptorsWithBits(11, 10, 30),
      positions: [x, 0, 0, 0, 99, 99],
      scales,
    });
    expect(toRows(matchDescriptors(query, createReferenceWithNeighbour(2, [1, 1, 1])))).toEqual([[0, 1, 10]]);
    expect(toRows(matchDescriptors(query, createReferenceWithNeighbour(8, [1, 1, 1])))).toEqual([]);
    expect(toRows(matchDescriptors(query, createReferenceWithNeighbour(8, [4, 3, 1])))).toEqual([[0, 1, 10]]);
  });

  it('matches nothing in a window around NaN', () => {
    const createSetAt = (x) => ({ descriptors: createDescriptorsWithBits(3), positions: [x, 0] });
    expect(
      [0, NaN].map((x) => matchDescriptors(createSetAt(x), createSetAt(0), { window: 5 }).count),
    ).toEqual([1, 0]);
  });

  it('gives the same matches on any number of threads', () => {
    const [query, reference] = [1, 2].map((seed) => createRandomSet(2000, new Random(seed)));
    const [singleThreaded, multiThreaded] = [1, 3].map((threadCount) => {
      setThreadCount(threadCount);
      return [undefined, 300].map((window) => matchDescriptors(query, reference, { window, ratio: 1 }));
    });
    expect(multiThreaded).toEqual(singleThreaded);
  });

  it('rejects invalid arguments by name', () => {
    const set = { descriptors: createDescriptorsWithBits(1) };
    expect(() => matchDescriptors({ descriptors: new Uint8Array(33) }, set)).toThrow('32 bytes each');
    expect(() => matchDescriptors(set, null)).toThrow('Expected reference to be features');
    expect(() => matchDescriptors(set, set, { window: 9 })).toThrow('query.positions to be 2 numbers');
    expect(() => matchDescriptors(set, set, { ratio: 0 })).toThrow('ratio to be a number above 0');
  });
});
