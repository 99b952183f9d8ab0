import { convertFrame, Histogram, resizeFrame, type Frame } from 'rxframes';
import type { LivePipeline, ProcessedFrame } from './pipeline.ts';

const maxSidePixels = 640;
/** The maximum fraction of the pipeline's time that is spent encoding previews. */
const maxTimeFraction = 0.15;

/** The header that precedes the two images of a message. */
export interface PreviewHeader extends Pick<Frame, 'width' | 'height' | 'colorMatrix' | 'colorRange'> {
  readonly histograms: readonly number[][];
}

/**
 * Encodes the page's preview frames on demand. A client requests the next frame once it has drawn the previous one, and
 * nothing is queued, so a slow client gets fewer frames and costs less. One encoded frame serves all pending requests;
 * without any, none is encoded.
 */
export class PreviewEncoder {
  readonly #pipeline: Pick<LivePipeline, 'renderOverlay'>;
  readonly #pendingRequests = new Set<(message: Buffer) => void>();
  #throttledUntilMs = 0;

  constructor(pipeline: Pick<LivePipeline, 'renderOverlay'>) {
    this.#pipeline = pipeline;
  }

  /** Calls `send` with the next preview message, unless the returned function cancels the request first. */
  requestFrame(send: (message: Buffer) => void): () => void {
    this.#pendingRequests.add(send);
    return () => this.#pendingRequests.delete(send);
  }

  offerFrame(frame: ProcessedFrame): void {
    const startMs = performance.now();
    if (this.#pendingRequests.size === 0 || startMs < this.#throttledUntilMs) return;
    const message = this.#encodeMessage(frame);
    for (const send of this.#pendingRequests) send(message);
    this.#pendingRequests.clear();
    this.#throttledUntilMs = startMs + (performance.now() - startMs) / maxTimeFraction;
  }

  /** Layout: the JSON header's length as a big-endian uint32, the header, then both images as 8-bit 4:2:0 planes. */
  #encodeMessage(frame: ProcessedFrame): Buffer {
    const [before, after] = [frame.original, frame].map(downscaleFrame);
    const drawn = this.#pipeline.renderOverlay(frame);
    const images = [before, drawn === frame ? after : downscaleFrame(drawn)];
    const { width, height, colorMatrix, colorRange } = before;
    const histograms = [before, after].map((image) => [...Histogram.of(image).counts()]);
    const header = Buffer.from(
      JSON.stringify({ width, height, colorMatrix, colorRange, histograms } satisfies PreviewHeader),
    );
    const length = Buffer.alloc(4);
    length.writeUInt32BE(header.length);
    return Buffer.concat([length, header, ...images.flatMap(getPlaneRows)]);
  }
}

/** The result has square pixels and even dimensions. */
function downscaleFrame(frame: Frame): Frame {
  const displayWidth = frame.width * frame.pixelAspectRatio;
  const scale = Math.min(1, maxSidePixels / Math.max(displayWidth, frame.height));
  const [width, height] = [displayWidth, frame.height].map(
    (side) => 2 * Math.ceil((side * scale) / 2 - 1e-6),
  );
  return convertFrame(resizeFrame(frame, { width, height }), { format: 'yuv420p' });
}

function getPlaneRows({ planes }: Frame): Uint8Array[] {
  return planes.flatMap(({ data, width, height, stride }) =>
    Array.from(
      { length: height },
      (_, row) => data.subarray(row * stride, row * stride + width) as Uint8Array,
    ),
  );
}
