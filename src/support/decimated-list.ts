/** Keeps an evenly spaced subset of a stream of items in bounded memory, by doubling its stride when it is full. */
export class DecimatedList<Item> {
  readonly #capacity: number;
  #items: Item[] = [];
  #offeredCount = 0;
  #stride = 1;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** At most `capacity` items, and more than half as many once that many were offered. */
  get items(): readonly Item[] {
    return this.#items;
  }

  /** Calls `createItem` only if its item falls on the current stride. */
  offer(createItem: () => Item): void {
    const itemIndex = this.#offeredCount++;
    if (itemIndex % this.#stride !== 0) return;
    if (this.#items.length === this.#capacity) {
      this.#items = this.#items.filter((_, index) => index % 2 === 0);
      this.#stride *= 2;
    }
    if (itemIndex % this.#stride === 0) this.#items.push(createItem());
  }
}
