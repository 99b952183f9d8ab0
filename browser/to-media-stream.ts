import {
  concatMap,
  defer,
  EMPTY,
  finalize,
  map,
  of,
  timer,
  type MonoTypeOperatorFunction,
  type OperatorFunction,
} from 'rxjs';
import { mapAsync } from '../operators/map-async.ts';
import { getSourceLink } from '../src/timing/provenance.ts';
import type { Frame } from '../src/image/frame.ts';
import { checkFrame } from '../src/image/check-frame.ts';
import { RxFramesError } from '../src/support/errors.ts';
import { getMicrophoneTracks } from './camera/open-camera.ts';
import { toVideoFrame } from './pixels/to-video-frame.ts';
import { toCanvas } from './to-canvas.ts';

/** A video track, and the operator that writes frames to it. */
interface VideoTrackSink {
  readonly getTrack: () => MediaStreamTrack;
  readonly write: OperatorFunction<Frame, unknown>;
}

/**
 * Plays the frames as a `MediaStream`, for WebRTC, a `MediaRecorder` or a video element. It emits that stream once, at
 * the first frame, with the camera's audio if it has any. Frames that are not live are paced to real time. The stream
 * ends with the subscription.
 *
 * @example
 * ```ts
 * import { fromCamera, toMediaStream } from 'rxframes/browser';
 * import { autoCorrect } from 'rxframes/operators';
 *
 * fromCamera({ video: true, audio: true })
 *   .pipe(autoCorrect(), toMediaStream())
 *   .subscribe((stream) => new MediaRecorder(stream).start());
 * ```
 */
export function toMediaStream(): OperatorFunction<Frame, MediaStream> {
  return (frames) =>
    defer(() => {
      const sink = 'MediaStreamTrackGenerator' in globalThis ? createGeneratorSink() : createCanvasSink();
      let microphones: readonly MediaStreamTrack[] | undefined;
      let stream: MediaStream | undefined;
      return frames.pipe(
        map((frame) => {
          microphones ??= getMicrophoneTracks(getSourceLink(frame)?.source);
          return checkFrame('each value given to toMediaStream', frame);
        }),
        paceToRealTime(),
        sink.write,
        concatMap(() => {
          if (stream) return EMPTY;
          stream = new MediaStream([sink.getTrack(), ...(microphones ?? []).map((track) => track.clone())]);
          return of(stream);
        }),
        finalize(() => stream?.getTracks().forEach((track) => track.stop())),
      );
    });
}

function paceToRealTime(): MonoTypeOperatorFunction<Frame> {
  let last: { readonly time: number; readonly dueAt: number } | undefined;
  return mapAsync((frame) => {
    if (getSourceLink(frame)?.source.backpressure.isLive) return frame;
    const now = performance.now();
    const dueAt = last ? Math.max(now - 100, last.dueAt + 1000 * Math.max(0, frame.time - last.time)) : now;
    last = { time: frame.time, dueAt };
    return timer(Math.max(0, dueAt - now)).pipe(map(() => frame));
  });
}

/** Unlike a canvas, a track generator keeps running in a hidden tab. */
function createGeneratorSink(): VideoTrackSink {
  const generator = new MediaStreamTrackGenerator({ kind: 'video' });
  const writer = generator.writable.getWriter();
  // The track closes each `VideoFrame`. It needs monotonic timestamps, which `frame.time` does not guarantee.
  const writeFrame = (frame: Frame) =>
    writer.write(toVideoFrame({ ...frame, time: performance.now() / 1000 }));
  return { getTrack: () => generator, write: mapAsync(writeFrame) };
}

function createCanvasSink(): VideoTrackSink {
  if (!('document' in globalThis))
    throw new RxFramesError(
      'unsupported-browser',
      'A worker cannot make a MediaStream. Call toMediaStream in the page.',
    );
  const canvas = document.createElement('canvas');
  return { getTrack: () => canvas.captureStream().getVideoTracks()[0], write: toCanvas(canvas) };
}
