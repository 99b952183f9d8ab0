import { Observable, takeWhile, type OperatorFunction } from 'rxjs';
import type { Frame } from '../image/frame.ts';
import { StageBacklog } from './stage-backlog.ts';
import { DerivedSource, type FrameProvenance } from './derived-source.ts';
import { hideSources } from './source.ts';
import type { FrameSource, SourceLink } from '../timing/provenance.ts';

/** A frame for a `DerivedSource` to emit. */
export interface DerivedFrame<F> extends FrameProvenance {
  readonly frame: F;
}

/** A step that produces any number of frames for each input. They are pulled lazily. */
export interface OneToManyStep<F> {
  push(frame: F, link: SourceLink | undefined): Iterator<DerivedFrame<F>, void>;
  flush(): Iterator<DerivedFrame<F>, void>;
}

/** Creates an operator that is synchronous until a later stage pauses it, and then pauses its own source. */
export function withDerivedSource<F extends Frame>(
  createStep: () => OneToManyStep<F>,
  frameRate: number,
): OperatorFunction<F, F> {
  return (frames) =>
    new Observable((subscriber) => {
      const step = createStep();
      const derivedSource = new DerivedSource(subscriber, { frameRate });
      const backlog = new StageBacklog();
      const work: { readonly outputs: Iterator<DerivedFrame<F>, void>; readonly onDone: () => void }[] = [];
      let isDraining = false;

      const drainQueue = (): void => {
        try {
          while (work.length > 0 && !subscriber.closed) {
            if (derivedSource.backpressure.isPaused)
              return void derivedSource.backpressure.waitUntilResumed().then(drainQueue);
            const next = work[0].outputs.next();
            if (next.done) work.shift()?.onDone();
            else derivedSource.emit(next.value.frame, next.value);
          }
          isDraining = false;
        } catch (error) {
          subscriber.error(error);
        }
      };
      const enqueueOutputs = (outputs: Iterator<DerivedFrame<F>, void>, onDone: () => void): void => {
        work.push({ outputs, onDone });
        if (isDraining) return;
        isDraining = true;
        drainQueue();
      };
      const observer = {
        next: (frame: F) => {
          const { link, release } = backlog.addValue(frame);
          enqueueOutputs(step.push(frame, link), release);
        },
        error: (error: unknown) => enqueueOutputs(step.flush(), () => subscriber.error(error)),
        complete: () => enqueueOutputs(step.flush(), () => subscriber.complete()),
      };

      derivedSource.backpressure.watch(() => backlog.setBusy(derivedSource.backpressure.isPaused));
      const sources: FrameSource[] = [];
      const upstream = frames.pipe(takeWhile(() => !subscriber.closed));
      const subscription = hideSources(() =>
        backlog.subscribe(upstream, observer, (source) => sources.push(source)),
      );
      derivedSource.announce(sources);
      return subscription;
    });
}
