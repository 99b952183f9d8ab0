import { spawn, type ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as waitForImmediate } from 'node:timers/promises';
import { describeSystemError } from '../files/errors.ts';
import { quoteName } from '../support/quote-name.ts';
import { VideoError } from '../support/video-error.ts';
import { killWhenOrphaned } from '../files/exit-cleanup.ts';
import { buildCache } from './build-cache.ts';
import { resolveHeldUrl } from '../files/held-file.ts';
import { buildLauncherPrefix, canUseLauncher, parseLauncherFailure, startDescriptor } from './launcher.ts';
import { installAdvice } from './locate.ts';
import { FfmpegLog, type FfmpegLogLine } from './log.ts';
import { FfmpegRunSummary } from './summary.ts';
import { SecureConnections } from './tls/secure-connections.ts';

/** One of the child's standard streams. A socket is handed over: this process closes its own copy. */
type ChildStream = 'ignore' | 'pipe' | Socket;

/** The URL from which ffmpeg reads {@link FfmpegProcessOptions.pipedInput}. */
export const inputPipeUrl = 'pipe:3';

/** The URL to which ffmpeg writes {@link FfmpegProcess.sideOutput}. */
export const sideOutputUrl = 'pipe:4';

/** The URL from which ffmpeg reads entry `index` of {@link FfmpegProcessOptions.extraPipedInputs}. */
export function getExtraInputPipeUrl(index: number): string {
  return `pipe:${firstExtraInputDescriptor + index}`;
}

const firstExtraInputDescriptor = startDescriptor + 1;

export interface FfmpegProcessOptions {
  readonly stdin?: ChildStream;
  readonly stdout?: ChildStream;
  /** Bytes for ffmpeg to read at {@link inputPipeUrl}. If the iterable throws, ffmpeg sees EOF. */
  readonly pipedInput?: AsyncIterable<Uint8Array>;
  readonly extraPipedInputs?: readonly AsyncIterable<Uint8Array>[];
  /** Opens {@link sideOutputUrl} for a filter. An argument that is that URL needs no such option. */
  readonly hasSideOutput?: boolean;
  readonly workingDirectory?: string;
  /** Kills the process. */
  readonly signal?: AbortSignal;
  readonly onLine?: (line: FfmpegLogLine) => void;
  /** Lets it finish on its own when this process dies, as a recording should. Default: it is killed. */
  readonly outlivesParent?: boolean;
  /** The permission bits that the files it creates do not get. Ignored on Windows. Default: this process's umask. */
  readonly umask?: number;
}

const logOptions = ['-nostdin', '-nostats', '-loglevel', 'repeat+level+info'];

/** Arguments that make ffmpeg log more. They must come first. */
export const verboseLogOptions = ['-loglevel', 'repeat+level+verbose'];

/** A running ffmpeg. It has a session of its own, so a Ctrl-C at the terminal reaches only this process. */
export class FfmpegProcess {
  readonly log: FfmpegLog;
  readonly summary = new FfmpegRunSummary();
  /** Resolves, and never rejects, once the process has exited and its log is complete. True for exit code 0. */
  readonly succeeded: Promise<boolean>;
  readonly #child: ChildProcess;
  readonly #path: string;
  readonly #connections?: SecureConnections;
  #spawnError: unknown;

