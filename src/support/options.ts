import { OptionError } from './errors.ts';

/** Limits of a numeric option. `min` and `max` are allowed values themselves; `above` and `below` are not. */
interface NumberLimits {
  readonly min?: number;
  readonly max?: number;
  readonly above?: number;
  readonly below?: number;
  readonly integer?: boolean;
  readonly allowInfinity?: boolean;
}

/** Returns `value` if it is a finite number within the limits, and throws an {@link OptionError} otherwise. */
export function checkNumber(name: string, value: unknown, limits: NumberLimits = {}): number {
  if (typeof value === 'number' && isWithinLimits(value, limits)) return value;
  throw new OptionError(name, describeLimits(limits), value);
}

/** Returns `value` if it is one of `choices`, and throws an {@link OptionError} otherwise. */
export function checkChoice<Choice>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === value);
  if (choice !== undefined) return choice;
  throw new OptionError(
    name,
    `one of ${choices.map((candidate) => JSON.stringify(candidate)).join(', ')}`,
    value,
  );
}

/** Returns `value` if it is a boolean, and throws an {@link OptionError} otherwise. */
export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw new OptionError(name, 'true or false', value);
}

/** Rejects a misspelt option, which would otherwise be silently ignored. `owner` is the function's name. */
export function checkOptionNames<Options extends object>(
  owner: string,
  options: Options,
  names: readonly (keyof Options & string)[],
): void {
  const received: unknown = options;
  if (typeof received !== 'object' || received === null) {
    throw new OptionError(`the options of ${owner}`, 'an object', received);
  }
  for (const name of Object.keys(received)) checkChoice(`each option of ${owner}`, name, names);
}

function isWithinLimits(
  value: number,
  { min, max, above, below, integer, allowInfinity }: NumberLimits,
): boolean {
  const isValidType = integer ? Number.isInteger(value) : Number.isFinite(value);
  return (
    (isValidType || (allowInfinity === true && value === Infinity)) &&
    (min === undefined || value >= min) &&
    (max === undefined || value <= max) &&
    (above === undefined || value > above) &&
    (below === undefined || value < below)
  );
}

function describeLimits({ min, max, above, below, integer }: NumberLimits): string {
  const kind = integer ? 'a whole number' : 'a number';
  if (min !== undefined && max !== undefined) return `${kind} from ${min} to ${max}`;
  const bounds = Object.entries({ 'of at least': min, above, 'of at most': max, below })
    .filter(([, bound]) => bound !== undefined)
    .map(([prefix, bound]) => `${prefix} ${String(bound)}`);
  return `${kind} ${bounds.join(' and ')}`.trim();
}
