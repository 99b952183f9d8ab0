// The generator of src/support/random.ts, so that built-in and custom descriptors build the same trees.
let state: u32 = 0;

function mixBits(value: u32): u32 {
  value = (value ^ (value >> 16)) * 0x85ebca6b;
  value = (value ^ (value >> 13)) * 0xc2b2ae35;
  return value ^ (value >> 16);
}

export function seedRandom(seed: u32): void {
  state = mixBits(seed);
}

/** An integer from 0 to `count − 1`. */
export function nextRandomIndex(count: u32): u32 {
  state += 0x9e3779b9;
  return <u32>((<u64>mixBits(state) * <u64>count) >> 32);
}
