import type { ValueKind } from './setting.ts';

export const booleanKind: ValueKind<boolean> = {
  expected: 'true or false',
  accepts: (value) => typeof value === 'boolean',
};

/** Numbers that pass `isValid`. `expected` completes "Expected ...". */
export function createNumberKind(
  expected: string,
  isValid: (value: number) => boolean,
  placeholder = 'number',
): ValueKind<number> {
  return {
    expected,
    accepts: (value): value is number =>
      typeof value === 'number' && Number.isFinite(value) && isValid(value),
    text: { placeholder, parse: toNumber },
  };
}

export const anyNumber = createNumberKind('a number', () => true);
export const fraction = createNumberKind('a number from 0 to 1', (value) => value >= 0 && value <= 1, '0..1');
export const nonNegativeNumber = createNumberKind('a number of at least 0', (value) => value >= 0);
export const positiveNumber = createNumberKind('a number above 0', (value) => value > 0);
export const nonNegativeInteger = createNumberKind(
  'a whole number from 0',
  (value) => Number.isInteger(value) && value >= 0,
);
export const positiveInteger = createNumberKind(
  'a whole number above 0',
  (value) => Number.isInteger(value) && value > 0,
);

/** Seconds, written as `90`, `1:30` or `0:01:30.5`. */
export const time: ValueKind<number> = {
  ...nonNegativeNumber,
  text: {
    placeholder: 'time',
    expected: 'seconds, such as 2.5, or a time such as 1:30',
    parse: (text) =>
      /^(\d+:){0,2}(\d+\.?\d*|\.\d+)$/.test(text) &&
      text.split(':').reduce((total, part) => 60 * total + Number(part), 0),
  },
};

/** Text that matches `pattern`. */
export function createTextKind(expected: string, pattern: RegExp, placeholder: string): ValueKind<string> {
  return {
    expected,
    accepts: (value): value is string => typeof value === 'string' && pattern.test(value),
    text: { placeholder, parse: (text) => text },
  };
}

export const path = createTextKind('a path', /./s, 'file');
export const identifier = createTextKind(
  'a name of letters, digits, dashes and underscores',
  /^\w[\w-]*$/,
  'name',
);

export function createEnumKind<const Choice extends string>(choices: readonly Choice[]): ValueKind<Choice> {
  return {
    expected: `one of ${choices.join(', ')}`,
    accepts: (value): value is Choice => choices.some((choice) => choice === value),
    text: { placeholder: 'name', choices, parse: (text) => text },
  };
}

/** A list, whose flag is given once for each item. */
export function createListKind<Item>({
  expected,
  accepts,
  text,
}: ValueKind<Item>): ValueKind<readonly Item[]> {
  return {
    expected: `a list, each of it ${expected}`,
    accepts: (value) => Array.isArray(value) && value.every(accepts),
    text: text && {
      placeholder: text.placeholder,
      expected: text.expected ?? expected,
      parse: (item, previous = []) => [...(previous as unknown[]), text.parse(item, undefined)],
    },
  };
}

/** Whether `value` has these fields and no others. Those of `optional` may be missing. */
export function hasFields(
  value: unknown,
  required: Readonly<Record<string, ValueKind<unknown>>>,
  optional: Readonly<Record<string, ValueKind<unknown>>> = {},
): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const kinds = new Map(Object.entries({ ...required, ...optional }));
  const definedFields = new Map<string, unknown>(
    Object.entries(value).filter(([, field]) => field !== undefined),
  );
  return (
    Object.keys(required).every((name) => definedFields.has(name)) &&
    [...definedFields].every(([name, field]) => kinds.get(name)?.accepts(field))
  );
}

export const size: ValueKind<{ readonly width: number; readonly height: number }> = {
  expected: 'a width and a height in whole pixels',
  accepts: (value): value is { width: number; height: number } =>
    hasFields(value, { width: positiveInteger, height: positiveInteger }),
  text: {
    placeholder: 'WxH',
    expected: 'WIDTHxHEIGHT, such as 1280x720',
    parse: (text) => parseNumberFields(['width', 'height'], text.split(/[x×]/i)),
  },
};

export const region: ValueKind<{ left: number; top: number; width: number; height: number }> = {
  expected: 'a left, top, width and height in whole pixels',
  accepts: (value): value is { left: number; top: number; width: number; height: number } =>
    hasFields(value, {
      left: nonNegativeInteger,
      top: nonNegativeInteger,
      width: positiveInteger,
      height: positiveInteger,
    }),
  text: {
    placeholder: 'left,top,width,height',
    expected: 'LEFT,TOP,WIDTH,HEIGHT in pixels, such as 0,100,640,260',
    parse: (text) => parseNumberFields(['left', 'top', 'width', 'height'], text.split(',')),
  },
};

export const tiles: ValueKind<readonly [columns: number, rows: number]> = {
  expected: 'two whole numbers above 0',
  accepts: (value): value is [number, number] =>
    Array.isArray(value) && value.length === 2 && value.every(positiveInteger.accepts),
  text: {
    placeholder: 'N|CxR',
    expected: 'a whole number above 0, or COLUMNSxROWS such as 8x4',
    parse: (text) => (/[x×]/i.test(text) ? text.split(/[x×]/i) : [text, text]).map(toNumber),
  },
};

/** Unlike `Number`, returns NaN for blank text. */
export function toNumber(text: string): number {
  return text.trim() === '' ? NaN : Number(text);
}

function parseNumberFields(names: readonly string[], numbers: readonly string[]): object | undefined {
  if (numbers.length !== names.length) return undefined;
  return Object.fromEntries(names.map((name, index) => [name, toNumber(numbers[index])]));
}
