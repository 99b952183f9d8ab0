import * as fc from 'fast-check';
import { floatDescriptors, VocabularyForest } from 'rxframes';
import { describe, expect, it } from 'vitest';
import {
  toCustomKind,
  binaryKind,
  flipRandomBits,
  modes,
  toPlainTree,
  packDescriptors,
  createRandomBinary,
  createRandomFloats,
  findTwoNearest,
} from './descriptors.ts';

const descriptors = createRandomBinary(1500);
const forest = VocabularyForest.build(descriptors, binaryKind, { trees: 2, leafSize: 10 });
const queries = flipRandomBits(descriptors.slice(0, 100), 60);
const countCorrectMatches = (options) =>
  forest.matchDescriptors(queries, options).filter((match) => match.referenceIndex === match.queryIndex)
    .length;

describe('matching modes', () => {
  const trees = forest.trees.toArray().map(toPlainTree);

  function collectVisitedIndices(node, query, isVisited) {
    if (node.children.length === 0) return node.indices;
    const distances = node.children.map(({ center }) => binaryKind.distance(query, center));
    return node.children
      .filter((_, child) => isVisited(distances, child))
      .flatMap((child) => collectVisitedIndices(child, query, isVisited));
  }

  const createToleranceRule = (tolerance) => (distances, child) =>
    distances[child] <= Math.min(...distances) + tolerance;

  it.each([
    [undefined, (distances, child) => child === distances.indexOf(Math.min(...distances))],
    ['all-best-leaves', createToleranceRule(0)],
    ['all-good-leaves-1', createToleranceRule(3)],
    ['all-good-leaves-2', createToleranceRule(5)],
  ])('%s compares with exactly the leaves that its rule reaches', (mode, isVisited) => {
    for (const query of queries) {
      const indices = new Set(trees.flatMap((tree) => collectVisitedIndices(tree, query, isVisited)));
      const match = forest.matchDescriptor(query, { mode });
      expect(match).toMatchObject(
        findTwoNearest(
          [...indices].map((index) => descriptors[index]),
          query,
          binaryKind,
        ),
      );
      expect(binaryKind.distance(query, descriptors[match.referenceIndex])).toBe(match.distance);
    }
  });

  it('finds more with each wider mode and each larger budget', () => {
    const byMode = modes.map((mode) => countCorrectMatches({ mode }));
    const byBudget = [1, 100, 400, Infinity].map((budget) => countCorrectMatches({ budget }));
    for (const counts of [byMode, byBudget])
      expect([...new Set(counts)].sort((a, b) => a - b)).toEqual(counts);
    expect([byBudget[0], byBudget[3]]).toEqual([byMode[0], queries.length]);
  });

  it.each(modes)('%s finds every stored descriptor', (mode) => {
    expect(
      forest.matchDescriptors(packDescriptors(descriptors), { mode }).map((match) => match.referenceIndex),
    ).toEqual([...descriptors.keys()]);
  });

  it('visits no further leaf once the budget is spent', () => {
    const stored = new Set(descriptors.slice(0, 400));
    let comparisonCount = 0;
    const distance = (first, second) => (
      (comparisonCount += Number(stored.has(second))),
      binaryKind.distance(first, second)
    );
    const counting = VocabularyForest.build(stored, { ...binaryKind, distance }, { trees: 1, leafSize: 10 });
    comparisonCount = 0;
    counting.matchDescriptor(queries[0], { budget: 100 });
    expect(comparisonCount).toBeGreaterThanOrEqual(100);
    expect(comparisonCount).toBeLessThan(110);
  });

  it('is exact with an unlimited budget, second distance included', async () => {
    await fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 200 }),
        fc.integer({ min: 1, max: 9 }),
        fc.nat(),
        (count, length, seed) => {
          const kind = floatDescriptors(length);
          const [query, ...stored] = createRandomFloats(count + 1, length, seed);
          const match = VocabularyForest.build(stored, kind, { leafSize: 4 }).matchDescriptor(query, {
            budget: Infinity,
          });
          const { distance, secondDistance } = findTwoNearest(stored, query, kind);
          expect(match).toMatchObject({
            distance: expect.closeTo(distance, 4),
            secondDistance: expect.closeTo(secondDistance, 4),
          });
        },
      ),
      { numRuns: 40 },
    );
  });
});

