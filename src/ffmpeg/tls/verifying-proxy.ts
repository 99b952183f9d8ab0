/**
 * Before version 9, ffmpeg verifies no certificate unless asked to, and it passes that option on neither to RTSP nor to
 * a playlist's segments. Static builds may also lack a list of authorities. But every version makes every TLS connection
 * through the proxy in `http_proxy`. So this proxy makes the real connection, and only once Node has verified it does
 * ffmpeg get to send anything.
 */
import { once, setMaxListeners } from 'node:events';
import { writeFileSync } from 'node:fs';
import { BoundSocket, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Transform } from 'node:stream';
import { getSystemErrorMessage } from 'node:util';
import { createTemporaryDirectory, type TemporaryDirectory } from '../../files/exit-cleanup.ts';
import { CertificateAuthority } from './certificates.ts';
import type { SecureCommand } from './tls-options.ts';
import {
  CertificateError,
  connectTcp,
  connectVerified,
  findUserProxy,
  formatProxyAuthorization,
  getHost,
} from './upstream.ts';

interface ProxyListener {
  onCertificateError(host: string, reason: string): void;
  /** Any other failure to connect, in the words that ffmpeg would log. */
  onConnectionError(message: string): void;
}

const challenge =
  'HTTP/1.1 407 Proxy Authentication Required\r\nProxy-Authenticate: Basic realm="rxframes"\r\nConnection: close\r\nContent-Length: 0\r\n\r\n';
const ignoreError = (): undefined => undefined;

/** An HTTP proxy on the loopback interface for one ffmpeg process, which alone has its password. */
export class VerifyingProxy {
  /** The variables that make ffmpeg use it. */
  readonly environment: NodeJS.ProcessEnv;
  readonly #command: SecureCommand;
  readonly #listener: ProxyListener;
  readonly #authority = new CertificateAuthority();
  readonly #controller = new AbortController();
  readonly #pendingCloses = new Set<Promise<unknown>>();
  readonly #authorizationLine: string;
  readonly #directory?: TemporaryDirectory;

