import type { FrameSource } from '../timing/provenance.ts';
import type { AudioChunk, AudioChunkReader } from './samples.ts';

/** Each second takes 192 KB. Frames that are delayed for longer are written without their audio. */
const bufferSeconds = 60;
/** A chunk that starts this long before an earlier arrival shows that the other's timestamp was wrong. */
const maxOverlapSeconds = 0.1;

/**
 * The last minute of a live source's audio. It is not attached to frames, which may be dropped. A sink reads it by
 * frame time, also after lookahead or a pre-roll.
 */
export class AudioRingBuffer {
  /** Whether the source has audio, which may arrive later than its first frame. */
  hasAudio = false;
  readonly #entries: { readonly chunk: AudioChunk; readonly sequenceNumber: number }[] = [];
  #nextSequenceNumber = 0;

  addChunk(chunk: AudioChunk): void {
    const entries = this.#entries;
    entries.length = entries.findLastIndex((entry) => entry.chunk.time < chunk.time + maxOverlapSeconds) + 1;
    entries.push({ chunk, sequenceNumber: this.#nextSequenceNumber++ });
    while (entries[0].chunk.time < chunk.time - bufferSeconds) entries.shift();
  }

  /** Reads the chunks from the one that contains `time`. */
  createReader(time: number): AudioChunkReader {
    const entries = this.#entries;
    let nextSequenceNumber = entries.findLast(({ chunk }) => chunk.time <= time)?.sequenceNumber ?? 0;
    return {
      isLive: true,
      next(until) {
        const entry = entries.at(
          entries.findLastIndex(({ sequenceNumber }) => sequenceNumber < nextSequenceNumber) + 1,
        );
        if (!entry || entry.chunk.time > until + maxOverlapSeconds) return undefined;
        nextSequenceNumber = entry.sequenceNumber + 1;
        return entry.chunk;
      },
    };
  }
}

/** The audio buffer of a live source, if audio was requested and is present. */
export function getAudioBuffer(source: FrameSource | undefined): AudioRingBuffer | undefined {
  const audioBuffer = source && 'audioBuffer' in source ? source.audioBuffer : undefined;
  return audioBuffer instanceof AudioRingBuffer && audioBuffer.hasAudio ? audioBuffer : undefined;
}
