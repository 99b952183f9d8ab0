/**
 * A job opens its input several times: to decode it, to measure its end, and to copy its audio after the last frame. It
 * holds a descriptor throughout, so that all of them get the same file even if it is renamed, deleted or replaced.
 */
import {
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  statSync,
  writeFileSync,
  type BigIntStats,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { createDescriptorReader, type RandomAccessReader } from './random-access.ts';
import { createTemporaryDirectory, type TemporaryDirectory } from './exit-cleanup.ts';
import { resolveLossyPath, toSpawnablePath, toSystemPath } from './path-encoding.ts';

/** How a file differs from when it was opened. `missing` is possible only once it is no longer held. */
export type FileChange = 'grown' | 'overwritten' | 'missing';

/** Formats that ffmpeg recognizes without their extension, and that refer to no other file. */
const selfContainedPattern =
  /\.(mp4|m4[av]|mov|3gp|mk[av]|webm|avi|m?ts|m2ts|mpe?g|vob|flv|wm[av]|asf|og[agv]|opus|mxf|nut|gif|y4m|wav|flac)$/i;

const sampleBytes = 1024;
const copyChunkBytes = 2 ** 22;

const filesByUrl = new Map<string, HeldFile>();
const pinnedFiles = new Map<string, HeldFile>();
let nextId = 0;

/** An open input file. */
export class HeldFile implements Disposable {
  /** Its path when it was opened, in a form that a child process can be given. */
  readonly path: string;
  /** Stands for it among ffmpeg's arguments, until {@link resolveHeldUrl} replaces it. No real argument has a NUL. */
  readonly url: string;
  readonly #descriptor: number;
  readonly #stats: BigIntStats;
  readonly #sample: Buffer;
  readonly #removeLink?: () => void;
  #copyDirectory?: TemporaryDirectory;
  #referenceCount = 1;

  /** Opens the regular file at the absolute `path`. Throws Node's error if that fails. */
  constructor(path: string) {
    this.#descriptor = openSync(toSystemPath(path), 'r');
    try {
      this.#stats = fstatSync(this.#descriptor, { bigint: true });
      this.#sample = this.#readSample();
      ({ path: this.path, close: this.#removeLink } = toSpawnablePath(path));
    } catch (error) {
      closeSync(this.#descriptor);
      throw error;
    }
    this.url = `file:${this.path}\0${nextId++}`;
    filesByUrl.set(this.url, this);
  }

  /** Whether `path` still names this file. */
  get isAtPath(): boolean {
    const stats = tryStat(this.path);
    return stats?.ino === this.#stats.ino && stats.dev === this.#stats.dev;
  }

  /** Its bytes, at its current size. Once it is closed, only its size remains. */
  createReader(): RandomAccessReader {
    if (this.#referenceCount > 0) return createDescriptorReader(this.#descriptor);
    return { size: Number(this.#stats.size), read: () => Buffer.alloc(0) };
  }

  /** A descriptor cannot preserve content that another program overwrites in place, as `cp` does. */
  detectChange(): FileChange | undefined {
    if (this.#referenceCount === 0) {
      if (!this.isAtPath) return 'missing';
      return tryStat(this.path)?.mtimeNs === this.#stats.mtimeNs ? undefined : 'overwritten';
    }
    const { size } = fstatSync(this.#descriptor, { bigint: true });
    if (size < this.#stats.size || !this.#readSample().equals(this.#sample)) return 'overwritten';
    return size > this.#stats.size ? 'grown' : undefined;
  }

  /** Adds a reference, which needs a `close` of its own. */
  retain(): this {
    this.#referenceCount++;
    return this;
  }

  close(): void {
    if (this.#referenceCount === 0 || --this.#referenceCount > 0) return;
    filesByUrl.delete(this.url);
    closeSync(this.#descriptor);
    this.#removeLink?.();
    this.#copyDirectory?.remove();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** A path at which a child process finds the file. `inherit` passes it a descriptor, and returns its number there. */
  getChildPath(inherit: (descriptor: number) => number): string {
    // Only Linux opens a descriptor anew, with a file offset of its own.
    if (process.platform === 'linux' && selfContainedPattern.test(this.path) && existsSync('/proc/self/fd'))
      return `/proc/self/fd/${inherit(this.#descriptor)}`;
    return this.isAtPath ? this.path : this.#saveCopy();
  }

  #saveCopy(): string {
    const getPath = ({ path }: TemporaryDirectory): string => join(path, basename(this.path));
    if (this.#copyDirectory) return getPath(this.#copyDirectory);
    const directory = createTemporaryDirectory(tmpdir());
    try {
      const reader = this.createReader();
      for (let position = 0; position < reader.size; position += copyChunkBytes)
        writeFileSync(getPath(directory), reader.read(position, copyChunkBytes), { flag: 'a' });
    } catch (error) {
      directory.remove();
      throw error;
    }
    return getPath((this.#copyDirectory = directory));
  }

  /** From the middle, since a recorder updates the header and appends to the end. */
  #readSample(): Buffer {
    const size = Number(this.#stats.size);
    const position = Math.floor(size / 2);
    return this.createReader().read(position, Math.min(sampleBytes, size - position));
  }
}

/** Replaces the URL of a {@link HeldFile} by one that ffmpeg can open. Any other argument is returned unchanged. */
export function resolveHeldUrl(argument: string, inherit: (descriptor: number) => number): string {
  const file = filesByUrl.get(argument);
  return file ? `file:${file.getChildPath(inherit)}` : argument.replace(/^(file:.*)\0\d+$/s, '$1');
}

/**
 * Until the result is disposed of, each of `names` that is a file means that same file to every reader in this thread.
 * It is for a job of several passes.
 */
export function pinFiles(...names: unknown[]): Disposable {
  const stack = new DisposableStack();
  for (const name of names) {
    if (typeof name !== 'string') continue;
    const [path] = resolveLossyPath(resolve(name));
    if (pinnedFiles.has(path) || !tryStat(path)?.isFile()) continue;
    try {
      pinnedFiles.set(path, stack.use(new HeldFile(path)));
      stack.defer(() => pinnedFiles.delete(path));
    } catch {
      // The first pass reports why it cannot be opened.
    }
  }
  return stack;
}

/** Opens the absolute `path`, or adds a reference to its pinned file. Undefined if it is no regular file. */
export function holdFile(path: string): HeldFile | undefined {
  return pinnedFiles.get(path)?.retain() ?? (tryStat(path)?.isFile() ? new HeldFile(path) : undefined);
}

function tryStat(path: string): BigIntStats | undefined {
  try {
    return statSync(toSystemPath(path), { bigint: true });
  } catch {
    return undefined;
  }
}
