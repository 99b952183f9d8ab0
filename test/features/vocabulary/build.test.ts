import * as fc from 'fast-check';
import { binaryDescriptors, floatDescriptors, setThreadCount, VocabularyForest } from 'rxframes';
import { describe, expect, it } from 'vitest';
import {
  toCustomKind,
  binaryKind,
  flipRandomBits,
  modes,
  flattenTree,
  toPlainTree,
  packDescriptors,
  createRandomBinary,
  createRandomFloats,
} from './descriptors.ts';

const toPlainTrees = (forest) => forest.trees.toArray().map(toPlainTree);
const getDepth = ({ children }) => 1 + Math.max(0, ...children.map(getDepth));
const anyOptions = fc.record({
  trees: fc.integer({ min: 1, max: 3 }),
  branching: fc.integer({ min: 2, max: 12 }),
  leafSize: fc.integer({ min: 1, max: 20 }),
  initialization: fc.constantFrom('random', 'largest-distance'),
  maxRounds: fc.constantFrom(1, 2, Infinity),
  seed: fc.integer(),
});

describe('VocabularyForest.build', () => {
  it('puts every descriptor in one leaf of each tree, under its nearest centre at each level', async () => {
    await fc.assert(
      fc.property(anyOptions, fc.nat(150), (options, count) => {
        const descriptors = createRandomBinary(count, { seed: options.seed });
        const roots = toPlainTrees(VocabularyForest.build(descriptors, binaryKind, options));
        expect(roots.map(({ indices }) => indices.toSorted((a, b) => a - b))).toEqual(
          Array(options.trees).fill([...descriptors.keys()]),
        );
        for (const { indices, children } of roots.flatMap(flattenTree)) {
          expect(children.length > 0).toBe(indices.length > options.leafSize);
          expect(children.length).toBeLessThanOrEqual(
            Math.min(options.branching, Math.ceil(indices.length / options.leafSize)),
          );
          const findNearestChild = (index) => {
            const distances = children.map(({ center }) => binaryKind.distance(descriptors[index], center));
            return distances.indexOf(Math.min(...distances));
          };
          const childIndices = children.flatMap((child, childIndex) => child.indices.map(() => childIndex));
          if (children.length > 0) expect(indices.map(findNearestChild)).toEqual(childIndices);
        }
      }),
      { numRuns: 20 },
    );
  });

  it('builds and searches the same trees in WebAssembly as in JavaScript, for any length', async () => {
    await fc.assert(
      fc.property(
        anyOptions,
        fc.constantFrom(1, 16, 32, 61),
        fc.integer({ min: 1, max: 99 }),
        (options, bytes, budget) => {
          const kind = binaryDescriptors(bytes);
          const descriptors = createRandomBinary(90, { seed: options.seed, bytes });
          const [wasmForest, scriptForest] = [kind, toCustomKind(kind)].map((descriptorKind) =>
            VocabularyForest.build(descriptors, descriptorKind, options),
          );
          expect(toPlainTrees(wasmForest)).toEqual(toPlainTrees(scriptForest));
          const queries = flipRandomBits(descriptors.slice(0, 10), 2 * bytes);
          for (const search of [...modes.map((mode) => ({ mode })), { budget }]) {
            expect(wasmForest.matchDescriptors(queries, search)).toEqual(
              scriptForest.matchDescriptors(queries, search),
            );
          }
        },
      ),
      { numRuns: 15 },
    );
  });

  it.each([3, 16])('builds the same trees of %d floats in WebAssembly as in JavaScript', (length) => {
    const kind = floatDescriptors(length);
    const descriptors = createRandomFloats(300, length);
    const [wasmForest, scriptForest] = [kind, { ...kind }].map((descriptorKind) =>
      VocabularyForest.build(descriptors, descriptorKind, { trees: 2, leafSize: 8 }),
    );
    expect(toPlainTrees(wasmForest)).toEqual(toPlainTrees(scriptForest));
    for (const mode of modes) {
      const findIndices = (forest) =>
        forest
          .matchDescriptors(createRandomFloats(30, length, 5), { mode })
          .map((match) => match.referenceIndex);
      expect(findIndices(wasmForest)).toEqual(findIndices(scriptForest));
    }
  });

  it('finds clusters that are far apart, with their means as centres', () => {
    const points = [0, 2, 100, 102, 200, 202];
    const forest = VocabularyForest.build(Float32Array.from(points), floatDescriptors(1), {
      trees: 1,
      leafSize: 2,
    });
    expect(
      toPlainTrees(forest)[0]
        .children.map(({ center }) => center[0])
        .sort((a, b) => a - b),
    ).toEqual([1, 101, 201]);
  });

  it('is deterministic for a seed, and differs between seeds, trees and initializations', () => {
    const buildTrees = (options) =>
      toPlainTrees(VocabularyForest.build(createRandomBinary(200), binaryKind, { trees: 2, ...options }));
    const trees = buildTrees({ seed: 7 });
    expect(buildTrees({ seed: 7 })).toEqual(trees);
    expect(buildTrees({ seed: 8 })).not.toEqual(trees);
    expect(buildTrees({ seed: 7, initialization: 'random' })).not.toEqual(trees);
    expect(trees[0]).not.toEqual(trees[1]);
  });

  it('makes tighter clusters with more k-means iterations', () => {
    const kind = floatDescriptors(2);
    const points = createRandomFloats(500, 2);
    const totalDistances = [1, 3, Infinity].map((maxRounds) => {
      const [{ children }] = toPlainTrees(VocabularyForest.build(points, kind, { trees: 1, maxRounds }));
      const distances = children.flatMap(({ center, indices }) =>
        indices.map((index) => kind.distance(center, points[index])),
      );
      return distances.reduce((sum, distance) => sum + distance);
    });
    expect(totalDistances[1]).toBeLessThan(totalDistances[0]);
    expect(totalDistances[2]).toBeLessThan(totalDistances[1]);
  });

  it.each([1, 2, 3])('stops at %d levels', (maxLevels) => {
    const forest = VocabularyForest.build(createRandomBinary(200), binaryKind, {
      trees: 1,
      branching: 2,
      leafSize: 1,
      maxLevels,
    });
    expect(getDepth(toPlainTrees(forest)[0])).toBe(maxLevels);
  });

  it.each(['random', 'largest-distance'])('leaves equal descriptors in one leaf (%s)', (initialization) => {
    const forest = VocabularyForest.build(new Uint8Array(32 * 500).fill(7), binaryKind, { initialization });
    expect(forest.trees.get(0).children.isEmpty).toBe(true);
    expect(forest.matchDescriptor(new Uint8Array(32).fill(7))).toMatchObject({
      referenceIndex: 0,
      distance: 0,
      secondDistance: 0,
    });
  });

  it('takes packed or listed descriptors, and keeps a copy', () => {
    const descriptors = createRandomBinary(100);
    const buffer = Buffer.from(packDescriptors(descriptors));
    const forest = VocabularyForest.build(buffer, binaryKind);
    buffer.fill(0);
    forest.descriptors.get(0).fill(0);
    expect(forest.descriptors.toArray()).toEqual(descriptors);
    expect(forest.toBytes()).toEqual(VocabularyForest.build(descriptors.values(), binaryKind).toBytes());
  });

  it('builds and searches alike on any number of threads', () => {
    const descriptors = createRandomBinary(10_000);
    const [queries, references] = [flipRandomBits(descriptors.slice(0, 2000), 40), descriptors].map(
      packDescriptors,
    );
    const [single, ...others] = [1, 2, 3, 3].map((threadCount) => {
      setThreadCount(threadCount);
      const forest = VocabularyForest.build(references, binaryKind, { trees: 4 });
      return [
        Buffer.from(forest.toBytes()).toString('base64'),
        JSON.stringify(forest.matchDescriptors(queries, { budget: 300 })),
      ];
    });
    for (const other of others) expect(other).toEqual(single);
  });

  it.each([
    [
      [new Uint8Array(33), binaryKind],
      'the length of the descriptors to be a multiple of 32, but received 33',
    ],
    [[[new Uint8Array(16)], binaryKind], 'the length of a descriptor to be 32, but received 16'],
    [[new Float32Array(32), binaryKind], 'the descriptors to be a Uint8Array, or a list of them'],
    [[[[1, 2]], floatDescriptors(2)], 'a descriptor to be a Float32Array, but received [1, 2]'],
    [[Float32Array.of(1, NaN), floatDescriptors(2)], 'a number from -1e16 to 1e16, but received NaN'],
    [[[], undefined], 'Expected kind to be binaryDescriptors()'],
    [[null, toCustomKind(binaryKind)], 'the descriptors to be an array or another iterable'],
    [[[], { ...binaryKind, tolerances: [1] }], 'tolerances[1] to be a number of at least 0'],
    [
      [[1, 2], { distance: () => NaN, mean: () => 0 }, { leafSize: 1 }],
      'the result of kind.distance to be a number',
    ],
    [[[], binaryKind, { trees: 0 }], 'trees to be a whole number from 1 to 256'],
    [[[], binaryKind, { branching: 1 }], 'branching to be a whole number from 2 to 1024'],
    [[[], binaryKind, { leafSize: 0 }], 'leafSize to be a whole number of at least 1'],
    [[[], binaryKind, { maxLevels: 0 }], 'maxLevels to be a whole number of at least 1'],
    [
      [[], binaryKind, { initialization: 'best' }],
      'initialization to be one of "largest-distance", "random"',
    ],
    [[[], binaryKind, { tree: 2 }], 'each option of VocabularyForest.build'],
  ])('rejects invalid input %#', (args, message) => {
    expect(() => VocabularyForest.build(...args)).toThrow(message);
  });
});
