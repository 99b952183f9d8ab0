import { createHash, type Hash } from 'node:crypto';
import { closeSync, createReadStream, fstatSync, openSync, readSync } from 'node:fs';
import { createReadError } from '../../src/files/errors.ts';
import { toSystemPath } from '../../src/files/path-encoding.ts';
import { quoteName } from '../../src/support/quote-name.ts';

const sampledBytes = 1 << 16;

const truncateDigest = (hash: Hash): string => hash.digest('hex').slice(0, 32);

export function computeDigest(contents: string | Uint8Array): string {
  return truncateDigest(createHash('sha256').update(contents));
}

/** The truncated SHA-256 digest of the whole file. It does not block, since locks must be renewed meanwhile. */
export async function computeFileDigest(path: string, signal?: AbortSignal): Promise<string> {
  const hash = createHash('sha256');
  try {
    for await (const chunk of createReadStream(toSystemPath(path), { highWaterMark: 1 << 20, signal }))
      hash.update(chunk as Buffer);
  } catch (error) {
    throw createReadError(quoteName(path), error);
  }
  return truncateDigest(hash);
}

/** A file's size and a digest of its first and last 64 KiB. It is quick, but can only prove that two files differ. */
export function computeSampledDigest(path: string): string {
  using resources = new DisposableStack();
  try {
    const descriptor = resources.adopt(openSync(toSystemPath(path), 'r'), closeSync);
    const { size } = fstatSync(descriptor);
    const headAndTail = Buffer.alloc(2 * sampledBytes);
    readSync(descriptor, headAndTail, 0, sampledBytes, 0);
    readSync(descriptor, headAndTail, sampledBytes, sampledBytes, Math.max(0, size - sampledBytes));
    return `${size}-${computeDigest(headAndTail)}`;
  } catch (error) {
    throw createReadError(quoteName(path), error);
  }
}
