import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { binaryDescriptors, floatDescriptors, VocabularyForest } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { anyCorruptedCopy, getResultOrErrorCode, anyCorruptedSectionCopy } from '../../support/corruption.ts';
import {
  toCustomKind,
  binaryKind,
  toPlainTree,
  createRandomBinary,
  createRandomFloats,
  findTwoNearest,
} from './descriptors.ts';

const readFixture = (name) => readFileSync(new URL(`../../fixtures/${name}`, import.meta.url));

describe.each([
  ['binary', binaryDescriptors(20), createRandomBinary(60, { bytes: 20 })],
  ['float', floatDescriptors(5), createRandomFloats(60, 5)],
  ['custom', toCustomKind(binaryKind), createRandomBinary(60)],
])('a saved forest of %s descriptors', (_, kind, descriptors) => {
  const forest = VocabularyForest.build(descriptors, kind, { trees: 2, branching: 3, leafSize: 5 });
  const file = forest.toBytes();

  it('loads as the same forest, which shares no memory with the bytes', () => {
    const bytes = Buffer.from(file);
    const opened = VocabularyForest.fromBytes(bytes, kind);
    bytes.fill(0);
    expect(opened.descriptors.toArray()).toEqual(descriptors);
    expect(opened.trees.toArray().map(toPlainTree)).toEqual(forest.trees.toArray().map(toPlainTree));
    expect(opened.matchDescriptors(descriptors)).toEqual(forest.matchDescriptors(descriptors));
    expect(opened.toBytes()).toEqual(file);
  });

  it('may be empty', () => {
    const opened = VocabularyForest.fromBytes(VocabularyForest.build([], kind).toBytes(), kind);
    expect([opened.size, opened.matchDescriptor(descriptors[0])]).toEqual([0, null]);
  });

  it('is rejected after any corruption', async () => {
    await fc.assert(
      fc.property(anyCorruptedCopy(file), (bytes) => {
        expect(getResultOrErrorCode(() => VocabularyForest.fromBytes(bytes, kind))).toBeOneOf([
          'damaged-file',
          'wrong-format',
        ]);
      }),
      { numRuns: 300 },
    );
  });

  it('is rejected, or still searches all its descriptors, when the checksum matches the corrupted bytes', async () => {
    await fc.assert(
      fc.property(anyCorruptedSectionCopy(file), (bytes) => {
        const opened = getResultOrErrorCode(() => VocabularyForest.fromBytes(bytes, kind));
        if (typeof opened === 'string')
          return void expect(opened).toBeOneOf(['damaged-file', 'invalid-option']);
        const { distance, secondDistance } = findTwoNearest(
          opened.descriptors.toArray(),
          descriptors[0],
          kind,
        );
        const match = opened.matchDescriptor(descriptors[0], { budget: Infinity });
        expect(match).toMatchObject({
          distance: expect.closeTo(distance, 4),
          secondDistance: expect.closeTo(secondDistance, 4),
        });
      }),
      { numRuns: 300 },
    );
  });
});

it.each([
  ['binary-forest-v1.bin', binaryKind, createRandomBinary(40)],
  ['float-forest-v1.bin', floatDescriptors(3), createRandomFloats(40, 3)],
])('still loads %s', (name, kind, descriptors) => {
  const forest = VocabularyForest.fromBytes(readFixture(name), kind);
  expect(forest.trees.toArray().map(({ children }) => children.size)).toEqual([3, 3]);
  expect(
    forest.matchDescriptors(descriptors).map(({ referenceIndex, distance }) => [referenceIndex, distance]),
  ).toEqual(descriptors.map((_, index) => [index, 0]));
});

it('names the kind that a file holds when given another', () => {
  expect(() => VocabularyForest.fromBytes(readFixture('binary-forest-v1.bin'), floatDescriptors(8))).toThrow(
    'Expected kind to be binaryDescriptors(32), as the saved forest has, but received "floatDescriptors(8)"',
  );
});

it('says what a custom kind lacks for saving and loading', () => {
  expect(() => VocabularyForest.build([], { ...binaryKind }).toBytes()).toThrow(
    'Expected kind.toBytes to be a function',
  );
  const file = VocabularyForest.build([], toCustomKind(binaryKind)).toBytes();
  expect(() => VocabularyForest.fromBytes(file, { ...binaryKind })).toThrow(
    'Expected kind.fromBytes to be a function',
  );
});
