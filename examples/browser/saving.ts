import { catchError, EMPTY, filter, merge, of, switchMap } from 'rxjs';
import type { EnhanceHandlers } from './enhance-worker.ts';
import type { DemoAction, DemoStore } from './state/demo-state.ts';
import { observeState } from './state/observe-state.ts';
import { formatError, type WorkerClient } from './worker-calls.ts';

type EnhanceWorker = WorkerClient<EnhanceHandlers>;

/**
 * Runs the job of the state `saving`, and unsubscribes from it when that state ends. A camera is recorded from the
 * preview's worker. A file has a worker of its own, so that its preview keeps running.
 */
export function runSaves(
  store: DemoStore,
  previewWorker: EnhanceWorker,
  startWorker: () => EnhanceWorker,
): void {
  let fileWorker: EnhanceWorker | undefined;
  const stopRequests = observeState(
    store,
    ({ save }) => save.kind === 'saving' && save.stopReason !== null,
  ).pipe(filter(Boolean));
  observeState(store, ({ save }) => (save.kind === 'saving' ? save.job : null))
    .pipe(
      switchMap((job) => {
        if (!job) return EMPTY;
        const worker = job.kind === 'file' ? (fileWorker ??= startWorker()) : previewWorker;
        return merge(
          worker.call('saveVideo', job),
          stopRequests.pipe(switchMap(() => worker.call('stopSaving', undefined))),
        ).pipe(
          catchError((error: unknown) => of<DemoAction>({ type: 'saveFailed', message: formatError(error) })),
        );
      }),
    )
    .subscribe(store.dispatch);

  addEventListener('beforeunload', (event) => {
    if (store.getState().save.kind === 'saving') event.preventDefault();
  });
}
