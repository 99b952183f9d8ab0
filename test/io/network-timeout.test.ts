import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { fromVideo } from 'rxframes';
import { lastValueFrom, tap } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  expectFailure,
  buildPatternInput,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
} from './support/clips.ts';
import { expectNoChildren } from './support/child-processes.ts';

async function startTcpServer(onConnection) {
  const server = createServer((socket) => onConnection(socket.on('error', () => undefined).resume()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

async function findFreeUdpPort() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

/** Runs `read` with timers that, once `isWaiting`, go a hundred times as fast. */
async function runWithFastTimers(read, isWaiting = () => true) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const advanceTimer = setInterval(() => isWaiting() && vi.advanceTimersByTime(1000), 10);
  try {
    return await read();
  } finally {
    clearInterval(advanceTimer);
    vi.useRealTimers();
  }
}

describe('an idle network source', () => {
  it.each([
    ['rtsp', () => startTcpServer(() => undefined)],
    ['udp', findFreeUdpPort],
  ])('from the start times out: %s', async (scheme, findPort) => {
    const url = `${scheme}://127.0.0.1:${await findPort()}`;
    await expectFailure(
      runWithFastTimers(() => readAllFrames(url)),
      'timed-out',
      /sent no video for 30 seconds/,
    );
    await expectNoChildren();
  });

  it('midway is truncated, and has been opened only once', async () => {
    const bytes = readFileSync(
      await renderMedia(
        createTemporaryDirectory(),
        'sent.ts',
        buildPatternInput({ seconds: 12 }),
        fastH264Options,
      ),
    );
    let [connections, frames] = [0, 0];
    const port = await startTcpServer((socket) => connections++ === 0 && socket.write(bytes));
    const video = fromVideo(`tcp://127.0.0.1:${port}`, quietOptions).pipe(tap(() => frames++));
    await expectFailure(
      runWithFastTimers(
        () => lastValueFrom(video),
        () => frames > 100,
      ),
      'truncated',
      /it was silent for 30/,
    );
    expect(connections).toBe(1);
  });
});
