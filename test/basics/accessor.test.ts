import * as fc from 'fast-check';
import { sharedAccessor, subsetAccessor } from 'rxframes';
import { describe, expect, it } from 'vitest';

describe('subsetAccessor', () => {
  it('returns the elements at the indices, keyed by index in the subset', () => {
    const view = subsetAccessor(['a', 'b', 'c', 'd'], Uint8Array.of(3, 0, 3));
    expect([view.size, view.isEmpty, view.get(1)]).toEqual([3, false, 'a']);
    expect([...view]).toEqual(['d', 'a', 'd']);
    expect(Object.fromEntries(view.toMap())).toEqual({ 0: 'd', 1: 'a', 2: 'd' });
  });

  it('shows later changes to both arrays', () => {
    const elements = Float64Array.of(1, 2, 3);
    const indices = [2];
    const view = subsetAccessor(elements, indices);
    elements[2] = 30;
    indices.push(0);
    expect(view.toArray()).toEqual([30, 1]);
  });

  it.each([-1, 2, 0.5, NaN])('has nothing at %d', (index) => {
    const view = subsetAccessor([1, 2, 3], [0, 1]);
    expect([view.has(1), view.has(index)]).toEqual([true, false]);
    expect(() => view.get(index)).toThrow(`one of 2 elements, but received ${index}`);
  });

  it('rejects an index outside the elements, and arguments that are not arrays', () => {
    expect(() => subsetAccessor([1, 2, 3], [3]).toArray()).toThrow('one of 3 elements, but received 3');
    expect(() => subsetAccessor(null, [])).toThrow('Expected elements to be an array');
    expect(() => subsetAccessor([], new Set())).toThrow('Expected indices to be an array');
  });

  it('composes with subset()', async () => {
    const indices = fc.array(fc.nat(4), { minLength: 5 });
    await fc.assert(
      fc.property(fc.array(fc.string(), { minLength: 5 }), indices, indices, (elements, outer, inner) => {
        const view = subsetAccessor(elements, outer).subset(inner);
        expect(view.toArray()).toEqual(inner.map((index) => elements[outer[index]]));
      }),
    );
  });
});

describe('sharedAccessor', () => {
  it('shares the objects but not the list, and keeps nulls', () => {
    const poster = { width: 1 };
    const list = [poster, null];
    const view = sharedAccessor(list);
    poster.width = 2;
    list.length = 0;
    expect(view.get(0)).toBe(poster);
    expect(view.toArray()).toEqual([{ width: 2 }, null]);
  });

  it('is empty by default', () => {
    const view = sharedAccessor();
    expect([view.size, view.isEmpty, view.has(0), [...view.entries()]]).toEqual([0, true, false, []]);
  });

  it('rejects a value that is not iterable', () => {
    expect(() => sharedAccessor({})).toThrow('Expected objects to be an array or another iterable');
  });
});
