import { expect, it } from 'vitest';
import { createStore } from '../../../jobs/pages/store.ts';

it('gives all listeners each changed state in order, although one of them dispatches', () => {
  const store = createStore(0, (sum, addend) => sum + addend);
  const states = [];
  store.subscribe((sum) => sum === 1 && store.dispatch(10));
  store.subscribe((sum) => states.push(sum));
  [1, 0, 100].forEach(store.dispatch);
  expect(states).toEqual([0, 1, 11, 111]);
});
