import type * as IoRedis from 'ioredis';
import { RxFramesError } from 'rxframes';
import { describeFailure } from '../../failure.ts';

const commandTimeoutMs = 10_000;

/** How a server shards its keys: not at all, over nodes that the client must discover, or behind a proxy. */
type RedisTopology = 'single' | 'cluster' | 'proxied cluster';

/**
 * Probes the features that a queue needs. BullMQ would retry indefinitely, and when closed during a rejected command it
 * throws an error that contains the password.
 */
export async function probeServer(Client: typeof IoRedis.Redis, url: string): Promise<RedisTopology> {
  const client = new Client(url, {
    lazyConnect: true,
    retryStrategy: () => null,
    commandTimeout: commandTimeoutMs,
  });
  let connectionError: unknown;
  client.on('error', (error) => (connectionError ??= error));
  try {
    await client.connect();
    if ((await client.info('cluster').catch(() => '')).includes('cluster_enabled:1')) return 'cluster';
    await client.eval('return 1', 2, 'bull:rxframes:wait', 'bull:rxframes:active');
    return 'single';
  } catch (error) {
    if (describeFailure(error).includes('CROSSSLOT')) return 'proxied cluster';
    throw createServerError(new URL(url).host, connectionError ?? error);
  } finally {
    client.disconnect();
  }
}

/** Errors that only a change of the URL or of the server's configuration can fix, and their remedies. */
const permanentErrors: readonly [RegExp, string][] = [
  [/WRONGPASS|NOAUTH|invalid password/, 'Check the user and password in the URL.'],
  [
    /NOPERM|can't run this command|can't access/,
    'Let this user run scripts and use the keys bull:*, for example with: ACL SETUSER NAME ~bull:* +@all',
  ],
  [/unknown (redis )?command|Redis version needs/i, 'A queue needs Redis 5 or later, with scripts.'],
];

/** Whether retrying cannot succeed. */
export function isPermanentError(error: unknown): boolean {
  return permanentErrors.some(([pattern]) => pattern.test(getErrorReason(error)));
}

/** The cause is left out, since it may hold the password. */
export function createServerError(address: string, error: unknown): RxFramesError {
  const reason = getErrorReason(error);
  const remedy =
    permanentErrors.find(([pattern]) => pattern.test(reason))?.[1] ??
    'Check the URL, and that the server runs.';
  return new RxFramesError('queue-unreachable', `Cannot use Redis at ${address}: ${reason}. ${remedy}`);
}

export function getErrorReason(error: unknown): string {
  const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
  return (cause instanceof Error ? cause.message : String(cause)).replace(/ script: \w+.*|\.$/, '');
}
