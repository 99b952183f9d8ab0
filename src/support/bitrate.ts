import { OptionError } from './errors.ts';

/** Parses a bitrate in bits per second from a number or from text such as `800k` and `8M`. */
export function checkBitrate(bitrate: unknown): number {
  const match = /^(\d+(?:\.\d+)?)([km]?)$/i.exec(String(bitrate));
  const bitsPerSecond = match
    ? Math.round(Number(match[1]) * 1000 ** ['', 'k', 'm'].indexOf(match[2].toLowerCase()))
    : NaN;
  // A smaller number was surely meant in kilobits or megabits.
  if (bitsPerSecond >= 10_000 && bitsPerSecond <= 2e9) return bitsPerSecond;
  throw new OptionError('bitrate', 'bits a second from "10k" to "2000M", such as "8M"', bitrate);
}
