/** A node with its distance from the query. */
export interface NodeDistance {
  readonly node: number;
  readonly distance: number;
}

/** A binary min-heap of the branches that a search has not yet explored, ordered by distance and then by node index. */
export class NodeQueue {
  readonly #entries: NodeDistance[] = [];

  clear(): void {
    this.#entries.length = 0;
  }

  enqueue(entry: NodeDistance): void {
    const entries = this.#entries;
    let position = entries.length;
    for (
      let parent;
      position > 0 && isOrderedBefore(entry, entries[(parent = (position - 1) >> 1)]);
      position = parent
    ) {
      entries[position] = entries[parent];
    }
    entries[position] = entry;
  }

  /** Removes the nearest node and returns its index. */
  dequeue(): number | undefined {
    const entries = this.#entries;
    const last = entries.pop();
    if (!last || entries.length === 0) return last?.node;
    const { node } = entries[0];
    let hole = 0;
    for (let child = 1; child < entries.length; hole = child, child = 2 * hole + 1) {
      if (child + 1 < entries.length && isOrderedBefore(entries[child + 1], entries[child])) child++;
      if (isOrderedBefore(last, entries[child])) break;
      entries[hole] = entries[child];
    }
    entries[hole] = last;
    return node;
  }
}

function isOrderedBefore(first: NodeDistance, second: NodeDistance): boolean {
  return (first.distance - second.distance || first.node - second.node) < 0;
}
