import { getAudioDuration, type AudioChunk } from './samples.ts';

/** About five seconds. */
const maxPendingChunks = 256;
/** Audio whose PTS is further than this from the video's has another time base. */
const maxAudioOffsetSeconds = 10;

/** Maps the audio of one connection to the time base of its frames, by applying the video's PTS offset. */
export class AudioTimestampNormalizer {
  readonly #onAudio: (chunk: AudioChunk) => void;
  /** The chunks that arrived before the first frame. */
  readonly #pendingChunks: AudioChunk[] = [];
  #lastFrame?: { readonly pts: number; readonly time: number; readonly arrival: number };
  #endTime = -Infinity;

  constructor(onAudio: (chunk: AudioChunk) => void) {
    this.#onAudio = onAudio;
  }

  /** Records that the frame with this `pts` was assigned this `time`. All values are in seconds. */
  recordFrame(pts: number, time: number, arrival: number): void {
    this.#lastFrame = { pts, time, arrival };
    for (const chunk of this.#pendingChunks.splice(0))
      if (getChunkEndTime(chunk) > pts) this.pushChunk(chunk, arrival);
  }

  /** `chunk.time` is the source's PTS. */
  pushChunk(chunk: AudioChunk, arrival: number): void {
    const lastFrame = this.#lastFrame;
    if (!lastFrame) {
      if (this.#pendingChunks.push(chunk) > maxPendingChunks) this.#pendingChunks.shift();
      return;
    }
    const currentTime = lastFrame.time + arrival - lastFrame.arrival;
    const timeFromPts = lastFrame.time + chunk.time - lastFrame.pts;
    const fallbackTime = Math.abs(this.#endTime - currentTime) < 1 ? this.#endTime : currentTime;
    const retimed = {
      ...chunk,
      time: Math.abs(timeFromPts - currentTime) < maxAudioOffsetSeconds ? timeFromPts : fallbackTime,
    };
    this.#endTime = getChunkEndTime(retimed);
    this.#onAudio(retimed);
  }
}

function getChunkEndTime({ time, samples }: AudioChunk): number {
  return time + getAudioDuration(samples);
}
