import { UsageError } from '../failure.ts';
import type { ValueKind } from './setting.ts';

type KeyValuePairs = Readonly<Record<string, string>>;

/** Key-value pairs, whose flag is given once per pair, with `separator` between key and value. */
function createKeyValueKind(
  separator: string,
  placeholder: string,
  example: string,
): ValueKind<KeyValuePairs> {
  return {
    expected: 'an object of names and texts',
    accepts: (value): value is KeyValuePairs =>
      typeof value === 'object' &&
      value !== null &&
      !Array.isArray(value) &&
      Object.values(value).every((text) => typeof text === 'string'),
    text: {
      placeholder,
      parse(text, previous = {}) {
        const separatorIndex = text.indexOf(separator);
        // Commander's default error would quote the text, which may be secret.
        if (separatorIndex < 1) throw new UsageError(`Expected ${placeholder}, such as ${example}.`);
        return {
          ...(previous as KeyValuePairs),
          [text.slice(0, separatorIndex)]: text.slice(separatorIndex + 1).trim(),
        };
      },
    },
  };
}

export const headers = createKeyValueKind(':', 'Name: value', "--header 'Authorization: Bearer TOKEN'");
export const inputOptions = createKeyValueKind('=', 'name=value', '--input-option probesize=50M');
export const encoderOptions = createKeyValueKind('=', 'name=value', '--encoder-option tune=film');
