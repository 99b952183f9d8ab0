/** A small seeded generator (a Weyl sequence through an integer hash), so that every run gives the same result. */
export class Random {
  #state: number;

  constructor(seed = 0) {
    this.#state = hashInteger(seed | 0);
  }

  /** An integer from 0 to 2³² − 1. */
  uint32(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    return hashInteger(this.#state) >>> 0;
  }

  /** A number from `min` up to, but not including, `max`. */
  uniform(min = 0, max = 1): number {
    return min + ((max - min) * this.uint32()) / 2 ** 32;
  }

  /** An integer from 0 to `count − 1`. */
  nextInt(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** A standard normal sample (Box–Muller transform). */
  gaussian(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}

/** The constants are those of MurmurHash3's finalizer. */
function hashInteger(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}