  /** If ffmpeg `verifiesProxy`, with OpenSSL, it is given the proxy's authority as the only one to trust. */
  constructor(command: SecureCommand, verifiesProxy: boolean, listener: ProxyListener) {
    this.#command = command;
    this.#listener = listener;
    setMaxListeners(0, this.#controller.signal);
    this.#directory = verifiesProxy ? createTemporaryDirectory(tmpdir()) : undefined;
    const port = this.#listen((client, signal) => this.#serveClient(client, signal));
    const url = new URL(`http://ffmpeg:${crypto.randomUUID()}@127.0.0.1:${port}`);
    this.#authorizationLine = `Proxy-Authorization: ${formatProxyAuthorization(url) ?? ''}\r\n`;
    this.environment = { http_proxy: url.href, no_proxy: '' };
    if (!this.#directory) return;
    this.environment.SSL_CERT_FILE = join(this.#directory.path, 'authority.pem');
    writeFileSync(this.environment.SSL_CERT_FILE, this.#authority.encodeRootCertificate());
  }

  /** Returns a port on the loopback interface whose plain connections are passed on to `target` with TLS. */
  forwardPort(target: URL): number {
    return this.#listen(async (client, signal) => {
      try {
        const upstream = await connectVerified(target, this.#command.getOptions(target.hostname), signal);
        client.pipe(upstream.on('error', () => client.destroy()));
        await this.#relayResponses(upstream, client);
      } catch (error) {
        if (!signal.aborted) this.#reportError(target, error as NodeJS.ErrnoException);
      }
    });
  }

  /** Resolves once all that ffmpeg has sent is passed on, or {@link close} is called. */
  async drain(): Promise<void> {
    await Promise.all(this.#pendingCloses);
  }

  /** Destroys all connections. */
  close(): void {
    if (this.#controller.signal.aborted) return;
    this.#controller.abort();
    this.#directory?.remove();
  }

  /** Returns the port. Each client's `signal` aborts when it has been served, or when the proxy closes. */
  #listen(serveClient: (client: Socket, signal: AbortSignal) => Promise<void>): number {
    const { signal } = this.#controller;
    const socket = new BoundSocket({ host: '127.0.0.1' });
    const { port } = socket.address();
    const server = createServer({ noDelay: true }, (client) => {
      const controller = new AbortController();
      const abort = (): void => {
        client.destroy();
        controller.abort();
      };
      signal.addEventListener('abort', abort, { signal: controller.signal });
      void serveClient(client.on('error', ignoreError), controller.signal).catch(ignoreError).finally(abort);
    }).listen(socket);
    signal.addEventListener('abort', () => server.close());
    return port;
  }

  /** Resolves when both sides are closed. */
  async #serveClient(client: Socket, signal: AbortSignal): Promise<void> {
    const clientClosed = waitForClose(client);
    // ffmpeg writes the head of a request in one piece.
    await Promise.race([once(client, 'readable'), clientClosed]);
    const head = (client.read() as Buffer | null)?.toString('latin1') ?? '';
    if (!head.includes(this.#authorizationLine)) {
      client.resume().end(challenge);
      return clientClosed;
    }
    const [method, address] = head.split(' ');
    const target = new URL(method === 'CONNECT' ? `http://${address}` : address);
    try {
      await (method === 'CONNECT'
        ? this.#relayTls(client, target, signal)
        : this.#relayHttp(client, head, target, signal));
    } catch (error) {
      if (!signal.aborted) this.#reportError(target, error as NodeJS.ErrnoException);
    }
  }

  async #relayTls(client: Socket, target: URL, signal: AbortSignal): Promise<void> {
    const upstream = await connectVerified(target, this.#command.getOptions(target.hostname), signal);
    client.write('HTTP/1.1 200 Connection established\r\n\r\n');
    const { TLSSocket } = process.getBuiltinModule('node:tls');
    const secureClient = new TLSSocket(client, {
      isServer: true,
      ...this.#authority.issueCertificate(getHost(target)),
    });
    secureClient.pipe(upstream);
    upstream.on('error', () => secureClient.destroy());
    await this.#relayResponses(upstream, secureClient.on('error', ignoreError));
  }

  async #relayHttp(client: Socket, head: string, target: URL, signal: AbortSignal): Promise<void> {
    const userProxy = findUserProxy(target, this.#command.getOptions(target.hostname));
    const upstream = await connectTcp(userProxy ?? target, signal);
    const authorization = userProxy && formatProxyAuthorization(userProxy);
    // Responses are not parsed, since those of cameras often break the rules that Node's parser enforces.
    const requests = new Transform({
      transform: (chunk: Buffer, _, callback) => {
        const text = chunk
          .toString('latin1')
          .replace(this.#authorizationLine, authorization ? `Proxy-Authorization: ${authorization}\r\n` : '');
        callback(
          null,
          Buffer.from(userProxy ? text : text.replace(/^([A-Z]+ )http:\/\/[^/]+/, '$1'), 'latin1'),
        );
      },
    });
    requests.write(head, 'latin1');
    client.pipe(requests).pipe(upstream);
    upstream.on('error', () => client.destroyed || client.resetAndDestroy());
    await this.#relayResponses(upstream, client);
  }

  /** Each side is closed after the other, once its pending data are written. */
  async #relayResponses(upstream: Socket, client: Socket): Promise<void> {
    if (client.destroyed) return;
    upstream.pipe(client);
    const upstreamClosed = waitForClose(upstream).then(() => client.destroySoon());
    const clientClosed = waitForClose(client).then(() => upstream.resume().destroySoon());
    const closed = Promise.all([upstreamClosed, clientClosed]);
    this.#pendingCloses.add(closed);
    await closed;
    this.#pendingCloses.delete(closed);
  }

  #reportError(target: URL, error: NodeJS.ErrnoException): void {
    if (error instanceof CertificateError) {
      this.#listener.onCertificateError(getHost(target), error.message);
      return;
    }
    // Node tries each address of a host, and collects the errors.
    const { errno, path, syscall, message } =
      error instanceof AggregateError ? (error.errors[0] as NodeJS.ErrnoException) : error;
    const reason =
      errno === undefined || path
        ? message.split('\n')[0]
        : getSystemErrorMessage(errno).replace(/^./, (letter) => letter.toUpperCase());
    this.#listener.onConnectionError(
      syscall === 'getaddrinfo'
        ? `Failed to resolve hostname ${target.hostname}: ${reason}`
        : `Connection to ${target.host} failed: ${reason}`,
    );
  }
}

function waitForClose(socket: Socket): Promise<void> {
  return new Promise((resolve) => socket.once('close', () => resolve()));
}
