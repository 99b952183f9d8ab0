/** Audio that passes through this process, as a camera's must, since it cannot be read a second time. */

/** One PCM layout for all sources, so that a source may change its own, or be followed by another. */
export const audioLayout = { sampleRate: 48_000, channels: 2 } as const;

/** A few milliseconds of PCM audio. */
export interface AudioChunk {
  /** The start time in seconds, in the time base of its source's frames. */
  readonly time: number;
  /** The channels are interleaved. */
  readonly samples: Int16Array;
}

/** The chunks of one source, in order. */
export interface AudioChunkReader {
  /** The next chunk. A live source returns undefined while it has none that starts by `until`. */
  next(until: number): Promise<AudioChunk | undefined> | AudioChunk | undefined;
  /** Whether audio that is missing now may still arrive. */
  readonly isLive: boolean;
  close?(): void;
}

/** In seconds. */
export function getAudioDuration(samples: Int16Array): number {
  return samples.length / audioLayout.channels / audioLayout.sampleRate;
}
