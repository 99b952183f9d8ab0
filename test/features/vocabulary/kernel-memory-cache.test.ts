import { expect, it } from 'vitest';
import { getSharedMemory } from '../../../src/compute/heap.ts';
import { VocabularyForest } from '../../../src/features/vocabulary/forest.ts';
import { binaryKind, packDescriptors, createRandomBinary } from './descriptors.ts';

it('needs no more kernel memory for the hundredth forest of a synchronous loop than for the twentieth', () => {
  const descriptors = packDescriptors(createRandomBinary(2000));
  const sizes = Array.from({ length: 100 }, () => {
    VocabularyForest.build(descriptors, binaryKind, { trees: 1 }).matchDescriptor(
      descriptors.subarray(0, 32),
    );
    return getSharedMemory().buffer.byteLength;
  });
  expect(sizes[99]).toBe(sizes[19]);
});

it('searches each of many forests, though their copies evict each other', () => {
  const forests = Array.from({ length: 20 }, (_, seed) =>
    VocabularyForest.build(createRandomBinary(50 + 10 * seed, { seed }), binaryKind),
  );
  for (const forest of [...forests, ...forests.toReversed()]) {
    expect(forest.matchDescriptor(forest.descriptors.get(42))).toMatchObject({
      referenceIndex: 42,
      distance: 0,
    });
  }
});
