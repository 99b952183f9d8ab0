import { OptionError } from '../support/errors.ts';

/** Options of ffmpeg's own, by their names without the dash: `{ tune: 'film' }`. They are passed on unchecked. */
export type RawOptions = Readonly<Record<string, string | number | boolean>>;

/** These take no value, and ffmpeg would take one that follows them for the name of an output. */
const flagOptionPattern =
  /^(?:re|[yn]|[avsd]n|copyts|start_at_zero|shortest|bitexact|stats|hide_banner|(?:no)?(?:accurate_seek|find_stream_info|stdin)|noauto(?:rotate|scale))$/;

/** Returns a copy of `options`, with any dashes taken off the names. A value may be secret, so none is shown. */
export function checkRawOptions(name: string, options: unknown): RawOptions | undefined {
  if (options === undefined) return undefined;
  const entries = getObjectEntries(name, options, 'an object of names and values').map(([key, value]) => {
    if (!/^-?\w[\w:.-]*$/.test(key)) {
      throw new OptionError(
        `each name in ${name}`,
        "that of one of ffmpeg's options",
        redactAfterFirstWord(key),
      );
    }
    const isText = typeof value === 'string' && !value.includes('\0');
    if (isText || typeof value === 'boolean' || Number.isFinite(value)) return [key.replace(/^-/, ''), value];
    throw new OptionError(`${name}.${key}`, 'a string, a number or a boolean', redactValue(value));
  });
  return Object.fromEntries(entries) as RawOptions;
}

/** Returns a copy of HTTP `headers`. */
export function checkHttpHeaders(headers: unknown): Readonly<Record<string, string>> | undefined {
  if (headers === undefined) return undefined;
  const headerObject = headers instanceof Headers ? Object.fromEntries(headers) : headers;
  const entries = getObjectEntries(
    'headers',
    headerObject,
    'an object such as { Authorization: "Bearer …" }',
  );
  for (const [key, value] of entries) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(key)) {
      throw new OptionError('each name in headers', 'that of an HTTP header', redactAfterFirstWord(key));
    }
    if (typeof value !== 'string' || /[\r\n\0]/.test(value)) {
      throw new OptionError(`headers.${key}`, 'one line of text', redactValue(value));
    }
  }
  return Object.fromEntries(entries) as Record<string, string>;
}

/** Builds the arguments for `options`. `specifier` is a stream specifier such as `:v`. */
export function buildRawArguments(options: RawOptions = {}, specifier = ''): string[] {
  return Object.entries(options).flatMap(([name, value]) => {
    const text = String(typeof value === 'boolean' ? Number(value) : value);
    if (flagOptionPattern.test(name)) return /^(0|false)$/.test(text) ? [] : [`-${name}`];
    const isGeneral = name.includes(':') || name.endsWith('_device');
    return [`-${name}${isGeneral ? '' : specifier}`, text];
  });
}

function getObjectEntries(name: string, value: unknown, expected: string): [string, unknown][] {
  if (typeof value === 'object' && value !== null && !(Symbol.iterator in value))
    return Object.entries(value);
  throw new OptionError(name, expected, redactValue(value));
}

function redactValue(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(redactValue);
  return typeof value === 'string' || (typeof value === 'object' && value !== null) ? '***' : value;
}

/** A malformed name often has its value attached. */
function redactAfterFirstWord(name: string): string {
  return name.replace(/([\s:=]).+/s, '$1***');
}
