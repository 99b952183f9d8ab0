/**
 * Rolls highlights off instead of clipping them. Values up to `knee` are unchanged, and those from there to `maxInput`
 * are compressed into the range below 1, with a continuous slope. A `maxInput` of 1 or less needs no compression.
 */
export function applyShoulder(value: number, knee: number, maxInput: number): number {
  if (value <= knee || maxInput <= 1) return value;
  const excess = value - knee;
  return knee + excess / (1 + excess * (1 / (1 - knee) - 1 / (maxInput - knee)));
}
