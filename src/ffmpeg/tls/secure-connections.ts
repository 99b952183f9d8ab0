import { VideoError } from '../../support/video-error.ts';
import { hasQuirk } from '../compatibility.ts';
import type { FfmpegLog } from '../log.ts';
import type { FfmpegBuild } from '../build-cache.ts';
import { parseSecureCommand } from './tls-options.ts';
import { VerifyingProxy } from './verifying-proxy.ts';

/** What ffmpeg's TLS libraries log when they reject a certificate themselves. */
const certificateFailurePattern =
  /certificate verify failed|certificate failed verification|certificate's owner does not match|Invalid certificate chain|Creating security context failed \(0x80090(325|322|328)\)/i;

const certificateRemedy =
  'To trust it, pass --input-option ca_file=FILE, or to skip the check, --input-option tls_verify=0. For an output, use --encoder-option. In a program, these are inputOptions and encoderOptions.';

/** Ensures that one ffmpeg process verifies the certificate of every server that it connects to. */
export class SecureConnections {
  /** The arguments with which to run ffmpeg. */
  readonly args: readonly string[];
  readonly proxy?: VerifyingProxy;
  readonly #log: FfmpegLog;
  #rejectionReason?: string;

  /** `onRejection` must end the process, since ffmpeg would skip a playlist's segment and carry on. */
  constructor(
    args: readonly string[],
    build: FfmpegBuild | undefined,
    log: FfmpegLog,
    onRejection: () => void,
  ) {
    this.#log = log;
    const command = parseSecureCommand(args);
    const verifiesProxy = hasQuirk(build, 'verifiesCertificates');
    // Only OpenSSL can be told to trust the proxy. The other libraries verify with the system's authorities.
    if (!command || (build && verifiesProxy && !build.libraries.has('openssl'))) {
      this.args = args.map((argument) => argument.replace(/^(-(?:tls_verify|ca_file)):v$/, '$1'));
      return;
    }
    this.proxy = new VerifyingProxy(command, verifiesProxy, {
      onConnectionError: (message) => log.write(`\n[error] ${message}\n`),
      onCertificateError: (host, reason) => {
        this.#rejectionReason ??= `${reason}, at ${host}`;
        onRejection();
      },
    });
    this.args = forwardRtmpOutput(command.args, this.proxy);
  }

  /** The error for a rejected certificate, if there was one. `task` is a phrase such as `reading "a.mp4"`. */
  getCertificateError(task: string): VideoError | undefined {
    const log = this.#log.text;
    const reason = this.#rejectionReason ?? certificateFailurePattern.exec(log)?.[0];
    if (reason === undefined) return undefined;
    const message = `A TLS certificate was rejected while ${task}: ${reason}. ${certificateRemedy}`;
    return new VideoError('untrusted-certificate', message, { log });
  }
}

/**
 * ffmpeg's RTMP sender polls for messages, which blocks when it is behind an HTTP proxy. So it sends plain RTMP to a
 * forwarded port, and is told the URL of the application, which is the first one or two segments of the path.
 */
function forwardRtmpOutput(args: readonly string[], proxy: VerifyingProxy): readonly string[] {
  const match = /^rtmps:\/\/([^/]*@)?([^/]+?)(:\d+)?(\/.*)?$/.exec(args.at(-1) ?? '');
  if (!match || args.at(-2) === '-i') return args;
  const [, credentials = '', host, port = ':443', path = ''] = match as (string | undefined)[];
  const address = `${host ?? ''}${port}`;
  const application = /^\/[^/]*(\/[^/:]*(?=\/))?/.exec(path)?.[0] ?? '/';
  const localPort = proxy.forwardPort(new URL(`http://${address}`));
  const url = `rtmp://${credentials}127.0.0.1:${localPort}${path}`;
  return [...args.slice(0, -1), '-rtmp_tcurl', `rtmps://${address}${application}`, url];
}
