// A binary min-heap of the branches that a search has not yet explored, as packed pairs of rank and node index.
let entries: usize = 0;
export let queueLength: u32 = 0;

/** `address` needs 8 bytes for each node of the forest. */
export function clearQueue(address: usize): void {
  entries = address;
  queueLength = 0;
}

function siftUp(base: usize, position: u32, entry: u64): void {
  while (position > 0) {
    const parent = (position - 1) >> 1;
    const above = load<u64>(base + 8 * parent);
    if (above < entry) break;
    store<u64>(base + 8 * position, above);
    position = parent;
  }
  store<u64>(base + 8 * position, entry);
}

export function enqueue(entry: u64): void {
  inline.always(siftUp(entries, queueLength++, entry));
}

/** The hole sinks to the bottom before the last entry fills it, which avoids a branch that cannot be predicted. */
export function dequeueNode(): u32 {
  const base = entries;
  const node = <u32>load<u64>(base);
  const length = --queueLength;
  let hole: u32 = 0;
  for (let child: u32 = 1; child < length; child = 2 * hole + 1) {
    child += <u32>(load<u64>(base + 8 * child, 8) < load<u64>(base + 8 * child));
    store<u64>(base + 8 * hole, load<u64>(base + 8 * child));
    hole = child;
  }
  inline.always(siftUp(base, hole, load<u64>(base + 8 * length)));
  return node;
}
