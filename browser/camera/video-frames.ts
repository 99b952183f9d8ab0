import { firstValueFrom, fromEvent, merge, Observable } from 'rxjs';
import { VideoError } from '../../src/support/video-error.ts';

/** The latest frame of a live source. The receiver must close `videoFrame`. */
export interface CapturedVideoFrame {
  readonly videoFrame: VideoFrame;
  /** Source timestamp in seconds. It may be discontinuous. */
  readonly time: number;
  /** The number of frames that the browser dropped since the previous one. */
  readonly droppedCount: number;
}

/** Yields the frames of `track` until it ends or `signal` aborts. Does not stop the track. */
export async function* readTrackFrames(
  track: MediaStreamTrack,
  signal: AbortSignal,
): AsyncGenerator<CapturedVideoFrame> {
  if (track.readyState === 'ended') return;
  yield* 'MediaStreamTrackProcessor' in globalThis
    ? readWithProcessor(track, signal)
    : readWithVideoElement(track, signal);
}

async function* readWithProcessor(
  track: MediaStreamTrack,
  signal: AbortSignal,
): AsyncGenerator<CapturedVideoFrame> {
  const processor = new MediaStreamTrackProcessor({
    track: track as MediaStreamVideoTrack,
    maxBufferSize: 1,
  });
  const reader = processor.readable.getReader();
  const cancelReader = (): void => void reader.cancel().catch(() => undefined);
  signal.addEventListener('abort', cancelReader);
  try {
    for (let previousDiscardCount = 0, next; !signal.aborted && !(next = await reader.read()).done;) {
      const { discardedFrames = 0 } = processor as { discardedFrames?: number };
      yield {
        videoFrame: next.value,
        time: next.value.timestamp / 1e6,
        droppedCount: discardedFrames - previousDiscardCount,
      };
      previousDiscardCount = discardedFrames;
    }
  } finally {
    signal.removeEventListener('abort', cancelReader);
    cancelReader();
  }
}

/** Fallback for browsers without `MediaStreamTrackProcessor`: plays the track in a detached video element. */
async function* readWithVideoElement(
  track: MediaStreamTrack,
  signal: AbortSignal,
): AsyncGenerator<CapturedVideoFrame> {
  const video = Object.assign(document.createElement('video'), {
    muted: true,
    playsInline: true,
    srcObject: new MediaStream([track]),
  });
  try {
    video.play().catch(() => undefined);
    yield* readElementFrames(video, signal);
  } finally {
    Object.assign(video, { srcObject: null });
  }
}

/** Yields the current and all later frames of `video`, until it ends or `signal` aborts. */
export async function* readElementFrames(
  video: HTMLVideoElement,
  signal: AbortSignal,
): AsyncGenerator<CapturedVideoFrame> {
  const presented = new Observable<VideoFrameCallbackMetadata>((subscriber) => {
    const request = video.requestVideoFrameCallback((_, metadata) => subscriber.next(metadata));
    return () => video.cancelVideoFrameCallback(request);
  });
  const stopped = merge(fromEvent(video, 'ended'), fromEvent(video, 'error'), fromEvent(signal, 'abort'));
  if (video.paused && video.readyState >= video.HAVE_CURRENT_DATA)
    yield { videoFrame: captureVideoFrame(video), time: video.currentTime, droppedCount: 0 };
  for (let presentedCount: number | undefined; !signal.aborted && !video.ended && !video.error;) {
    const next = await firstValueFrom(merge(presented, stopped));
    if (next instanceof Event) break;
    const droppedCount = Math.max(0, next.presentedFrames - (presentedCount ?? Infinity) - 1);
    presentedCount = next.presentedFrames;
    // A stream's media time is not always set, and a looping file's starts again.
    yield {
      videoFrame: captureVideoFrame(video),
      time: video.srcObject ? next.presentationTime / 1000 : next.mediaTime,
      droppedCount,
    };
  }
  if (video.error)
    throw new VideoError('unreadable', `The video element cannot play its source. ${video.error.message}`);
}

function captureVideoFrame(video: HTMLVideoElement): VideoFrame {
  try {
    return new VideoFrame(video, { timestamp: 0 });
  } catch (cause) {
    const message =
      'The video element may not be read. For a source of another origin, set crossOrigin, and allow it by CORS.';
    throw new VideoError('unreadable', message, { cause });
  }
}
