/** The base of every error that rxframes raises on purpose. Its message names the cause and the remedy. */
export class RxFramesError<Code extends string = string> extends Error {
  /** A stable name for the kind of failure. Test this, not the message. */
  readonly code: Code;

  constructor(code: Code, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
    this.code = code;
  }
}

/** An option or argument is not one that the function accepts. */
export class OptionError extends RxFramesError<'invalid-option'> {
  /** The option's name. */
  readonly option: string;
  /** What it should have been, as a phrase: "a number from 0 to 1". */
  readonly expected: string;

  constructor(option: string, expected: string, received: unknown) {
    super('invalid-option', `Expected ${option} to be ${expected}, but received ${describeValue(received)}.`);
    this.option = option;
    this.expected = expected;
  }
}

const maxDescriptionLength = 100;

function describeValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Promise) return 'a promise (is an await missing?)';
  if (ArrayBuffer.isView(value) && 'length' in value)
    return `a ${value.constructor.name} of ${String(value.length)}`;
  if (value instanceof ArrayBuffer) return 'an ArrayBuffer';
  const entries =
    Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype ? Object.values(value) : null;
  if (entries?.every((entry) => typeof entry !== 'object' && typeof entry !== 'bigint')) {
    const text = Array.isArray(value) ? `[${value.map(describeValue).join(', ')}]` : JSON.stringify(value);
    if (text.length <= maxDescriptionLength) return text;
  }
  return Array.isArray(value) ? `an array of ${value.length}` : 'an object';
}
