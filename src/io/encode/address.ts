import { resolve } from 'node:path';
import { OptionError } from '../../support/errors.ts';
import { quoteName } from '../../support/quote-name.ts';
import { isWellFormedUrl } from '../real-time/url.ts';
import { getContainer, type Container, type ContainerName } from '../../containers/containers.ts';

/** An output that is played while it is written. */
export type LiveOutput =
  | { readonly kind: 'playlist'; readonly path: string }
  | {
      readonly kind: 'address';
      readonly url: string;
      /** The options that choose the muxer and set the protocol. */
      readonly options: readonly string[];
      /** Whether it listens for an incoming connection from its receiver. */
      readonly isListener: boolean;
    };

/** What players and streaming services expect. */
export const liveDefaults = { format: 'yuv420p', keyframeInterval: 2 } as const;

/** Each protocol with the container whose codecs it carries. Seven packets of MPEG-TS fill one of Ethernet. */
const protocols: readonly (readonly [scheme: RegExp, container: ContainerName, options: string])[] = [
  [/^rtmps?$/, 'flv', '-flvflags no_duration_filesize -f flv'],
  // Quiet audio would be aggregated into packets of up to 0.7 s, which arrive late and which GStreamer partly discards.
  [/^rtsps?$/, 'ts', '-rtsp_transport tcp -muxdelay 0.01 -f rtsp'],
  // Unless it lingers, SRT discards at the end what the receiver has not confirmed.
  [/^srt$/, 'ts', '-linger 2 -f mpegts'],
  [/^udp$/, 'ts', '-pkt_size 1316 -f mpegts'],
];

interface ResolvedOutput {
  readonly target: string;
  readonly name: string;
  readonly container: Container;
  readonly liveOutput: LiveOutput;
}

/** Undefined if `text` is neither a URL nor the path of a playlist. `requested` is the container that was asked for. */
export function resolveLiveOutput(
  text: string,
  requested: Container | undefined,
): ResolvedOutput | undefined {
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(text)?.[1].toLowerCase();
  if (scheme === undefined) {
    if (!/\.m3u8$/i.test(text)) return undefined;
    const path = resolve(text);
    const container = requireContainer('ts', requested);
    return { target: path, name: quoteName(text), container, liveOutput: { kind: 'playlist', path } };
  }
  const url = scheme + text.slice(scheme.length);
  const protocol = protocols.find(([pattern]) => pattern.test(scheme));
  if (!protocol) {
    const expected = 'a path, a writable stream, or an rtmp://, srt://, rtsp:// or udp:// address';
    throw new OptionError('output', expected, redactUrl(url));
  }
  if (!isWellFormedUrl(url) || (/^(srt|udp)$/.test(scheme) && !/:\d+(\/|\?|$)/.test(url))) {
    const expected = 'an address with a host, a port for SRT and UDP, and spaces written as %20';
    throw new OptionError('output', expected, redactUrl(url));
  }
  const isListener = /[?&](mode=listener|listen=1)(&|$)/.test(url);
  return {
    target: url,
    name: quoteName(redactUrl(url)),
    container: requireContainer(protocol[1], requested),
    liveOutput: { kind: 'address', url, options: protocol[2].split(' '), isListener },
  };
}

function requireContainer(name: ContainerName, requested: Container | undefined): Container {
  if (requested && requested.name !== name)
    throw new OptionError('container', `"${name}" for this output`, requested.name);
  return getContainer(name);
}

/** Services put their keys anywhere after the host, so of all that only an RTMP application is shown. */
function redactUrl(url: string): string {
  const scheme = url.slice(0, url.indexOf(':'));
  if (!isWellFormedUrl(url)) return `${scheme}://***`;
  const [, host, application = '', rest] = /\/\/(?:[^/?]*@)?([^/?]*)(\/[^/?]+(?=\/.))?(.*)/.exec(url) ?? [];
  // A password with a slash in it passes for a port and a path.
  if (/^[^?]*@/.test(application + rest)) return `${scheme}://***`;
  return `${scheme}://${host}${scheme.startsWith('rtmp') ? application : ''}${/^\/[^?]/.test(rest) ? '/***' : ''}`;
}
