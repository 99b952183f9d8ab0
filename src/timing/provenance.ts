/** The origin of a frame: the source that emitted it, and its time there. Sinks find its audio by that. */
import { originKey } from '../image/frame.ts';

/** One subscription to a file or camera. Times are in seconds, in the time base of its frames. */
export interface FrameSource {
  /** The nominal frames per second, if known. */
  frameRate?: number;
  /** The times of its first and latest frames, and the latest one's duration. */
  emitted?: { readonly first: number; readonly last: number; readonly lastDuration?: number };
  /** Whether it has emitted its last frame. */
  hasEnded?: boolean;
}

/** A frame's origin. Its fields are private, so that it does not show when frames are compared or printed. */
export class SourceLink {
  /**
   * A deep proxy, as Vue makes, cannot read a link's private fields. It passes functions through, so this unwraps it.
   */
  declare readonly itself?: () => SourceLink;
  readonly #source: FrameSource;
  readonly #time: number;
  readonly #isInferred: boolean;

  constructor(source: FrameSource, time: number, { isInferred = false } = {}) {
    this.#source = source;
    this.#time = time;
    this.#isInferred = isInferred;
    Object.defineProperty(this, 'itself', { value: () => this, configurable: true });
  }

  get source(): FrameSource {
    return this.#source;
  }

  /** The frame's timestamp in the source. In an inferred link, only the source's progress. */
  get time(): number {
    return this.#time;
  }

  /** Whether it was taken from another frame. Behind lookahead that is a later frame, so only `source` is reliable. */
  get isInferred(): boolean {
    return this.#isInferred;
  }
}

/** The link that `value` itself carries. */
export function getSourceLink(value: unknown): SourceLink | undefined {
  return typeof value === 'object' && value !== null && originKey in value
    ? (value[originKey] as SourceLink).itself?.()
    : undefined;
}
