import type { Observable, Subscriber } from 'rxjs';
import { FrameRenumberer } from '../../editing/frame-renumberer.ts';
import type { EditOffer } from '../../backpressure/source-edits.ts';
import { AsyncQueue, type QueueItem } from '../../backpressure/async-queue.ts';
import { DerivedSource } from '../../backpressure/derived-source.ts';
import type { FrameSource } from '../../timing/provenance.ts';
import type { Frame } from '../../image/frame.ts';
import { chooseFfmpeg } from '../../ffmpeg/locate.ts';
import { pairWithNext } from '../../timing/durations.ts';
import { estimateRateFromPair } from '../../timing/frame-rate.ts';
import { createWarn, type FfmpegOptions } from '../../ffmpeg/warnings.ts';
import { FilterInput } from './filter-input.ts';
import { passThroughFrames, runFilter, type FilteredFrame } from './filter-process.ts';
import { FrameMetadataQueue } from './frame-metadata-queue.ts';

/** One subscription to `ffmpegFilter`. Frames of another size or encoding get another ffmpeg. */
export class FilterSession {
  readonly #graph: string;
  readonly #offer: Pick<EditOffer, 'isAccepted'>;
  readonly #derivedSource: DerivedSource<Frame>;
  readonly #queue: AsyncQueue<Frame>;
  readonly #input: FilterInput;
  readonly #abortController = new AbortController();
  readonly #numbering = new FrameRenumberer();
  #droppedCount = 0;

  constructor(
    frames: Observable<Frame>,
    subscriber: Subscriber<Frame>,
    graph: string,
    offer: Pick<EditOffer, 'isAccepted'>,
  ) {
    this.#graph = graph;
    this.#offer = offer;
    const derivedSource = (this.#derivedSource = new DerivedSource(subscriber));
    const sources: FrameSource[] = [];
    this.#queue = new AsyncQueue(frames, {
      latestOnly: true,
      onSource: (source) => sources.push(source),
      onLink: ({ source }) => derivedSource.registerSource(source),
    });
    this.#input = new FilterInput(this.#queue);
    derivedSource.announce(sources);
  }

  /** If the source fails, frames still buffered in the graph are emitted before the error. */
  async run(options: FfmpegOptions): Promise<void> {
    const input = this.#input;
    const ffmpegPath = chooseFfmpeg(options, createWarn(options)).path;
    for (let firstFrame = await input.peek(0); firstFrame; firstFrame = await input.peek(0)) {
      await this.#filterSegment(ffmpegPath, firstFrame);
      // A graph such as trim may end before its input.
      if (!input.isBetweenSegments) return;
    }
    if (input.failure) throw input.failure.error;
  }

  /** Ends ffmpeg. Must be called however the filtering ends. */
  close(): void {
    this.#abortController.abort();
    this.#queue.close();
  }

  async #filterSegment(ffmpegPath: string, { value: firstFrame, link }: QueueItem<Frame>): Promise<void> {
    const [graph, { backpressure }, { signal }] = [this.#graph, this.#derivedSource, this.#abortController];
    // Waiting for a second frame would add latency to a live source, whose frame intervals are unreliable anyway.
    const second = link?.source.frameRate || backpressure.isLive ? undefined : await this.#input.peek(1);
    const frameRate = link?.source.frameRate ?? estimateRateFromPair(firstFrame, second?.value);
    const metadataQueue = new FrameMetadataQueue(graph, firstFrame, frameRate, this.#numbering);
    const frames = this.#input.readSegment(firstFrame, (delivery) => metadataQueue.registerInput(delivery));

    const outputs = (this.#offer.isAccepted ? passThroughFrames : runFilter)({
      ffmpegPath,
      graph,
      firstFrame,
      frameRate,
      frames,
      trace: metadataQueue.trace,
      signal,
    });
    if (backpressure.isLive) return this.#emitLatestFrames(outputs, metadataQueue);
    for await (const [filtered, next] of pairWithNext(outputs)) {
      await backpressure.waitUntilResumed();
      this.#emitFrame(metadataQueue, filtered, next);
    }
  }

  /** Live frames would go stale in the pipes, so reading continues during a pause, and each replaces the pending one. */
  async #emitLatestFrames(
    outputs: AsyncIterable<FilteredFrame>,
    metadataQueue: FrameMetadataQueue,
  ): Promise<void> {
    let pendingFrame: FilteredFrame | undefined;
    const emitPendingFrame = (): void => {
      if (pendingFrame) this.#emitFrame(metadataQueue, pendingFrame);
      pendingFrame = undefined;
    };
    let delivered: Promise<void> | undefined;
    for await (const filtered of outputs) {
      if (pendingFrame) this.#droppedCount++;
      else delivered = this.#derivedSource.backpressure.waitUntilResumed().then(emitPendingFrame);
      pendingFrame = filtered;
    }
    await delivered;
  }

  #emitFrame(metadataQueue: FrameMetadataQueue, filtered: FilteredFrame, next?: FilteredFrame): void {
    const { frame, ...provenance } = metadataQueue.restoreMetadata(filtered, next);
    const dropped = 'dropped' in frame &&
      typeof frame.dropped === 'number' && { dropped: frame.dropped + this.#droppedCount };
    this.#derivedSource.frameRate = filtered.frameRate;
    this.#derivedSource.emit({ ...frame, ...dropped }, provenance);
  }
}
