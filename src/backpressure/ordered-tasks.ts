import {
  defer,
  from,
  isObservable,
  last,
  takeWhile,
  type Observable,
  type Subscriber,
  type Subscription,
} from 'rxjs';
import { StageBacklog, type BacklogEntry } from './stage-backlog.ts';
import { emitWithLink, hideSources } from './source.ts';

/** The second argument of the function that `mapAsync` applies. */
export interface AsyncContext {
  /** How many values came before this one. */
  readonly index: number;
  /** Aborted on unsubscription. */
  readonly signal: AbortSignal;
}

/** The function that `mapAsync` applies. */
export type AsyncProject<In, Out> = (
  value: In,
  context: AsyncContext,
) => PromiseLike<Out> | Observable<Out> | Out;

interface OrderedTask<Out> {
  readonly entry: BacklogEntry;
  readonly controller: AbortController;
  outcome?: { readonly value: Out } | { readonly error: unknown };
}

/** Runs at most `concurrency` tasks at once. Results, errors and completion are emitted in input order. */
export class OrderedTasks<In, Out> {
  readonly #subscriber: Subscriber<Out>;
  readonly #project: AsyncProject<In, Out>;
  readonly #concurrency: number;
  readonly #backlog = new StageBacklog();
  readonly #waiting: { value: In; entry: BacklogEntry }[] = [];
  /** A finished task occupies its slot until it is emitted, so that results cannot accumulate behind one slow task. */
  readonly #started: OrderedTask<Out>[] = [];
  #index = 0;
  #onDrained?: () => void;
  #isDraining = false;

  constructor(subscriber: Subscriber<Out>, project: AsyncProject<In, Out>, concurrency: number) {
    this.#subscriber = subscriber;
    this.#project = project;
    this.#concurrency = concurrency;
    subscriber.add(() => {
      for (const { controller, outcome } of this.#started) if (!outcome) controller.abort();
    });
  }

  subscribeTo(source: Observable<In>): Subscription {
    const finishAfterDrain = (onDrained: () => void): void => {
      this.#onDrained = onDrained;
      this.#drainQueue();
    };
    return this.#backlog.subscribe(source.pipe(takeWhile(() => !this.#subscriber.closed)), {
      next: (value) => {
        this.#waiting.push({ value, entry: this.#backlog.addValue(value) });
        this.#drainQueue();
      },
      error: (error: unknown) => finishAfterDrain(() => this.#subscriber.error(error)),
      complete: () => finishAfterDrain(() => this.#subscriber.complete()),
    });
  }

  #drainQueue(): void {
    if (this.#isDraining) return;
    this.#isDraining = true;
    while (!this.#subscriber.closed && (this.#deliverOldest() || this.#startNext()));
    this.#isDraining = false;
    this.#backlog.setBusy(this.#started.length >= this.#concurrency);
    if (this.#started.length === 0) this.#onDrained?.();
  }

  #deliverOldest(): boolean {
    const task = this.#started.at(0);
    const outcome = task?.outcome;
    if (!task || !outcome) return false;
    this.#started.shift();
    if ('error' in outcome) this.#subscriber.error(outcome.error);
    else emitWithLink(task.entry.link, () => this.#subscriber.next(outcome.value));
    return true;
  }

  #startNext(): boolean {
    const next = this.#started.length < this.#concurrency ? this.#waiting.shift() : undefined;
    if (!next) return false;
    const task: OrderedTask<Out> = { entry: next.entry, controller: new AbortController() };
    this.#started.push(task);
    next.entry.release();
    const settleTask = (outcome: OrderedTask<Out>['outcome']): void => {
      task.outcome = outcome;
      this.#drainQueue();
    };
    const result = defer(() => {
      const returned = this.#project(next.value, { index: this.#index++, signal: task.controller.signal });
      return isObservable(returned) ? returned.pipe(last()) : from(Promise.resolve(returned));
    });
    // If a later stage paused a source that this task reads, they would deadlock.
    const subscription = hideSources(() =>
      result.subscribe({
        next: (value) => settleTask({ value }),
        error: (error: unknown) => settleTask({ error }),
      }),
    );
    this.#subscriber.add(subscription);
    return true;
  }
}