  constructor(path: string, args: readonly string[], options: FfmpegProcessOptions = {}) {
    const { stdin, stdout, pipedInput, extraPipedInputs = [], signal } = options;
    this.log = new FfmpegLog((line) => {
      this.summary.parseLine(line.text);
      options.onLine?.(line);
    }, args);
    this.#path = path;
    try {
      signal?.throwIfAborted();
      this.#connections = new SecureConnections(args, buildCache.get(path), this.log, () => this.kill());
      this.#child = spawnFfmpeg(path, this.#connections.args, options, this.#connections.proxy?.environment);
    } catch (cause) {
      this.#connections?.proxy?.close();
      throw signal?.aborted ? cause : createSpawnError(path, cause);
    } finally {
      for (const stream of [stdin, stdout]) if (typeof stream === 'object') stream.destroy();
    }
    this.succeeded = this.#waitForExit(signal);
    if (this.#child.pid === undefined) return;
    if (!options.outlivesParent) killWhenOrphaned(this.#child);
    // ffmpeg may stop reading at any point, and its exit code tells whether that was a failure.
    const ignoreError = (): undefined => undefined;
    const startPipe = this.#child.stdio.at(startDescriptor) as Socket | null;
    startPipe?.on('error', ignoreError).resume().end('\n');
    const pipeInput = (bytes: AsyncIterable<Uint8Array>, descriptor: number): void => {
      const pipe = (this.#child.stdio[descriptor] as Writable).on('error', ignoreError);
      pipeline(bytes, pipe).catch(ignoreError);
      void this.succeeded.then(() => pipe.destroy());
    };
    if (pipedInput) pipeInput(pipedInput, 3);
    for (const [index, bytes] of extraPipedInputs.entries())
      pipeInput(bytes, firstExtraInputDescriptor + index);
  }

  get stdin(): Writable | null {
    return this.#child.stdin;
  }

  get stdout(): Readable | null {
    return this.#child.stdout;
  }

  /** What it writes to {@link sideOutputUrl}, if its arguments name that. It must be read, or ffmpeg stops. */
  get sideOutput(): Readable | null {
    return this.#child.pid === undefined ? null : (this.#child.stdio[4] as Readable | null);
  }

  /** Resolves once all pending stderr output is in the log. That pipe may be polled later than the frame pipe. */
  async flushLog(): Promise<void> {
    // The first event-loop iteration may end without polling the pipes again.
    await waitForImmediate();
    await waitForImmediate();
  }

  /** Sends SIGKILL, since an ffmpeg that is blocked on a pipe survives SIGTERM. */
  kill(): void {
    if (this.#child.pid !== undefined) this.#child.kill('SIGKILL');
    this.#child.stdin?.destroy();
    this.#child.stdout?.destroy();
    this.sideOutput?.destroy();
    this.#connections?.proxy?.close();
  }

  /** The error for a process that could not start, met an untrusted certificate or died of a signal, if that is how it ended. */
  getAbnormalExitError(task: string): VideoError | undefined {
    const { signalCode } = this.#child;
    const spawnError = this.#spawnError ?? parseLauncherFailure(this.log.text);
    if (spawnError) return createSpawnError(this.#path, spawnError);
    const certificateError = this.#connections?.getCertificateError(task);
    if (certificateError || signalCode === null) return certificateError;
    const details = { log: this.log.text };
    if (signalCode === 'SIGXFSZ') {
      return new VideoError('disk-full', `ffmpeg reached the limit on file size while ${task}.`, details);
    }
    const advice = ['SIGSEGV', 'SIGBUS', 'SIGILL', 'SIGABRT'].includes(signalCode) ? ` ${installAdvice}` : '';
    return new VideoError(
      'ffmpeg-killed',
      `ffmpeg was killed by ${signalCode} while ${task}.${advice}`,
      details,
    );
  }

  /** The error for a process that failed. `task` is a phrase such as `reading "a.mp4"`. */
  createFailureError(task: string): VideoError {
    const message = `ffmpeg failed while ${task}: ${this.log.cause}.`;
    return (
      this.getAbnormalExitError(task) ?? new VideoError('ffmpeg-failed', message, { log: this.log.text })
    );
  }

  async #waitForExit(signal?: AbortSignal): Promise<boolean> {
    const child = this.#child;
    const kill = (): void => this.kill();
    signal?.addEventListener('abort', kill);
    const exited = new Promise((resolve) => {
      child.on('exit', resolve).on('error', (error) => resolve((this.#spawnError = error)));
    });
    const logClosed = new Promise((resolve) => {
      if (!child.stderr) resolve(undefined);
      child.stderr?.setEncoding('utf8').on('data', (text: string) => this.log.write(text));
      child.stderr?.on('close', resolve).on('error', resolve);
    });
    await Promise.all([exited, logClosed]);
    await this.#connections?.proxy?.drain();
    this.#connections?.proxy?.close();
    signal?.removeEventListener('abort', kill);
    this.log.end();
    return child.exitCode === 0;
  }
}

function createSpawnError(path: string, cause: unknown): VideoError {
  const message = `Cannot run ffmpeg at ${quoteName(path)}: ${describeSystemError(cause)}.`;
  return new VideoError('ffmpeg-not-found', message, { cause });
}

function spawnFfmpeg(
  path: string,
  args: readonly string[],
  {
    stdin = 'ignore',
    stdout = 'ignore',
    pipedInput,
    extraPipedInputs = [],
    hasSideOutput = false,
    workingDirectory,
    umask,
  }: FfmpegProcessOptions,
  environment?: NodeJS.ProcessEnv,
): ChildProcess {
  const usesLauncher = canUseLauncher();
  const stdio: (ChildStream | number)[] = [
    stdin,
    stdout,
    'pipe',
    pipedInput ? 'pipe' : 'ignore',
    hasSideOutput || args.includes(sideOutputUrl) ? 'pipe' : 'ignore',
    usesLauncher ? 'pipe' : 'ignore',
    ...extraPipedInputs.map(() => 'pipe' as const),
  ];
  const [program, ...programArgs] = [
    ...(usesLauncher ? buildLauncherPrefix(umask) : []),
    path,
    ...logOptions,
    ...args.map((argument) => resolveHeldUrl(argument, (descriptor) => stdio.push(descriptor) - 1)),
  ];
  return spawn(program, programArgs, {
    stdio,
    cwd: workingDirectory,
    // Static builds crash on MPEG-TS when they load the system's character set converters.
    env: { ...process.env, GCONV_PATH: '', AV_LOG_FORCE_NOCOLOR: '1', ...environment },
    detached: process.platform !== 'win32',
    windowsHide: true,
  });
}
