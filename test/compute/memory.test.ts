import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { allocate, deallocate, getSharedMemory } from '../../src/compute/heap.ts';
import { releaseResident, resident, withScratch } from '../../src/compute/memory.ts';

describe('the kernels’ heap', () => {
  it('never allocates overlapping blocks, and leaves padding after each', async () => {
    const step = fc.record({ bytes: fc.nat(300_000), releasing: fc.option(fc.nat()) });
    await fc.assert(
      fc.property(fc.array(step, { maxLength: 40 }), (steps) => {
        const blocks = [];
        for (const { bytes, releasing } of steps) {
          if (releasing !== null && blocks.length > 0)
            deallocate(blocks.splice(releasing % blocks.length, 1)[0].address);
          blocks.push({ address: allocate(bytes), bytes });
          const sorted = blocks.toSorted((a, b) => a.address - b.address);
          sorted.forEach((block, index) => {
            const limit = sorted[index + 1]?.address ?? getSharedMemory().buffer.byteLength;
            expect(block.address + block.bytes + 64).toBeLessThanOrEqual(limit);
          });
        }
        blocks.forEach(({ address }) => deallocate(address));
      }),
    );
  });

  it('coalesces freed blocks, so that the whole heap can be allocated again', () => {
    const initialBytes = getSharedMemory().buffer.byteLength;
    withScratch((scratch) => scratch.array(Uint8Array, initialBytes - 65_536 - 64));
    expect(getSharedMemory().buffer.byteLength).toBe(initialBytes);
  });

  it('frees scratch memory when the callback throws', () => {
    let address;
    const allocateAndThrow = (scratch) => {
      address = scratch.array(Float32Array, 100).byteOffset;
      throw new Error('failed');
    };
    expect(() => withScratch(allocateAndThrow)).toThrow('failed');
    expect(withScratch((scratch) => scratch.array(Float32Array, 100).byteOffset)).toBe(address);
  });

  it('keeps resident data while the memory grows', () => {
    const residentArray = resident.copy(Buffer.from([1, 2, 3]));
    withScratch((scratch) => scratch.array(Uint8Array, getSharedMemory().buffer.byteLength).fill(9));
    expect([...residentArray]).toEqual([1, 2, 3]);
    releaseResident(residentArray);
  });

  it('explains a request that cannot fit', () => {
    expect(() => allocate(2 ** 32)).toThrow(/No room for 4097 MiB more.*smaller frames/);
  });
});
