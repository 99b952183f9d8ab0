import type { FfmpegEndpoint } from '../arguments.ts';
import { VideoError } from '../../support/video-error.ts';
import type { HeldFile } from '../../files/held-file.ts';
import { buildRawArguments } from '../raw-options.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import type { Orientation } from '../../containers/orientation.ts';
import type { OpenOptions } from './read-options.ts';

/** The input of one ffmpeg process: a file, a URL, a stream, or a segment of an image sequence. */
export interface MediaInput extends FfmpegEndpoint {
  /** As messages name it. */
  readonly name: string;
  /** The path that the file had when it was opened, if it is one. Read it through `file`. */
  readonly path?: string;
  readonly file?: HeldFile;
  /** Its bytes from the start, if ffmpeg reads them from this process. */
  readChunks?(): AsyncIterable<Uint8Array>;
  /** The error that ended `readChunks` early, or that says how a file's content was lost. */
  getReadError?(): VideoError | undefined;
  /** Lets a stream discard the bytes that have been read, after which it cannot be read again. */
  stopRetaining?(): void;
  /** From now on, a stream that is idle for a few seconds is treated as ended. */
  enableIdleTimeout?(): void;
  close?(): void;
  /** True if it has been downloaded, for which the user's options were used. */
  readonly isDownloaded?: boolean;
  /** Present for still images. */
  readonly images?: { readonly orientation: Orientation; readonly count: number };
}

/** Protocols that open nothing but the network, and the wrappers around them. */
const networkProtocols = 'http,https,httpproxy,tcp,tls,udp,rtp,srtp,rtmp,rtmps,srt,ftp,crypto,data';

/** The idle timeout of a network read. */
const networkTimeoutMicroseconds = 30_000_000;

/** A local file, which is closed with the input. */
export function createFileInput(file: HeldFile, name: string): MediaInput {
  const getReadError = (): VideoError | undefined => {
    const change = file.detectChange();
    if (change === 'missing') return new VideoError('not-found', `${name} has been moved or deleted.`);
    if (change !== 'overwritten') return undefined;
    const message = `${name} was overwritten while it was being read. Run this again once it no longer changes.`;
    return new VideoError('truncated', message);
  };
  const { path, url } = file;
  // A playlist in it may name other files, but never the network.
  const options = ['-protocol_whitelist', 'file,crypto,data'];
  const references = new DisposableStack();
  references.use(file);
  return { name, path, file, url, options, getReadError, close: () => references.dispose() };
}

/** A URL. A playlist at it may name other URLs, but never a local file. */
export function createNetworkInput(url: string, name: string): MediaInput {
  const transport = /^rtsps?:/i.test(url)
    ? ['-rtsp_transport', 'tcp']
    : ['-rw_timeout', String(networkTimeoutMicroseconds)];
  return { name, url, options: ['-protocol_whitelist', networkProtocols, ...transport] };
}

/** Adds the user's headers and raw options. They come last, so they take precedence. */
export function applyUserOptions<Input extends MediaInput>(
  input: Input,
  { headers = {}, inputOptions }: OpenOptions,
  warn: WarningReporter,
): Input {
  if (input.isDownloaded) return input;
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  // ffmpeg rejects the option for any other protocol.
  const isHttp = /^https?:/i.test(input.url);
  if (lines.length > 0 && !isHttp)
    warn('dropped', `Headers are only for HTTP, so ${input.name} gets none.`, 'unused-option');
  const headerOptions = lines.length > 0 && isHttp ? ['-headers', lines.join('')] : [];
  return { ...input, options: [...input.options, ...headerOptions, ...buildRawArguments(inputOptions)] };
}
