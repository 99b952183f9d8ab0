import { VideoError } from '../../support/video-error.ts';
import { getMonotonicSeconds } from '../real-time/pace.ts';
import { getReconnectDelay } from '../../backpressure/reconnect-delay.ts';
import { createReconnectError } from '../real-time/reconnection.ts';
import type { WriteSettings } from '../encode/write-options.ts';
import type { TimelineFrame } from '../../timing/timeline.ts';
import { OutputConnection, type OutputConnectionJob } from './output-connection.ts';

const maxReconnectDelaySeconds = 10;
/** A connection that ends sooner than this does not reset the backoff. */
const minStableConnectionSeconds = 5;

/**
 * Sends to a live output, reconnects when its receiver is lost, and drops the frames in between. Each connection has a
 * new encoder, so that it starts with a key frame.
 */
export class ReconnectingSender {
  /** How many frames have gone to an encoder. */
  frameCount = 0;
  readonly #job: Omit<OutputConnectionJob, 'onConnect'>;
  readonly #settings: WriteSettings;
  readonly #warn: (message: string) => void;
  #connection?: OutputConnection;
  #connectedAt?: number;
  /** Present while the receiver is disconnected. */
  #outage?: { readonly error: VideoError; readonly retryAt: number };
  #attemptCount = 0;

  constructor(
    job: Omit<OutputConnectionJob, 'onConnect'>,
    settings: WriteSettings,
    warn: (message: string) => void,
  ) {
    this.#job = job;
    this.#settings = settings;
    this.#warn = warn;
  }

  async sendFrame(timelineFrame: TimelineFrame): Promise<void> {
    if (this.#connection?.hasEnded) await this.#handleDisconnect(this.#connection);
    if (!this.#connection && getMonotonicSeconds() < (this.#outage?.retryAt ?? 0)) return;
    this.#connection ??= await OutputConnection.start({
      ...this.#job,
      onConnect: () => this.#handleConnect(),
    });
    if (!this.#outage) this.frameCount++;
    await this.#connection.sendFrame(timelineFrame);
  }

  /** Resolves to the disconnection error, if the end did not reach the receiver. Any other failure is thrown. */
  async end(): Promise<VideoError | undefined> {
    const failure = await this.#connection?.end();
    if (failure && !this.#canReconnect()) throw failure;
    return this.#outage?.error ?? failure;
  }

  #handleConnect(): void {
    if (this.#outage) this.#warn(`Reconnected to the receiver at ${this.#job.name}.`);
    this.#outage = undefined;
    this.#connectedAt = getMonotonicSeconds();
  }

  /** A receiver that has never connected is more likely mistyped than down. */
  #canReconnect(): boolean {
    return this.#job.isNetwork && this.#connectedAt !== undefined;
  }

  async #handleDisconnect(connection: OutputConnection): Promise<void> {
    const error =
      (await connection.end()) ??
      new VideoError('ffmpeg-failed', `ffmpeg stopped early while writing ${this.#job.name}.`);
    this.#job.signal.throwIfAborted();
    if (!this.#canReconnect()) throw error;
    if (
      connection.isConnected &&
      getMonotonicSeconds() - (this.#connectedAt ?? 0) > minStableConnectionSeconds
    )
      this.#attemptCount = 0;
    if (this.#attemptCount >= (this.#settings.reconnectAttempts ?? Infinity))
      throw createReconnectError(error, this.#attemptCount);
    const delay = getReconnectDelay(this.#attemptCount++, maxReconnectDelaySeconds);
    this.#warn(`${error.message} Trying again in ${delay} s.`);
    this.#outage = { error, retryAt: getMonotonicSeconds() + delay };
    this.#connection = undefined;
  }
}
