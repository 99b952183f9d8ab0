/** At most `count` of `items`, evenly spaced and in order. */
export function subsampleEvenly<Item>(items: readonly Item[], count: number): Item[] {
  const fraction = Math.min(1, count / items.length);
  return items.filter((_, index) => Math.floor((index + 1) * fraction) > Math.floor(index * fraction));
}

/**
 * About `count` of `items` at most, at a constant stride. Different values of `phase` select different items, so that
 * among many lists no index is always left out.
 */
export function subsampleWithPhase<Item>(
  items: readonly Item[],
  count: number,
  phase: number,
  { keepEnds = false } = {},
): Item[] {
  const stride = Math.ceil(items.length / count);
  return items.filter(
    (_, index) => (index + phase) % stride === 0 || (keepEnds && (index === 0 || index === items.length - 1)),
  );
}
