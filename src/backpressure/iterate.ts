import { isObservable, type Observable } from 'rxjs';
import { OptionError } from '../support/errors.ts';
import { AsyncQueue } from './async-queue.ts';

/**
 * Reads an observable with `for await`. While the body of the loop runs, a file waits and a camera keeps only its
 * newest frame, so memory stays flat. It subscribes when the loop starts and unsubscribes when the loop is left. Values
 * that came before an error are delivered before it is thrown.
 *
 * @example
 * ```ts
 * import { fromVideo, iterate } from 'rxframes';
 *
 * for await (const frame of iterate(fromVideo('film.mp4'))) console.log(frame.time);
 * ```
 */
export function iterate<Value>(source: Observable<Value>): AsyncIterableIterator<Value> {
  if (!isObservable(source)) throw new OptionError('source', 'an observable', source);
  let queue: AsyncQueue<Value> | undefined;
  const values = (async function* (): AsyncGenerator<Value, void> {
    queue = new AsyncQueue(source, { latestOnly: true });
    for (let next = await queue.take(); next; next = await queue.take()) yield next.value;
  })();
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    next: () => values.next(),
    return() {
      // A generator alone would first wait for a pending next(), which a stalled source never answers.
      queue?.close();
      return values.return();
    },
  };
}
