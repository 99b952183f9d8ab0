import { Subscription, type Observable } from 'rxjs';
import { StageBacklog, type BacklogEntry } from './stage-backlog.ts';
import { hideSources } from './source.ts';
import type { FrameSource, SourceLink } from '../timing/provenance.ts';

export interface QueueItem<Value> {
  readonly value: Value;
  readonly link: SourceLink | undefined;
}

interface AsyncQueueOptions {
  /** Whether a live source is paused whenever the reader is not waiting. If false, it is never paused. */
  readonly latestOnly: boolean;
  /** Called for each source that the subscription starts. */
  readonly onSource?: (source: FrameSource) => void;
  /** Called with each value's link as it arrives. */
  readonly onLink?: (link: SourceLink) => void;
}

/** Queues the values of an observable for an asynchronous reader, with backpressure. It subscribes on construction. */
export class AsyncQueue<Value> {
  readonly #backlog: StageBacklog;
  readonly #subscription = new Subscription();
  readonly #queue: { value: Value; entry: BacklogEntry }[] = [];
  #readIndex = 0;
  #completion?: { readonly failure?: { readonly error: unknown } };
  #wakeReader?: () => void;

  constructor(source: Observable<Value>, { latestOnly, onSource, onLink }: AsyncQueueOptions) {
    this.#backlog = new StageBacklog(({ isLive }) => isLive && !latestOnly);
    const observer = {
      next: (value: Value) => {
        const entry = this.#backlog.addValue(value);
        if (entry.link) onLink?.(entry.link);
        this.#queue.push({ value, entry });
        this.#backlog.setBusy(latestOnly);
        this.#wakeReader?.();
      },
      error: (error: unknown) => this.#end({ error }),
      complete: () => this.#end(),
    };
    this.#subscription.add(hideSources(() => this.#backlog.subscribe(source, observer, onSource)));
  }

  /** Whether no more values will arrive. */
  get hasEnded(): boolean {
    return this.#completion !== undefined;
  }

  /** The next value, or undefined after the last. The source's error is thrown after the values before it. */
  async take(): Promise<QueueItem<Value> | undefined> {
    while (this.#readIndex === this.#queue.length) {
      if (this.#completion?.failure) throw this.#completion.failure.error;
      if (this.#completion) return undefined;
      await new Promise<void>((resolve) => {
        this.#wakeReader = resolve;
        this.#backlog.setBusy(false);
      });
    }
    const { value, entry } = this.#queue[this.#readIndex++];
    // Shifting each value off would take quadratic time after a source that emits many at once.
    if (2 * this.#readIndex >= this.#queue.length) {
      this.#queue.splice(0, this.#readIndex);
      this.#readIndex = 0;
    }
    entry.release();
    return { value, link: entry.link };
  }

  /** Unsubscribes. The values that have arrived can still be taken. */
  close(): void {
    this.#end();
    this.#subscription.unsubscribe();
  }

  #end(failure?: { error: unknown }): void {
    this.#completion ??= { failure };
    this.#wakeReader?.();
  }
}
