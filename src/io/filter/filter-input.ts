import type { QueueItem, AsyncQueue } from '../../backpressure/async-queue.ts';
import type { Frame } from '../../image/frame.ts';
import { checkFrame } from '../../image/check-frame.ts';
import { checkNumber } from '../../support/options.ts';
import { isSameEncoding } from '../../ffmpeg/color-tags.ts';

/**
 * Splits a graph's input into segments of constant format, one per ffmpeg process. An error ends the input and is
 * stored in `failure`.
 */
export class FilterInput {
  failure?: { readonly error: unknown };
  /** Whether the latest segment has been read to its end. */
  isBetweenSegments = true;
  readonly #queue: AsyncQueue<Frame>;
  readonly #lookahead: QueueItem<Frame>[] = [];

  constructor(queue: AsyncQueue<Frame>) {
    this.#queue = queue;
  }

  /** Returns the next frame (`index` 0) or, once that has been peeked, the one after it. */
  async peek(index: 0 | 1): Promise<QueueItem<Frame> | undefined> {
    try {
      const next = this.#lookahead.length > index || this.failure ? undefined : await this.#queue.take();
      if (next) {
        checkNumber(
          'the time of each frame',
          checkFrame('each value given to ffmpegFilter', next.value).time,
        );
        this.#lookahead.push(next);
      }
    } catch (error) {
      this.failure = { error };
    }
    return this.#lookahead.at(index);
  }

  /** Yields frames until one differs from `reference` in size or encoding, with timestamps from `registerFrame`. */
  async *readSegment(
    reference: Frame,
    registerFrame: (delivery: QueueItem<Frame>) => number,
  ): AsyncGenerator<Pick<Frame, 'planes' | 'time'>, void> {
    this.isBetweenSegments = false;
    for (
      let next = await this.peek(0);
      next && hasSameStreamFormat(next.value, reference);
      next = await this.peek(0)
    ) {
      this.#lookahead.shift();
      yield { planes: next.value.planes, time: registerFrame(next) };
    }
    this.isBetweenSegments = true;
  }
}

function hasSameStreamFormat(frame: Frame, reference: Frame): boolean {
  const fields = ['width', 'height', 'pixelAspectRatio', 'colorPrimaries', 'colorTransfer'] as const;
  return isSameEncoding(frame, reference) && fields.every((field) => frame[field] === reference[field]);
}
