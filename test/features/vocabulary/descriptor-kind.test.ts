import { binaryDescriptors, floatDescriptors, sharedAccessor } from 'rxframes';
import { describe, expect, it } from 'vitest';

describe('binaryDescriptors', () => {
  const kind = binaryDescriptors(2);

  it('counts differing bits', () => {
    expect(kind.distance(Uint8Array.of(0xff, 0b101), Uint8Array.of(0, 0b110))).toBe(10);
  });

  it('sets the bits that at least half of the members have', () => {
    const members = [0b0111, 0b0011, 0b0001, 0b0000].map((byte) => Uint8Array.of(byte, 0x80));
    expect(kind.mean(sharedAccessor(members))).toEqual(Uint8Array.of(0b0011, 0x80));
  });

  it('tolerates 1% and 2% of the bits', () => {
    expect([binaryDescriptors().tolerances, binaryDescriptors(64).tolerances]).toEqual([
      [3, 5],
      [5, 10],
    ]);
  });
});

describe('floatDescriptors', () => {
  const kind = floatDescriptors(2);
  const members = [Float32Array.of(1, 2), Float32Array.of(4, 6)];

  it('measures squared distances', () => {
    expect(kind.distance(members[0], members[1])).toBe(25);
  });

  it('averages without normalizing', () => {
    expect(kind.mean(sharedAccessor(members))).toEqual(Float32Array.of(2.5, 4));
  });
});

it('rejects lengths that are not positive integers', () => {
  expect(() => binaryDescriptors(0)).toThrow('Expected bytes to be a whole number from 1 to 65536');
  expect(() => floatDescriptors()).toThrow('Expected length to be a whole number from 1 to 65536');
});
