import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { createReadError, createWriteError } from '../../files/errors.ts';
import { VideoError } from '../../support/video-error.ts';
import type { TemporaryDirectory } from '../../files/exit-cleanup.ts';
import { HeldFile } from '../../files/held-file.ts';
import { inputPipeUrl } from '../../ffmpeg/process.ts';
import { isMp4 } from '../../containers/file-structure.ts';
import { createFileInput, type MediaInput } from '../../ffmpeg/input/media-input.ts';
import { createScratchDirectory } from './scratch-directory.ts';

const chunkBytes = 2 ** 16;
const sniffedBytes = 2 ** 14;
const idleTimeoutMs = 2000;
const usedStreams = new WeakSet<Readable>();

/**
 * Takes over a stream, which is destroyed when the input is closed. An ordinary MP4 cannot be read without
 * seeking, so it is first saved whole; anything else is decoded as it arrives.
 */
export async function openStream(stream: Readable, name: string, signal: AbortSignal): Promise<MediaInput> {
  if (usedStreams.has(stream)) {
    throw new VideoError(
      'unreadable',
      `Cannot read ${name} twice. Use share(), or pass a path or a new stream.`,
    );
  }
  usedStreams.add(stream);
  const spool = new StreamSpool(stream, name);
  const close = (): void => spool.close();
  signal.addEventListener('abort', close);
  try {
    await spool.fillTo(8);
    if (isMp4(spool.readAt(0))) await spool.fillTo(sniffedBytes);
    const head = spool.readAt(0);
    if (head.length === 0) throw new VideoError('unreadable', `Cannot read ${name}: it is empty.`);
    if (isMp4(head) && !head.includes('mvex')) {
      await spool.fillTo(Infinity);
      const file = new HeldFile(spool.path);
      const closeBoth = (): void => {
        file.close();
        close();
      };
      return { ...createFileInput(file, name), close: closeBoth };
    }
    return {
      name,
      url: inputPipeUrl,
      options: ['-protocol_whitelist', 'pipe'],
      readChunks: () => spool.readChunks(),
      getReadError: () => spool.failure,
      stopRetaining: () => spool.stopRetaining(),
      enableIdleTimeout: () => spool.enableIdleTimeout(),
      close,
    };
  } catch (error) {
    close();
    throw error;
  } finally {
    signal.removeEventListener('abort', close);
  }
}

function isServerRequest(stream: Readable): boolean {
  return 'httpVersion' in stream && 'method' in stream && typeof stream.method === 'string';
}

/**
 * Spools a stream to a temporary file as it is read, so that its audio can be read later. The fastest reader drives it.
 */
class StreamSpool {
  failure?: VideoError;
  readonly path: string;
  readonly #directory: TemporaryDirectory;
  readonly #stream: Readable;
  readonly #name: string;
  readonly #source: AsyncIterator<Uint8Array>;
  readonly #fileDescriptor: number;
  #length = 0;
  #latestChunk: Uint8Array = new Uint8Array(0);
  #pendingRead?: Promise<boolean>;
  #idleTimer?: NodeJS.Timeout;
  #isRetaining = true;
  #isClosed = false;

  constructor(stream: Readable, name: string) {
    this.#directory = createScratchDirectory(name);
    this.#stream = stream;
    this.#name = name;
    this.#source = stream[Symbol.asyncIterator]() as AsyncIterator<Uint8Array>;
    this.path = join(this.#directory.path, 'input');
    this.#fileDescriptor = openSync(this.path, 'w+');
  }

  async fillTo(length: number): Promise<void> {
    while (this.#length < length && (await this.#requestChunk()));
    if (this.failure) throw this.failure;
  }

  readAt(position: number): Buffer {
    if (this.#isClosed) return Buffer.alloc(0);
    const chunk = Buffer.allocUnsafe(chunkBytes);
    return chunk.subarray(0, readSync(this.#fileDescriptor, chunk, 0, chunkBytes, position));
  }

  async *readChunks(): AsyncGenerator<Uint8Array> {
    for (let position = 0; position < this.#length || (await this.#requestChunk());) {
      const unreadBytes = this.#length - position;
      const chunk =
        unreadBytes <= this.#latestChunk.length
          ? this.#latestChunk.subarray(-unreadBytes)
          : this.readAt(position);
      if (chunk.length === 0) return;
      position += chunk.length;
      yield chunk;
    }
  }

  stopRetaining(): void {
    this.#isRetaining = false;
  }

  enableIdleTimeout(): void {
    if (this.#isClosed) return;
    let previousRead: unknown;
    this.#idleTimer ??= setInterval(() => {
      if (previousRead && previousRead === this.#pendingRead) this.#stream.destroy();
      previousRead = this.#pendingRead;
    }, idleTimeoutMs).unref();
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    clearInterval(this.#idleTimer);
    // Destroying a request would cut the connection on which the server is about to answer.
    if (isServerRequest(this.#stream)) void this.#discardRest();
    else this.#stream.destroy();
    closeSync(this.#fileDescriptor);
    this.#directory.remove();
  }

  async #discardRest(): Promise<void> {
    const readNext = (): Promise<{ done?: boolean }> => this.#source.next().catch(() => ({ done: true }));
    while (!(await readNext()).done);
  }

  /** Resolves to false at the end of the stream. */
  #requestChunk(): Promise<boolean> {
    return (this.#pendingRead ??= this.#readChunk().then(
      (hasMore) => {
        if (hasMore) this.#pendingRead = undefined;
        return hasMore;
      },
      (error: unknown) => {
        this.failure = createReadError(this.#name, error);
        return false;
      },
    ));
  }

  async #readChunk(): Promise<boolean> {
    const next = await this.#source.next();
    if (next.done || this.#isClosed) return false;
    if (!(next.value instanceof Uint8Array)) throw new TypeError('it gives text or objects, not bytes');
    if (next.value.length === 0) return this.#readChunk();
    try {
      if (this.#isRetaining) writeFileSync(this.#fileDescriptor, next.value);
    } catch (error) {
      throw createWriteError(`a copy of ${this.#name} in ${tmpdir()}`, error);
    }
    this.#latestChunk = next.value;
    this.#length += next.value.length;
    return true;
  }
}
