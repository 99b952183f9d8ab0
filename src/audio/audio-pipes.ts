import { createReadError } from '../files/errors.ts';
import type { VideoError } from '../support/video-error.ts';
import type { FfmpegEndpoint } from '../ffmpeg/arguments.ts';
import { getExtraInputPipeUrl } from '../ffmpeg/process.ts';
import { readAudioSamples, type AudioReadRequest } from './audio-samples.ts';

/** The input from which an ffmpeg reads the audio range at `index` of its {@link AudioPipes}. */
export function createAudioPipeInput(
  { sampleRate, channels }: AudioReadRequest,
  index: number,
): FfmpegEndpoint {
  const options = `-protocol_whitelist pipe -probesize 32 -f s16le -ar ${sampleRate} -ac ${channels}`;
  return { url: getExtraInputPipeUrl(index), options: options.split(' ') };
}

/** Audio that is aligned with the frames' time base, as PCM byte streams for an ffmpeg. */
export class AudioPipes {
  readonly streams: AsyncIterable<Uint8Array>[];
  /** Why one ended early, if it did. The ffmpeg that reads it sees only an end. */
  failure?: VideoError;

  constructor(ranges: readonly AudioReadRequest[], ffmpegPath: string, signal: AbortSignal) {
    this.streams = ranges.map((range) => this.#readBytes(range, readAudioSamples(range, ffmpegPath, signal)));
  }

  async *#readBytes(
    { media }: AudioReadRequest,
    chunks: AsyncIterable<Int16Array>,
  ): AsyncGenerator<Uint8Array> {
    const iterator = chunks[Symbol.asyncIterator]();
    const recordFailure = (error: unknown): undefined =>
      void (this.failure ??= createReadError(media.input.name, error));
    try {
      for (let next; (next = await iterator.next().catch(recordFailure)) && !next.done;) {
        yield new Uint8Array(next.value.buffer, next.value.byteOffset, next.value.byteLength);
      }
    } finally {
      await iterator.return?.();
    }
  }
}
