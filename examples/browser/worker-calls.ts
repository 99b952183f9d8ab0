/** Calls functions in a worker that return observables. Unsubscribing in the page unsubscribes in the worker. */
import {
  dematerialize,
  EMPTY,
  filter,
  fromEvent,
  defer,
  map,
  materialize,
  merge,
  Observable,
  Subject,
  takeUntil,
  type Subscriber,
  type ObservableNotification,
  type ObservedValueOf,
} from 'rxjs';

/** Arguments and values are cloned. Frames are plain data, so they cross as they are. */
type Handlers = Record<string, (argument: never) => Observable<unknown>>;

/** Without `name`, it unsubscribes from the call `id`. */
interface CallRequest {
  readonly id: number;
  readonly name?: string;
  readonly argument?: unknown;
}

interface CallReply {
  readonly id: number;
  readonly notification: ObservableNotification<unknown>;
}

/** Call it in the worker. `getTransferables` lists the parts of an emitted value that are moved instead of cloned. */
export function serveCalls(
  handlers: Handlers,
  getTransferables: (value: unknown) => Transferable[] = () => [],
): void {
  const requests = fromEvent<MessageEvent<CallRequest>>(self, 'message').pipe(map(({ data }) => data));
  requests.subscribe(({ id, name, argument }) => {
    if (name === undefined) return;
    defer(() => handlers[name](argument as never))
      .pipe(materialize(), takeUntil(requests.pipe(filter((request) => request.id === id))))
      .subscribe((notification) => {
        const transfer = notification.kind === 'N' ? getTransferables(notification.value) : [];
        postMessage({ id, notification } satisfies CallReply, { transfer });
      });
  });
}

/** Makes a handler of a function that has no result. The call completes when the function has returned. */
export function createCommand<Argument>(
  run: (argument: Argument) => unknown,
): (argument: Argument) => Observable<never> {
  return (argument) => {
    run(argument);
    return EMPTY;
  };
}

/** The page's end. `Served` is the type of the worker's handlers. */
export class WorkerClient<Served extends Handlers> {
  readonly #worker: Worker;
  /** Errors if the worker's script fails, also for later calls. */
  readonly #failures = new Subject<never>();
  #callCount = 0;

  constructor(worker: Worker) {
    this.#worker = worker;
    worker.onerror = () =>
      this.#failures.error(new Error('A worker of this page has failed. Reload the page.'));
  }

  call<Name extends keyof Served & string>(
    name: Name,
    argument: Parameters<Served[Name]>[0],
  ): Observable<ObservedValueOf<ReturnType<Served[Name]>>> {
    return this.#createCall(name, argument);
  }

  /** Resolves when the call has completed. */
  run<Name extends keyof Served & string>(name: Name, argument: Parameters<Served[Name]>[0]): Promise<void> {
    return this.#createCall(name, argument).forEach(() => undefined);
  }

  #createCall<Value>(name: string, argument: unknown): Observable<Value> {
    return new Observable((subscriber) => {
      const id = this.#callCount++;
      const notifications = fromEvent<MessageEvent<CallReply>>(this.#worker, 'message').pipe(
        filter(({ data }) => data.id === id),
        map(({ data }) => data.notification),
      );
      subscriber.add(() => this.#worker.postMessage({ id }));
      this.#worker.postMessage({ id, name, argument });
      return merge(notifications, this.#failures)
        .pipe(dematerialize())
        .subscribe(subscriber as Subscriber<unknown>);
    });
  }
}

export const formatError = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);
