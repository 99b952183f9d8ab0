import { mapAsync } from 'rxframes/operators';
import { EMPTY, lastValueFrom, NEVER, of, range, take, tap, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

describe('mapAsync', () => {
  itBehavesLikeAnOperator(
    () => mapAsync((value, { index }) => of({ ...value, position: index })),
    [{ index: 0 }, { index: 1 }, { index: 2 }],
  );

  function expectMarbles({ source, tasks, expected, subscription, concurrency = undefined }) {
    runMarbleTest(({ cold, expectObservable, expectSubscriptions }) => {
      const input = cold(source);
      expectObservable(input.pipe(mapAsync((value) => cold(tasks[value]), { concurrency }))).toBe(expected);
      expectSubscriptions(input.subscriptions).toBe(subscription);
    });
  }

  const tasks = { a: '-----(x|)', b: '-(y|)', c: '--(z|)' };

  it('processes one value at a time, and completes after the last', () => {
    expectMarbles({ source: '-abc|', tasks, expected: '------xy-(z|)', subscription: '^---!' });
  });

  it('keeps the order of concurrent tasks, and counts finished ones against concurrency until they are emitted', () => {
    expectMarbles({
      source: '-abc|',
      tasks,
      concurrency: 3,
      expected: '------(xyz|)',
      subscription: '^---!',
    });
    expectMarbles({
      source: '-abc|',
      tasks: { ...tasks, c: '-----(z|)' },
      concurrency: 2,
      expected: '------(xy)-(z|)',
      subscription: '^---!',
    });
  });

  it("emits pending results before its source's error", () => {
    expectMarbles({ source: '-ab#', tasks, expected: '------x(y#)', subscription: '^--!' });
  });

  it('fails when a task does, after the results before it', () => {
    expectMarbles({
      source: '-ab-------',
      tasks: { ...tasks, b: '#' },
      concurrency: 2,
      expected: '------(x#)',
      subscription: '^-----!',
    });
  });

  it('takes promises and plain values, and turns a throw or a rejection into an error', async () => {
    const runMapAsync = (project) => lastValueFrom(of(1, 2).pipe(mapAsync(project), toArray()));
    expect(await runMapAsync(async (value) => [value])).toEqual([[1], [2]]);
    expect(await runMapAsync((value) => `${value}!`)).toEqual(['1!', '2!']);
    await expect(runMapAsync(() => Promise.reject(new Error('rejected')))).rejects.toThrow('rejected');
    await expect(runMapAsync(() => expect.unreachable('thrown'))).rejects.toThrow('thrown');
    await expect(runMapAsync(() => EMPTY)).rejects.toThrow(/no elements/);
  });

  it('aborts the running tasks when unsubscribed, and starts no more', () => {
    const signals = [];
    const project = (_value, { signal }) => signals.push(signal) && NEVER;
    of(1, 2, 3)
      .pipe(mapAsync(project, { concurrency: 2 }))
      .subscribe()
      .unsubscribe();
    expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
  });

  it('stops a synchronous source on unsubscription', () => {
    let emitted = 0;
    range(1000)
      .pipe(
        tap(() => emitted++),
        mapAsync((value) => of(value)),
        take(3),
      )
      .subscribe();
    expect(emitted).toBeLessThan(5);
  });

  it('checks its arguments when it is called', () => {
    expect(() => mapAsync(of, { concurrency: 0 })).toThrow(/concurrency to be a whole number of at least 1/);
    expect(() => mapAsync(5)).toThrow(/project to be a function/);
  });
});
