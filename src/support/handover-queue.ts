import { smoothstep } from './numbers.ts';

/** Combines two values of the same time. `weight` is that of `incoming`, from 0 to 1. */
type Blend<Value> = (outgoing: Value, incoming: Value, weight: number) => Value;

/**
 * Merges two sequences that have the same times but may lag behind each other. The result is the outgoing one before
 * `start`, the incoming one from `end` on, and a blend in between. Each method returns the values that have become ready.
 */
export class HandoverQueue<Value> {
  readonly #range: { readonly start: number; readonly end: number };
  readonly #blend: Blend<Value>;
  readonly #outgoing: { value: Value; time: number }[] = [];
  readonly #incoming: Value[] = [];
  #hasOutgoingEnded = false;

  constructor(range: { readonly start: number; readonly end: number }, blend: Blend<Value>) {
    this.#range = range;
    this.#blend = blend;
  }

  addOutgoing(value: Value, time: number): Value[] {
    if (this.#hasOutgoingEnded || time >= this.#range.end) return this.endOutgoing();
    if (time < this.#range.start) return [value];
    this.#outgoing.push({ value, time });
    return this.#takeReady();
  }

  addIncoming(value: Value, time: number): Value[] {
    if (time >= this.#range.start) this.#incoming.push(value);
    return this.#takeReady();
  }

  endOutgoing(): Value[] {
    this.#hasOutgoingEnded = true;
    return this.#takeReady();
  }

  #takeReady(): Value[] {
    const { start, end } = this.#range;
    return this.#incoming
      .splice(0, this.#hasOutgoingEnded ? Infinity : this.#outgoing.length)
      .map((incoming) => {
        const outgoing = this.#outgoing.shift();
        return outgoing
          ? this.#blend(outgoing.value, incoming, smoothstep(outgoing.time, start, end))
          : incoming;
      });
  }
}
