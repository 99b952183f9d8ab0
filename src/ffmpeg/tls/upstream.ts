/**
 * The connections that the local proxy makes on ffmpeg's behalf. Node's TLS, HTTP and crypto modules are loaded on first
 * use, since importing them would add a third to the start-up of every program.
 */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, isIP, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import type { TLSSocket } from 'node:tls';
import type { TlsOptions } from './tls-options.ts';

/** A server's certificate was rejected. The message is OpenSSL's reason. */
export class CertificateError extends Error {}

/** The host of `url`, without the brackets of an IPv6 address. */
export function getHost({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

/** The user's own proxy for `target`, by ffmpeg's rules for `http_proxy` and `no_proxy`. */
export function findUserProxy(target: URL, options: TlsOptions): URL | undefined {
  const host = getHost(target);
  const isExempt = (process.env.no_proxy ?? '')
    .split(/[ ,]+/)
    .some((pattern) => pattern === '*' || `.${host}`.endsWith(`.${pattern.replace(/^\*?\.?/, '')}`));
  const proxy = URL.parse(options.http_proxy ?? process.env.http_proxy ?? '');
  return proxy?.protocol === 'http:' && !isExempt ? proxy : undefined;
}

/** The value of a `Proxy-Authorization` header for `proxy`, if it has credentials. */
export function formatProxyAuthorization({ username, password }: URL): string | undefined {
  if (!username) return undefined;
  return `Basic ${Buffer.from(unescape(`${username}:${password}`)).toString('base64')}`;
}

export async function connectTcp(target: URL, signal: AbortSignal): Promise<Socket> {
  const socket = connect({ host: getHost(target), port: Number(target.port || 80), noDelay: true, signal });
  await once(socket, 'connect');
  return socket;
}

/** Resolves once the server's certificate is verified, against both Node's authorities and the system's. */
export async function connectVerified(
  target: URL,
  options: TlsOptions,
  signal: AbortSignal,
): Promise<TLSSocket> {
  const [ca, cert, key] = [options.ca_file, options.cert_file, options.key_file].map((path) =>
    path === undefined ? undefined : readFileSync(path),
  );
  const { connect: connectTls, getCACertificates } = process.getBuiltinModule('node:tls');
  const proxy = findUserProxy(target, options);
  const host = options.verifyhost ?? getHost(target);
  const socket = connectTls({
    socket: await (proxy ? openTunnel(proxy, target, signal) : connectTcp(target, signal)),
    host,
    servername: isIP(host) ? undefined : host,
    ca: ca ?? [...getCACertificates('default'), ...getCACertificates('system')],
    cert,
    key,
    rejectUnauthorized: !/^(0|false)$/.test(options.tls_verify ?? ''),
  });
  signal.addEventListener('abort', () => socket.destroy());
  try {
    await once(socket, 'secureConnect', { signal });
  } catch (cause) {
    const isRejected = Boolean(socket.authorizationError) && cause instanceof Error;
    // Node appends advice about its own flags, and the certificate's list of names.
    throw isRejected ? new CertificateError(cause.message.replace(/[;:].*/s, ''), { cause }) : cause;
  }
  return socket;
}

async function openTunnel(proxy: URL, target: URL, signal: AbortSignal): Promise<Socket> {
  const path = `${target.hostname}:${target.port || 80}`;
  const authorization = formatProxyAuthorization(proxy);
  const headers = { Host: path, ...(authorization && { 'Proxy-Authorization': authorization }) };
  const options = {
    host: getHost(proxy),
    port: proxy.port,
    method: 'CONNECT',
    path,
    headers,
    agent: false,
    signal,
  };
  const { request } = process.getBuiltinModule('node:http');
  const [{ statusCode }, socket] = (await once(request(options).end(), 'connect')) as [
    { statusCode: number },
    Socket,
  ];
  if (statusCode < 300) return socket;
  socket.destroy();
  throw new Error(`the proxy in http_proxy answered ${statusCode}`);
}
