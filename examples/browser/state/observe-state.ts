import { distinctUntilChanged, map, ReplaySubject, type Observable } from 'rxjs';
import type { DemoState, DemoStore } from './demo-state.ts';

/** Replays the part of the state that `select` returns, and emits it whenever it is another value or object. */
export function observeState<Part>(
  store: Pick<DemoStore, 'subscribe'>,
  select: (state: DemoState) => Part,
): Observable<Part> {
  const states = new ReplaySubject<DemoState>(1);
  store.subscribe((state) => states.next(state));
  return states.pipe(
    map((state) => select(state)),
    distinctUntilChanged(),
  );
}
