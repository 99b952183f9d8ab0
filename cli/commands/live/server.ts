import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { AsyncSubject } from 'rxjs';
import { defaultPort } from './flags.ts';
import { UsageError } from '../../../jobs/failure.ts';
import { printWarning } from '../../support/terminal.ts';
import { createAccessToken, hasAccessToken, isRequestAllowed, isLoopback } from './access.ts';
import type { RunOutcome } from './pipeline-monitor.ts';
import { createRoutes, sendResponse, type PageContent } from './routes.ts';

interface PageServer {
  /** Includes the access token. */
  readonly url: string;
  /** Sends `outcome` to the open pages, and closes all connections. */
  close(outcome: RunOutcome): Promise<void>;
}

/** Starts serving the page. */
export async function servePage(
  content: PageContent,
  { host, port }: { readonly host: string; readonly port?: number },
): Promise<PageServer> {
  // Node binds an empty host to all interfaces.
  if (host === '') throw new UsageError('--host needs an address, such as 127.0.0.1.');
  const outcomes = new AsyncSubject<RunOutcome>();
  const routes = createRoutes(content, outcomes);
  const token = createAccessToken();
  const server = createServer((request, response) => {
    const route = routes.get(`${request.method ?? ''} ${request.url?.split('?')[0] ?? ''}`);
    if (!isRequestAllowed(request.headers, host))
      sendResponse(response, 403, 'This page is not served to other sites.');
    else if (!hasAccessToken(request, token))
      sendResponse(
        response,
        403,
        'The token is missing or wrong. Open the whole URL that rxframes live printed.',
      );
    else if (route) route(request, response);
    else sendResponse(response, 404, 'There is no such page.');
  });
  await startListening(server, host, port);
  if (!isLoopback(host))
    printWarning('The connection is not encrypted, so the token and the video are visible on the network.');

  const displayHost = ['0.0.0.0', '::'].includes(host)
    ? '127.0.0.1'
    : host.includes(':')
      ? `[${host}]`
      : host;
  return {
    url: `http://${displayHost}:${(server.address() as AddressInfo).port}/?token=${token}`,
    async close(outcome) {
      outcomes.next(outcome);
      outcomes.complete();
      // The last events reach the kernel's buffers within one event-loop tick. A client that does not read is not awaited.
      await setImmediate();
      server.close().closeAllConnections();
    },
  };
}

async function startListening(server: Server, host: string, port?: number): Promise<void> {
  try {
    await once(server.listen(port ?? defaultPort, host), 'listening');
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE' && port === undefined) return startListening(server, host, 0);
    const reason = listenErrorMessages[code] ?? message;
    throw new Error(`Cannot serve the page on ${host}, port ${port ?? defaultPort}: ${reason}`, { cause });
  }
}

const listenErrorMessages: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is in use. Choose another --port, or 0 for any.',
  EACCES: 'permission denied. Choose a --port above 1023.',
  EADDRNOTAVAIL: 'this machine has no such address. Check --host.',
  ENOTFOUND: 'there is no such host. Check --host.',
};
