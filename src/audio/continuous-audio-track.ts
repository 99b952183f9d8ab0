import { audioLayout, type AudioChunk, type AudioChunkReader } from './samples.ts';

const { sampleRate, channels } = audioLayout;

/** A larger synchronization error is corrected at once, by dropping samples or inserting silence. */
const maxSyncErrorSamples = 0.04 * sampleRate;
/** Timestamps jitter, so a smaller error is averaged over about a second, and corrected only beyond this. */
const maxDriftSamples = 0.004 * sampleRate;
/** The speed change that corrects drift: a thirtieth of a semitone. */
const driftCorrectionRatio = 0.002;
/** How long a live source may deliver nothing before silence is inserted. Its audio may arrive after its video. */
const stallTimeoutSamples = 1 * sampleRate;

const silence = new Int16Array(channels * sampleRate);

/**
 * Concatenates chunks into one gapless track, each at its timestamp. Players count samples and ignore timestamps, so
 * gaps are filled, overlaps are cut, and a microphone's clock drift is compensated.
 */
export class ContinuousAudioTrack {
  #reader?: AudioChunkReader;
  /** The source time at the track's start, in seconds. */
  #offset = 0;
  /** Positions count samples of one channel from the track's start. */
  #writePosition = 0;
  #lastChunkPosition = 0;
  /** The latest chunk and its position. */
  #currentChunk?: { readonly position: number; readonly samples: Int16Array };
  #drift = 0;

  /** Continues with another reader, or with silence. */
  setReader(reader: AudioChunkReader | undefined): void {
    this.#reader?.close?.();
    this.#reader = reader;
    this.#currentChunk = undefined;
    this.#lastChunkPosition = this.#writePosition;
  }

  /** Maps the reader's `sourceTime` to the track's `time`. */
  align(sourceTime: number, time: number): void {
    const shiftSamples = Math.round((this.#offset - (sourceTime - time)) * sampleRate);
    this.#offset = sourceTime - time;
    if (this.#currentChunk && Math.abs(shiftSamples) > maxSyncErrorSamples) {
      this.#currentChunk = { ...this.#currentChunk, position: this.#currentChunk.position + shiftSamples };
    }
  }

  /** Yields the next samples of the track, up to `time` at most. They are sure to reach it only if `isFinal`. */
  async *read(time: number, { isFinal = false } = {}): AsyncGenerator<Int16Array, void> {
    const end = Math.round(time * sampleRate);
    while (this.#writePosition < end) {
      const currentChunk = this.#currentChunk;
      if (currentChunk && currentChunk.position > this.#writePosition) {
        yield* this.#writeSilenceUntil(Math.min(currentChunk.position, end));
      } else if (currentChunk && getEndPosition(currentChunk) > this.#writePosition) {
        const { position, samples } = currentChunk;
        yield this.#advancePosition(
          samples.subarray(channels * (this.#writePosition - position), channels * (end - position)),
        );
      } else {
        const chunk = await this.#reader?.next(time + this.#offset);
        if (!chunk) break;
        this.#lastChunkPosition = end;
        this.#scheduleChunk(chunk);
      }
    }
    if (isFinal || !this.#reader?.isLive) yield* this.#writeSilenceUntil(end);
    else if (end - this.#lastChunkPosition > stallTimeoutSamples)
      yield* this.#writeSilenceUntil(end - stallTimeoutSamples);
  }

  #scheduleChunk({ time, samples }: AudioChunk): void {
    const targetPosition = (time - this.#offset) * sampleRate;
    const position = this.#currentChunk ? getEndPosition(this.#currentChunk) : Infinity;
    if (Math.abs(targetPosition - position) > maxSyncErrorSamples) {
      this.#drift = 0;
      this.#currentChunk = { position: Math.round(targetPosition), samples };
      return;
    }
    const length = samples.length / channels;
    this.#drift += (targetPosition - position - this.#drift) * Math.min(length / sampleRate, 1);
    const addedSampleCount =
      Math.abs(this.#drift) > maxDriftSamples
        ? Math.sign(this.#drift) * Math.round(driftCorrectionRatio * length)
        : 0;
    this.#drift -= addedSampleCount;
    this.#currentChunk = {
      position,
      samples: addedSampleCount === 0 ? samples : resampleLinear(samples, length + addedSampleCount),
    };
  }

  *#writeSilenceUntil(end: number): Generator<Int16Array, void> {
    while (this.#writePosition < end)
      yield this.#advancePosition(silence.subarray(0, channels * (end - this.#writePosition)));
  }

  #advancePosition(samples: Int16Array): Int16Array {
    this.#writePosition += samples.length / channels;
    return samples;
  }
}

function getEndPosition({ position, samples }: { position: number; samples: Int16Array }): number {
  return position + samples.length / channels;
}

/** Interpolates linearly. The first and last samples stay, so that no click comes between two chunks. */
function resampleLinear(samples: Int16Array, length: number): Int16Array {
  const result = new Int16Array(channels * length);
  const last = samples.length / channels - 1;
  for (let position = 0; position < length; position++) {
    const sourcePosition = (position * last) / (length - 1);
    const leftIndex = Math.min(Math.floor(sourcePosition), last - 1);
    for (let channel = 0; channel < channels; channel++) {
      const first = samples[channels * leftIndex + channel];
      const second = samples[channels * (leftIndex + 1) + channel];
      result[channels * position + channel] = Math.round(
        first + (second - first) * (sourcePosition - leftIndex),
      );
    }
  }
  return result;
}
