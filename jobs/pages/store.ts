/** Holds a page's whole state. Only `dispatch` changes it, and the page is drawn from nothing else. */
export interface Store<State, Action> {
  readonly getState: () => State;
  readonly dispatch: (action: Action) => void;
  /** Calls `listener` at once, and after each change. */
  readonly subscribe: (listener: (state: State) => void) => void;
}

/** An action that a listener dispatches is queued, so that all listeners see the states in the same order. */
export function createStore<State, Action>(
  initialState: State,
  reduce: (state: State, action: Action) => State,
): Store<State, Action> {
  let state = initialState;
  const listeners: ((state: State) => void)[] = [];
  const queue: Action[] = [];
  return {
    getState: () => state,
    dispatch(action) {
      if (queue.push(action) > 1) return;
      try {
        for (const queued of queue) {
          const previous = state;
          state = reduce(state, queued);
          if (state !== previous) for (const listener of listeners) listener(state);
        }
      } finally {
        queue.length = 0;
      }
    },
    subscribe(listener) {
      listeners.push(listener);
      listener(state);
    },
  };
}
