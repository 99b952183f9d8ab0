/** About three seconds of 1080p at 30 frames a second, which is ample for an encoder to start. */
const maxBacklogBytes = 256 * 2 ** 20;
/** Small frames count as this large, which makes at most 1,024 of them. */
const minFrameBytes = 2 ** 18;

/**
 * Bounds the live frames that are queued for an encoder. Pausing their source instead would drop frames whenever an
 * encoder starts, and through `share()` every other branch would lose the same ones.
 */
export class LiveBacklog {
  #bytes = 0;
  /** The bytes that have arrived in this event-loop tick. */
  #burstBytes = 0;
  /**
   * Frames that arrive in one burst, as a pre-roll does, are in memory already, so they are allowed on top of the
   * limit.
   */
  #maxBurstBytes = 0;

  /** Whether there is room for a frame. If so, it counts until it is released. */
  tryReserve(bytes: number): boolean {
    if (this.#burstBytes === 0) {
      if (this.#bytes >= maxBacklogBytes + this.#maxBurstBytes) return false;
      queueMicrotask(() => (this.#burstBytes = 0));
    }
    const countedBytes = Math.max(bytes, minFrameBytes);
    this.#bytes += countedBytes;
    this.#burstBytes += countedBytes;
    this.#maxBurstBytes = Math.max(this.#maxBurstBytes, this.#burstBytes);
    return true;
  }

  release(bytes: number): void {
    this.#bytes -= Math.max(bytes, minFrameBytes);
  }
}
