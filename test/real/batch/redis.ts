import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { findFreePort } from '../../../bench/live/flash-and-beep.ts';
import { waitUntil } from '../../io/support/child-processes.ts';
import { requireTools } from '../../support/prerequisites.ts';

export const password = 'open-sesame';

/** Starts a Redis server on loopback for the running test. */
export async function startRedis(port = undefined, ...options) {
  requireTools('redis-server', 'redis-cli');
  port ??= await findFreePort();
  const server = spawn('redis-server', [
    '--bind',
    '127.0.0.1',
    '--port',
    port,
    '--save',
    '',
    '--requirepass',
    password,
    ...options,
  ]);
  onTestFinished(() => void server.kill('SIGKILL'));
  await once(server, 'spawn');
  let log = '';
  server.stdout.on('data', (chunk) => (log += chunk));
  await waitUntil(() => expect(log).toContain('Ready to accept connections'));
  const runRedisCommand = (...commandArgs) =>
    execFileSync('redis-cli', ['-p', port, '--no-auth-warning', '-a', password, ...commandArgs], {
      encoding: 'utf8',
    });
  return { server, port, runRedisCommand, url: `redis://:${password}@127.0.0.1:${port}` };
}
