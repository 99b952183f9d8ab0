import type * as BullMq from 'bullmq';
import type * as IoRedis from 'ioredis';
import { RxFramesError } from 'rxframes';
import { Observable, type Subscriber } from 'rxjs';
import type { QueueNotice } from '../events.ts';
import { probeServer, createServerError } from './server.ts';

/** An open queue, and the options needed to attach workers and event listeners to it. */
export interface QueueConnection {
  readonly bullMq: typeof BullMq;
  readonly queue: BullMq.Queue;
  readonly options: BullMq.QueueBaseOptions;
  /** The server, without its password. */
  readonly address: string;
  /** Closes `resource` on unsubscription, before the connection that it may still need. */
  readonly closeOnTeardown: (resource: { close(): Promise<void> }) => void;
}

/**
 * Connects for each subscription and calls `onConnect`. A server that is initially unreachable is an error. A later
 * disconnection emits a notice and is retried.
 */
export function withQueueConnection<Event>(
  url: string,
  onConnect: (
    connection: QueueConnection,
    subscriber: Subscriber<Event | QueueNotice>,
  ) => Promise<void> | void,
): Observable<Event | QueueNotice> {
  return new Observable((subscriber) => {
    connectToQueue(url, subscriber)
      .then((connection) => (subscriber.closed ? undefined : onConnect(connection, subscriber)))
      .catch((error: unknown) => {
        if (!subscriber.closed)
          subscriber.error(
            error instanceof RxFramesError ? error : createServerError(new URL(url).host, error),
          );
      });
  });
}

async function connectToQueue(url: string, subscriber: Subscriber<QueueNotice>): Promise<QueueConnection> {
  const { bullMq, Client } = await loadPackages();
  const address = new URL(url).host;
  const kind = await probeServer(Client, url);

  const retryStrategy = (attempt: number): number | null =>
    subscriber.closed ? null : Math.min(200 * attempt, 2000);
  // Only the queue's own connection reports a disconnection, to avoid duplicate notices.
  const retryWithNotice = (attempt: number): number | null => {
    if (attempt === 1)
      subscriber.next({ type: 'notice', message: `Lost Redis at ${address}. Waiting for it to return.` });
    return retryStrategy(attempt);
  };
  const cluster = kind === 'cluster' ? connectToCluster(Client, url, retryWithNotice) : undefined;
  const createQueueOptions = (strategy: typeof retryStrategy): BullMq.QueueBaseOptions => ({
    connection: cluster ?? { url, retryStrategy: strategy, maxRetriesPerRequest: null },
  });

  // The braces are a hash tag, which keeps a cluster's keys in one slot. On a single server, the queue's name is the
  // same in every release.
  const name = kind === 'single' ? 'rxframes' : '{rxframes}';
  const queue = new bullMq.Queue(name, createQueueOptions(retryWithNotice));
  const resources: { close(): Promise<void> }[] = [queue];
  // Errors surface through the queue's commands.
  await queue.on('error', () => undefined).waitUntilReady();
  subscriber.add(
    () =>
      void Promise.allSettled(resources.map((resource) => resource.close())).then(() =>
        cluster?.disconnect(),
      ),
  );
  return {
    bullMq,
    queue,
    options: createQueueOptions(retryStrategy),
    address,
    closeOnTeardown: (resource) => resources.push(resource),
  };
}

async function loadPackages(): Promise<{ bullMq: typeof BullMq; Client: typeof IoRedis.Redis }> {
  // Bundlers tolerate unresolved imports within a try block.
  try {
    return { Client: (await import('ioredis')).Redis, bullMq: await import('bullmq') };
  } catch (cause) {
    const message =
      'A queue needs BullMQ and its Redis client. Install them beside rxframes: npm install bullmq ioredis';
    throw new RxFramesError('missing-package', message, { cause });
  }
}

function connectToCluster(
  Client: typeof IoRedis.Redis,
  url: string,
  clusterRetryStrategy: (attempt: number) => number | null,
): IoRedis.Cluster {
  const { host, port, username, password, tls } = new Client(url, { lazyConnect: true }).options;
  const redisOptions = { username, password, tls, maxRetriesPerRequest: null };
  return new Client.Cluster([{ host, port }], { redisOptions, clusterRetryStrategy }).on(
    'error',
    () => undefined,
  );
}
