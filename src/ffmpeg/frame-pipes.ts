import { PassThrough, type Writable } from 'node:stream';
import { createChunkReader, SocketReader, type ByteReader } from './byte-reader.ts';
import { FfmpegProcess, type FfmpegProcessOptions } from './process.ts';
import { createSocketPair } from './socket-pair.ts';

/** An ffmpeg that writes to `pipe:1`. */
export interface FfmpegProducer {
  readonly ffmpeg: FfmpegProcess;
  readonly output: ByteReader;
  /** Kills the process and closes the pipe. Must be called however the reading ends. */
  close(): void;
}

/** An ffmpeg that reads from `pipe:0`. */
export interface FfmpegConsumer {
  readonly ffmpeg: FfmpegProcess;
  /** Closed when the process ends. It reports no errors: the process's exit does. */
  readonly input: Writable;
}

/** Spawns an ffmpeg whose stdout is read through a Unix socket pair, or through a pipe where that is unavailable. */
export async function startProducer(
  path: string,
  args: readonly string[],
  options: Omit<FfmpegProcessOptions, 'stdout'>,
): Promise<FfmpegProducer> {
  const reader = new SocketReader();
  const pair = await createSocketPair(reader.onread);
  if (pair) reader.attach(pair.parentSocket);
  const ffmpeg = new FfmpegProcess(path, args, { ...options, stdout: pair?.childSocket ?? 'pipe' });
  // Without a listener, Node discards a child's unread output when it exits.
  const stdout = ffmpeg.stdout?.on('readable', () => undefined);
  const close = (): void => {
    options.signal?.removeEventListener('abort', close);
    ffmpeg.kill();
    pair?.parentSocket.destroy();
  };
  options.signal?.addEventListener('abort', close);
  return { ffmpeg, output: pair ? reader : createChunkReader(stdout ?? new PassThrough().end()), close };
}

/** Spawns an ffmpeg whose stdin is written through a Unix socket pair, or through a pipe where that is unavailable. */
export async function startConsumer(
  path: string,
  args: readonly string[],
  options: Omit<FfmpegProcessOptions, 'stdin'>,
): Promise<FfmpegConsumer> {
  const pair = await createSocketPair();
  pair?.parentSocket.on('error', () => undefined);
  const ffmpeg = new FfmpegProcess(path, args, { ...options, stdin: pair?.childSocket ?? 'pipe' });
  const input = pair?.parentSocket ?? (ffmpeg.stdin ?? new PassThrough()).on('error', () => undefined);
  void ffmpeg.succeeded.then(() => input.destroy());
  return { ffmpeg, input };
}
