import { fileURLToPath } from 'node:url';
import { OptionError } from '../../support/errors.ts';
import { maskUrlSecrets } from '../../support/quote-name.ts';
import { isWellFormedUrl } from '../real-time/url.ts';

/** A device's index or name, a URL, or the path of a file to play as if it were live. */
export type CameraInput = number | string | URL;

/** A {@link CameraInput} after checking. Whether a name is a device's or a file's is found out on connecting. */
export type CameraAddress =
  | { readonly kind: 'index'; readonly index: number }
  | { readonly kind: 'url'; readonly url: string }
  | { readonly kind: 'name'; readonly name: string };

/** Up to the last "@", since a password may hold any character. */
const userPasswordPattern = /^[^:]+:\/\/[^:/]*:(.+)@/s;
/** Cameras also take these in the path, as in `/user=admin_password=1234_channel=1`. */
const secretParameterPattern =
  /((?:pass(?:word|wd|phrase)?|pwd|pas|token|secret|key|auth|signature)=)[^&;"\s]+/gi;

export function checkAddress(input: unknown): CameraAddress {
  const given = input instanceof URL ? input.href : input;
  const index = typeof given === 'string' && /^\d+$/.test(given) ? Number(given) : given;
  if (typeof index === 'number' && Number.isSafeInteger(index) && index >= 0) return { kind: 'index', index };
  if (typeof given !== 'string' || given === '' || given.includes('\0')) {
    throw new OptionError('source', "a device's index or name, a URL or a path", given);
  }
  if (/^file:\/\//i.test(given)) return { kind: 'name', name: fileURLToPath(given) };
  if (!given.includes('://')) return { kind: 'name', name: given };
  if (isWellFormedUrl(given)) return { kind: 'url', url: given };
  const expected = 'a URL with spaces, and any / ? # in its password, written as %20, %2F, %3F and %23';
  throw new OptionError('source', expected, redactSecrets(given, given));
}

/** The source's name for messages and pages, with secrets redacted. */
export function formatAddress(address: CameraAddress): string {
  if (address.kind === 'index') return `camera ${address.index}`;
  if (address.kind === 'url') return redactSecrets(address.url, address.url);
  // A URL whose scheme was forgotten ends up here.
  return address.name.replace(/^([^:\\]+:\/?[^:\\]*:|[^:/\\]+:)[^\\]+@/s, '$1***@');
}

/** `text` without the passwords and tokens of `url`. */
export function redactSecrets(text: string, url: string): string {
  const password = userPasswordPattern.exec(url)?.[1];
  // A password without these characters is left to `maskUrlSecrets`, which needs it to recognize a token.
  const redacted = password && /[\s/]/.test(password) ? text.replaceAll(`:${password}@`, ':***@') : text;
  return maskUrlSecrets(redacted.replace(secretParameterPattern, '$1***'));
}
