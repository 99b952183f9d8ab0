import type { FfmpegLogLine } from '../../ffmpeg/log.ts';

/**
 * Maps each output frame of a filter graph to its input frame, without parsing the graph, so that the audio can be
 * retimed to match. Filters propagate frame metadata: `bench` adds a timestamp in microseconds, and `metadata` logs it
 * on each side of the graph.
 */
export class FrameTrace {
  /** The only key that is logged, since the text of others could pass for log lines. */
  static readonly key = 'lavfi.bench.start_time';
  static readonly inputFilters = ['bench=start', `metadata@rxframes_in=print:key=${FrameTrace.key}`];
  static readonly outputFilters = [`metadata@rxframes_out=print:key=${FrameTrace.key}`];

  readonly #inputIndexByTimestamp = new Map<string, number>();
  readonly #inputIndexByOutputIndex = new Map<number, number>();
  readonly #capacity: number;
  #frameIndex = 0;

  /** `capacity` is the number of input frames to retain. */
  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  parseLine({ context, text }: FfmpegLogLine): void {
    if (!context.startsWith('metadata@rxframes_')) return;
    this.#frameIndex = Number(/^frame:(\d+)/.exec(text)?.[1] ?? this.#frameIndex);
    if (!text.startsWith(`${FrameTrace.key}=`)) return;
    if (context.endsWith('out'))
      this.#inputIndexByOutputIndex.set(this.#frameIndex, this.#inputIndexByTimestamp.get(text) ?? 0);
    else if (this.#inputIndexByTimestamp.set(text, this.#frameIndex).size > this.#capacity) {
      const [oldest] = this.#inputIndexByTimestamp.keys();
      this.#inputIndexByTimestamp.delete(oldest);
    }
  }

  /** Both indices are zero-based. Undefined for a frame that the graph generated. Call it once per `outputIndex`. */
  takeInputIndex(outputIndex: number): number | undefined {
    const inputIndex = this.#inputIndexByOutputIndex.get(outputIndex);
    this.#inputIndexByOutputIndex.delete(outputIndex);
    return inputIndex;
  }
}