describe('batches', () => {
  it('report the queries that are at most maxDistance away, in order', () => {
    const all = queries.map((query, queryIndex) => ({ ...forest.matchDescriptor(query), queryIndex }));
    const maxDistance = all.map(({ distance }) => distance).sort((a, b) => a - b)[10];
    const near = all.filter(({ distance }) => distance <= maxDistance);
    expect(forest.matchDescriptors(packDescriptors(queries), { maxDistance })).toEqual(near);
    expect(forest.matchDescriptor(queries[0], { maxDistance: 0 })).toBeNull();
  });

  it.each([binaryKind, toCustomKind(binaryKind)])(
    'give no match when there is nothing to compare',
    (kind) => {
      const empty = VocabularyForest.build([], kind);
      expect([
        empty.size,
        empty.matchDescriptor(queries[0]),
        empty.matchDescriptors(queries, { budget: 5 }),
      ]).toEqual([0, null, []]);
      expect([
        forest.matchDescriptors([]),
        forest.matchMultiDescriptor([]),
        forest.matchMultiDescriptorGroups([[], [[]]]),
      ]).toEqual([[], null, []]);
    },
  );
});

describe('multi-descriptors and groups', () => {
  const exact = { budget: Infinity };
  const [near, nearer] = [20, 5].map((flips) => flipRandomBits(descriptors.slice(0, 2), flips));

  it('match as their best member does', () => {
    const best = {
      referenceIndex: 1,
      distance: binaryKind.distance(nearer[1], descriptors[1]),
      secondDistance: binaryKind.distance(near[0], descriptors[0]),
    };
    expect(forest.matchMultiDescriptor([near[0], nearer[1]], exact)).toMatchObject(best);
    expect(forest.matchMultiDescriptor(packDescriptors([nearer[1], near[0]]), exact)).toMatchObject(best);
    expect(forest.matchMultiDescriptorGroup([[queries[9], near[0]], [], nearer[1]], exact)).toMatchObject(
      best,
    );
  });

  it('do not count a descriptor that two members found as its own second nearest', () => {
    const members = [near[0], nearer[0]];
    const secondDistance = Math.min(
      ...members.map((member) => findTwoNearest(descriptors, member, binaryKind).secondDistance),
    );
    expect(forest.matchMultiDescriptor(members, exact)).toMatchObject({ referenceIndex: 0, secondDistance });
  });

  it('are numbered by their index in a batch', () => {
    const multiDescriptors = [[queries[5]], [], [queries[6], nearer[1]], [near[0]]];
    const formatPairs = (matches) =>
      matches.map(({ queryIndex, referenceIndex }) => `${queryIndex}→${referenceIndex}`);
    const options = { ...exact, maxDistance: 20 };
    expect(formatPairs(forest.matchMultiDescriptors(multiDescriptors, options))).toEqual(['2→1', '3→0']);
    expect(
      formatPairs(
        forest.matchMultiDescriptorGroups([multiDescriptors.slice(0, 2), multiDescriptors.slice(2)], options),
      ),
    ).toEqual(['1→1']);
  });
});

it('takes descriptors, a distance and a mean of any type', () => {
  const kind = {
    distance: (first, second) => Math.abs(first.year - second.year),
    mean: (members) => ({ year: members.toArray().reduce((sum, { year }) => sum + year, 0) / members.size }),
  };
  const decades = VocabularyForest.build(
    Array.from({ length: 200 }, (_, index) => ({ year: 10 * index })),
    kind,
  );
  expect(decades.matchDescriptor({ year: 1984 }, { budget: 100 })).toEqual({
    queryIndex: 0,
    referenceIndex: 198,
    distance: 4,
    secondDistance: 6,
  });
});

it.each([
  [() => forest.matchDescriptor(new Uint8Array(64)), 'the length of a descriptor to be 32, but received 64'],
  [() => forest.matchDescriptors(queries, { mode: 'best' }), 'mode to be one of "first-best-leaf"'],
  [
    () => forest.matchDescriptors(queries, { mode: 'all-best-leaves', budget: 9 }),
    '"best-first" when there is a budget',
  ],
  [() => forest.matchDescriptors(queries, { budget: 0 }), 'budget to be a number of at least 1'],
  [() => forest.matchDescriptors(queries, { maxDistance: -1 }), 'maxDistance to be a number of at least 0'],
  [() => forest.matchDescriptors(queries, { checks: 9 }), 'each option of a vocabulary search'],
  [
    () => forest.matchMultiDescriptors(packDescriptors(queries)),
    'the multi-descriptors to be an array of lists',
  ],
])('rejects an invalid search %#', (search, message) => {
  expect(search).toThrow(message);
});
