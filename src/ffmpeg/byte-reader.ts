import type { OnReadOpts, Socket } from 'node:net';

/** A stream of bytes that is read only on demand, into buffers of the caller's. One read at a time. */
export interface ByteReader {
  /** Fills `target`. Resolves to false if the stream ended first. */
  fill(target: Uint8Array): Promise<boolean>;
}

/** Reads from any source of chunks, by copying. */
export function createChunkReader(chunks: AsyncIterable<Uint8Array>): ByteReader {
  const iterator = chunks[Symbol.asyncIterator]();
  let remaining: Uint8Array = new Uint8Array(0);
  return {
    async fill(target) {
      for (let filled = 0; filled < target.length;) {
        if (remaining.length === 0) {
          // A broken pipe counts as an end: the writer's exit tells what happened.
          const next = await iterator.next().catch(() => undefined);
          if (!next || next.done) return false;
          remaining = next.value;
        }
        const part = remaining.subarray(0, target.length - filled);
        target.set(part, filled);
        filled += part.length;
        remaining = remaining.subarray(part.length);
      }
      return true;
    },
  };
}

/**
 * Reads a socket directly into the caller's buffer, without a copy. Node requests the next buffer before the caller has
 * supplied it, so the first bytes of each read pass through a small staging buffer.
 */
export class SocketReader implements ByteReader {
  readonly #staging = new Uint8Array(4096);
  #staged = this.#staging.subarray(0, 0);
  #request?: { remaining: Uint8Array; readonly resolve: (isFilled: boolean) => void };
  #socket?: Socket;

  /** The option with which to create the socket. */
  readonly onread: OnReadOpts = {
    buffer: () => this.#request?.remaining ?? this.#staging,
    callback: (count, buffer) => {
      if (buffer === this.#staging) this.#staged = this.#staging.subarray(0, count);
      else if (this.#request) this.#request.remaining = this.#request.remaining.subarray(count);
      this.#serveRequest();
      return this.#request !== undefined;
    },
  };

  attach(socket: Socket): this {
    this.#socket = socket.on('close', () => this.#serveRequest()).on('error', () => undefined);
    return this;
  }

  fill(target: Uint8Array): Promise<boolean> {
    return new Promise((resolve) => {
      this.#request = { remaining: target, resolve };
      if (!this.#serveRequest()) this.#socket?.resume();
    });
  }

  /** Copies the staged bytes to the pending request. Returns whether the request was resolved. */
  #serveRequest(): boolean {
    const request = this.#request;
    if (!request) return false;
    const part = this.#staged.subarray(0, request.remaining.length);
    request.remaining.set(part);
    request.remaining = request.remaining.subarray(part.length);
    this.#staged = this.#staged.subarray(part.length);
    if (request.remaining.length > 0 && !this.#socket?.destroyed) return false;
    this.#request = undefined;
    request.resolve(request.remaining.length === 0);
    return true;
  }
}
