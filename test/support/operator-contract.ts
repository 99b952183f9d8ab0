import { from, map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { runMarbleTest } from './marbles.ts';

/**
 * The marble tests that every operator must pass.
 * `values` are three inputs with an `index`. `delays` is true for an operator that buffers all three.
 */
export function itBehavesLikeAnOperator(createOperator, values, { delays = false } = {}) {
  const [a, b, c] = values;
  const indices = { a: a.index, b: b.index, c: c.index };

  function checkMarbles({ source, expected, subscription, unsubscribe = undefined }) {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const input = cold(source, { a, b, c });
      const output = input.pipe(
        createOperator(),
        map((value) => value.index),
      );
      expectObservable(output, unsubscribe).toBe(expected, indices);
      expectSubscriptions(input.subscriptions).toBe(subscription);
    });
  }

  describe('as an operator', () => {
    it('emits each value once, in order, and completes with its source', () => {
      checkMarbles({
        source: '-a-b-c-|',
        expected: delays ? '-------(abc|)' : '-a-b-c-|',
        subscription: '^------!',
      });
    });

    it('completes on an empty source', () =>
      checkMarbles({ source: '--|', expected: '--|', subscription: '^-!' }));

    it('waits on a silent source', () => checkMarbles({ source: '-', expected: '-', subscription: '^' }));

    it('delivers what came before an error, then the error', () => {
      checkMarbles({ source: '-a-b-#', expected: delays ? '-----(ab#)' : '-a-b-#', subscription: '^----!' });
    });

    it('unsubscribes from its source when unsubscribed', () => {
      checkMarbles({
        source: '-a-b-c-|',
        unsubscribe: '----!',
        expected: delays ? '' : '-a-b',
        subscription: '^---!',
      });
    });

    it('keeps separate state for a second subscriber', () => {
      const operator = createOperator();
      const singleSubscriberValues = [];
      from(values)
        .pipe(operator)
        .subscribe((value) => singleSubscriberValues.push(value));
      const [first, second] = [[], []];
      runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
        const input = cold('-a-b-c-|', { a, b, c });
        const output = input.pipe(operator);
        output.subscribe((value) => first.push(value));
        const collected = output.pipe(map((value) => second.push(value) && value.index));
        expectObservable(collected, '--^').toBe(delays ? '---------(abc|)' : '---a-b-c-|', indices);
        expectSubscriptions(input.subscriptions).toBe(['^------!', '--^------!']);
      });
      expect(first).toEqual(singleSubscriberValues);
      expect(second).toEqual(singleSubscriberValues);
    });
  });
}
