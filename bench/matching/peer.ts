import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { convertFrame, type Frame } from 'rxframes';
import { clonePlane } from '../../src/image/plane-copy.ts';
import { createScratchDirectory } from '../support/media.ts';
import type { PythonPeer } from '../support/python-peer.ts';

let directory: string | undefined;

/** Sends the peer a matrix of bytes to store under `name`. */
export async function sendBytes(
  peer: PythonPeer | undefined,
  name: string,
  bytes: Uint8Array,
  columns: number,
): Promise<void> {
  const path = join((directory ??= createScratchDirectory()), name);
  writeFileSync(path, bytes);
  await peer?.call('load', name, path, columns);
}

/** A frame's 8-bit luma, without padding. */
export function getLumaBytes(frame: Frame): Uint8Array {
  return Uint8Array.from(clonePlane(convertFrame(frame, { format: 'gray' }).planes[0]).data);
}
