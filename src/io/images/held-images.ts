import { closeSync, existsSync, openSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { toSystemPath } from '../../files/path-encoding.ts';

/** An image that was present when its sequence was opened. */
export interface HeldImage {
  readonly path: string;
  /** Finds it even if its directory has been renamed since, where the system allows. */
  readonly heldPath: string;
}

const maxHeldDirectories = 64;

/** Returns a function that holds an image's directory until `signal` aborts. There are too many images to hold each. */
export function createImageHolder(signal: AbortSignal): (path: string) => HeldImage {
  const descriptors = new Map<string, number>();
  const isSupported = process.platform === 'linux' && existsSync('/proc/self/fd');
  signal.addEventListener('abort', () => descriptors.forEach((descriptor) => closeSync(descriptor)));
  return (path) => {
    const directory = dirname(path);
    try {
      if (isSupported && !descriptors.has(directory) && descriptors.size < maxHeldDirectories)
        descriptors.set(directory, openSync(toSystemPath(directory), 'r'));
    } catch {
      // A directory may allow access to its files, and yet not be readable.
    }
    const descriptor = descriptors.get(directory);
    return {
      path,
      heldPath: descriptor === undefined ? path : `/proc/self/fd/${descriptor}/${basename(path)}`,
    };
  };
}
