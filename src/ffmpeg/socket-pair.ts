import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer, type OnReadOpts, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Two connected sockets: one to keep, and one to give to a child as a standard stream. */
interface SocketPair {
  readonly parentSocket: Socket;
  readonly childSocket: Socket;
}

const maxSocketPathBytes = 100;

/**
 * Creates a Unix socket pair, which is faster than the pipes of `spawn`: its buffer is larger, and `onread` can read
 * directly into a plane. Undefined if creation fails, and outside Linux, where its buffer would be smaller.
 */
export async function createSocketPair(onread?: OnReadOpts): Promise<SocketPair | undefined> {
  if (process.platform !== 'linux') return undefined;
  const server = createServer({ pauseOnConnect: true });
  let parentSocket: Socket | undefined;
  try {
    // Both calls are synchronous, so the path is unlinked before other code can run.
    parentSocket = withSocketPath((path) => {
      server.listen({ path, exclusive: true });
      return connect({ path, onread });
    });
    const [[childSocket]] = await Promise.all([
      once(server, 'connection') as Promise<Socket[]>,
      once(parentSocket, 'connect'),
    ]);
    return { parentSocket, childSocket };
  } catch {
    parentSocket?.destroy();
    return undefined;
  } finally {
    server.close();
  }
}

function withSocketPath(connectTo: (path: string) => Socket): Socket {
  const directory = mkdtempSync(join(tmpdir(), '.rxframes-'));
  try {
    const path = join(directory, 'socket');
    if (Buffer.byteLength(path) > maxSocketPathBytes)
      throw new RangeError('The path is too long for a socket.');
    return connectTo(path);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}
