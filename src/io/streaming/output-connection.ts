import { VideoError } from '../../support/video-error.ts';
import { buildArguments, type FfmpegEndpoint } from '../../ffmpeg/arguments.ts';
import { startConsumer, type FfmpegConsumer } from '../../ffmpeg/frame-pipes.ts';
import { installAdvice } from '../../ffmpeg/locate.ts';
import { runWithFrameBuffering } from '../real-time/spawn-buffering.ts';
import type { EncodePlan } from '../encode/encode-plan.ts';
import { FrameEncoder, rawInput, waitForWriteError } from '../encode/frame-encoder.ts';
import type { TimelineFrame } from '../../timing/timeline.ts';

export interface OutputConnectionJob {
  readonly ffmpegPath: string;
  readonly plan: EncodePlan;
  readonly output: FfmpegEndpoint;
  /** The output's name in messages. */
  readonly name: string;
  /** Where ffmpeg runs. */
  readonly directory?: string;
  /** For the files that ffmpeg creates. */
  readonly umask?: number;
  /** Whether the output is a network connection. */
  readonly isNetwork: boolean;
  /** Whether to keep waiting for a receiver that has not yet connected. */
  readonly shouldKeepListening: () => boolean;
  readonly onConnect: () => void;
  /** Kills ffmpeg. */
  readonly signal: AbortSignal;
}

/** A receiver that accepts no data for this long has failed. */
const writeTimeoutSeconds = 10;

const remedies: readonly (readonly [pattern: RegExp, remedy: string])[] = [
  [/Protocol not found|Unrecognized option 'linger'/, installAdvice],
  [/40[13] |auth|Server error|Operation not permitted/i, 'Check the stream key, user name and password.'],
  [
    /Connection (to .* failed|refused)|No route|resolve hostname/,
    'Check the host and port, and that the receiver is running.',
  ],
];

/** One ffmpeg that encodes for a live output, until it ends or loses its receiver. Its times start at 0. */
export class OutputConnection {
  /** Whether the output has been opened, and its header written. */
  isConnected = false;
  hasEnded = false;
  readonly #job: OutputConnectionJob;
  #running!: { readonly consumer: FfmpegConsumer; readonly encoder: FrameEncoder };
  #startTime?: number;
  #hasTimedOut = false;

  private constructor(job: OutputConnectionJob) {
    this.#job = job;
  }

  static async start(job: OutputConnectionJob): Promise<OutputConnection> {
    const { ffmpegPath, plan, output, directory, umask, signal } = job;
    const options = ['-map', '0:v:0', ...plan.options, ...output.options];
    const args = buildArguments([rawInput], [{ url: output.url, options, filters: plan.filters }]);
    const connection = new OutputConnection(job);
    const onLine = ({ text }: { text: string }): void => {
      if (!text.startsWith('Output #0')) return;
      connection.isConnected = true;
      job.onConnect();
    };
    const consumer = await runWithFrameBuffering(() =>
      startConsumer(ffmpegPath, args, { workingDirectory: directory, umask, signal, onLine }),
    );
    void consumer.ffmpeg.succeeded.then(() => (connection.hasEnded = true));
    connection.#running = { consumer, encoder: new FrameEncoder(consumer, plan) };
    return connection;
  }

  /** Resolves once ffmpeg has accepted the frame, or has exited. */
  sendFrame(timelineFrame: TimelineFrame): Promise<void> {
    const time = timelineFrame.time - (this.#startTime ??= timelineFrame.time);
    return this.#runWithTimeout(this.#running.encoder.write({ ...timelineFrame, time }));
  }

  /** Lets ffmpeg finish, if it has not exited. Resolves to the error, if it failed. */
  async end(): Promise<VideoError | undefined> {
    const { name, isNetwork } = this.#job;
    const { ffmpeg } = this.#running.consumer;
    if (!this.hasEnded) this.#running.encoder.end();
    const failure = await this.#runWithTimeout(waitForWriteError(ffmpeg, name));
    if (!failure || !isNetwork) return failure;
    const { text: log, cause } = ffmpeg.log;
    if (this.#hasTimedOut) {
      const problem = this.isConnected ? 'accepted no data for' : 'did not answer within';
      return new VideoError('timed-out', `The receiver at ${name} ${problem} ${writeTimeoutSeconds} s.`, {
        log,
      });
    }
    if (failure.code !== 'ffmpeg-failed') return failure;
    if (this.isConnected)
      return new VideoError('disconnected', `Lost the receiver at ${name}: ${cause.replace(/^.*: /, '')}.`, {
        log,
      });
    const remedy = remedies.find(([pattern]) => pattern.test(log))?.[1] ?? '';
    return new VideoError('unwritable', `Cannot send to ${name}: ${cause}. ${remedy}`.trim(), { log });
  }

  /** On timeout, kills ffmpeg, which settles `work`. */
  async #runWithTimeout<Result>(work: Promise<Result>): Promise<Result> {
    if (!this.#job.isNetwork) return work;
    const timer = setInterval(() => {
      if (!this.isConnected && this.#job.shouldKeepListening()) return;
      this.#hasTimedOut = true;
      this.#running.consumer.ffmpeg.kill();
    }, 1000 * writeTimeoutSeconds);
    return work.finally(() => clearInterval(timer));
  }
}
