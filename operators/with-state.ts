import { defer, finalize, map, Observable, takeWhile, type OperatorFunction } from 'rxjs';
import { checkFrame, isFrame } from '../src/image/check-frame.ts';
import { withMeteringCache } from '../src/metering/metering.ts';

/** Processes values in sequence, and returns the fields to add to each or to replace in it. */
export interface OperatorStep<In, Fields> {
  process(value: In): Fields;
  /** Frees the step's memory when the subscription ends. */
  release?(): void;
}

/** Creates an operator from a stateful step. Each subscription gets its own step. */
export function withState<In extends object, Fields extends object>(
  createStep: () => OperatorStep<In, Fields>,
): OperatorFunction<In, In & Fields> {
  return (source) =>
    defer(() => {
      const step = createStep();
      return source.pipe(
        map((value) => ({ ...value, ...withMeteringCache(() => step.process(checkIfFrame(value))) })),
        finalize(() => step.release?.()),
      );
    });
}

/** A step that buffers values until it has received later ones. */
interface LookAheadStep<In, Out> {
  /** Accepts the next value and returns those that are now ready. */
  push(value: In): Iterable<Out>;
  /** Returns all values that are still buffered. */
  flush(): Iterable<Out>;
  /** Frees the step's memory when the subscription ends. */
  release?(): void;
}

/** As {@link withState}, for a step with lookahead. Buffered values are also flushed before an error. */
export function withLookAhead<In, Out>(createStep: () => LookAheadStep<In, Out>): OperatorFunction<In, Out> {
  return (source) =>
    new Observable((subscriber) => {
      const step = createStep();
      subscriber.add(() => step.release?.());
      const emitValues = (getReadyValues: () => Iterable<Out>): void => {
        try {
          for (const value of getReadyValues()) {
            if (subscriber.closed) return;
            subscriber.next(value);
          }
        } catch (error) {
          subscriber.error(error);
        }
      };
      // takeWhile stops a synchronous source, which cannot be unsubscribed from before subscribe() returns.
      return source.pipe(takeWhile(() => !subscriber.closed)).subscribe({
        next: (value) => emitValues(() => step.push(checkIfFrame(value))),
        error: (error: unknown) => {
          emitValues(() => step.flush());
          subscriber.error(error);
        },
        complete: () => {
          emitValues(() => step.flush());
          subscriber.complete();
        },
      });
    });
}

/** A plane that does not match its frame's size would otherwise fail deep inside a step, or produce a corrupt image. */
function checkIfFrame<Value>(value: Value): Value {
  if (isFrame(value)) checkFrame('each frame', value);
  return value;
}
