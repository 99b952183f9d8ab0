import { Observable, type Subscriber } from 'rxjs';
import type { Frame } from '../image/frame.ts';
import { checkFrame } from '../image/check-frame.ts';
import { OptionError } from '../support/errors.ts';
import { checkNumber, checkOptionNames } from '../support/options.ts';
import { DerivedSource } from './derived-source.ts';
import { getSourceLink } from '../timing/provenance.ts';

/** Options of {@link fromFrames}. */
export interface FromFramesOptions {
  /** Assigns times and durations at this many frames per second, from 0.001 to 1000. Default: they keep their own. */
  readonly frameRate?: number;
}

/** Yield to the event loop this often, or a synchronous iterable would starve timers, signals and rendering. */
const maxTimeSliceMs = 50;

/**
 * Emits frames of your own, and asks for each only when the pipeline is ready for it, so memory stays flat at any
 * length. It numbers them from 0, and closes the iterator when the subscriber leaves.
 *
 * @example
 * ```ts
 * import { createFrame, fromFrames, toVideo } from 'rxframes';
 *
 * function* fade() {
 *   for (let level = 0; level < 256; level++)
 *     yield createFrame({ width: 64, height: 64, format: 'gray', data: [new Uint8Array(64 * 64).fill(level)] });
 * }
 * fromFrames(fade(), { frameRate: 25 }).pipe(toVideo('fade.mp4')).subscribe();
 * ```
 */
export function fromFrames<F extends Frame>(
  frames: Iterable<F | PromiseLike<F>> | AsyncIterable<F>,
  options: FromFramesOptions = {},
): Observable<F> {
  checkOptionNames('fromFrames', options, ['frameRate']);
  const { frameRate } = options;
  if (frameRate !== undefined) checkNumber('frameRate', frameRate, { min: 0.001, max: 1000 });
  const received: unknown = frames;
  if (
    typeof received !== 'object' ||
    !received ||
    !(Symbol.asyncIterator in received || Symbol.iterator in received)
  )
    throw new OptionError('frames', 'an array, or the result of calling a generator function', received);

  return new Observable((subscriber) => {
    const iterator =
      Symbol.asyncIterator in frames ? frames[Symbol.asyncIterator]() : frames[Symbol.iterator]();
    const derivedSource = new DerivedSource(subscriber, { frameRate, isPausable: true });
    derivedSource.announce();
    emitFrames(iterator, derivedSource, subscriber).then(
      () => subscriber.complete(),
      (error: unknown) => subscriber.error(error),
    );
  });
}

async function emitFrames<F extends Frame>(
  iterator: Iterator<F | PromiseLike<F>> | AsyncIterator<F>,
  derivedSource: DerivedSource<F>,
  subscriber: Subscriber<F>,
): Promise<void> {
  let isDone = false;
  // After unsubscription there is no observer for an error from `return`.
  subscriber.add(() => isDone || void (async () => iterator.return?.())().catch(() => undefined));
  let sliceStart = performance.now();
  for (let index = 0; ; index++) {
    await derivedSource.backpressure.waitUntilResumed();
    if (subscriber.closed) return;
    const next = await iterator.next();
    isDone = next.done === true;
    if (next.done) return;
    const frame = checkFrame('each value given to fromFrames', await next.value) as F;
    const { frameRate } = derivedSource;
    const timing = frameRate === undefined ? {} : { time: index / frameRate, duration: 1 / frameRate };
    derivedSource.emit({ ...frame, index, ...timing }, { link: getSourceLink(frame), offset: 0 });
    if (performance.now() - sliceStart < maxTimeSliceMs) continue;
    await new Promise((resolve) => setTimeout(resolve));
    sliceStart = performance.now();
  }
}
