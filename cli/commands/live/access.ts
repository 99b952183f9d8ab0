import { randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';

/** A secret that only the printed URL contains, so that other accounts on this machine cannot use the server. */
export function createAccessToken(): string {
  return randomBytes(24).toString('hex');
}

/** Whether the request's `token` parameter equals `token`. A cookie would also be sent to the host's other ports. */
export function hasAccessToken({ url = '' }: IncomingMessage, token: string): boolean {
  const received = Buffer.from(new URLSearchParams(url.split('?').at(1)).get('token') ?? '');
  return received.length === token.length && timingSafeEqual(received, Buffer.from(token));
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

/**
 * Whether a request comes from the page itself or a non-browser client. A cross-origin request is detected by its
 * Origin header, and DNS rebinding by its Host header. The port is not compared, so that a tunnel works.
 */
export function isRequestAllowed(
  { host, origin, ...headers }: IncomingHttpHeaders,
  servedHost: string,
): boolean {
  const hostMatch = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i.exec(host ?? '');
  if (
    !hostMatch ||
    !isLocalHostname((hostMatch.at(1) ?? hostMatch[2]).toLowerCase(), servedHost.toLowerCase())
  )
    return false;
  if (origin !== undefined && origin !== `http://${hostMatch[0]}`) return false;
  // An image or a script is fetched without Origin. A link from anywhere may open the page.
  const isCrossSite = ['cross-site', 'same-site'].includes(String(headers['sec-fetch-site']));
  return !isCrossSite || headers['sec-fetch-dest'] === 'document';
}

function isLocalHostname(name: string, servedHost: string): boolean {
  if (isLoopback(name)) return true;
  const machineName = hostname().toLowerCase();
  return (
    !isLoopback(servedHost) &&
    (isIP(name) !== 0 || [servedHost, machineName, `${machineName}.local`].includes(name))
  );
}
