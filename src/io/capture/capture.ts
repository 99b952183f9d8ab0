import { setTimeout as sleep } from 'node:timers/promises';
import type { Frame } from '../../image/frame.ts';
import { quoteName } from '../../support/quote-name.ts';
import { VideoError } from '../../support/video-error.ts';
import { resolveReadOptions } from '../../ffmpeg/input/read-options.ts';
import { VideoReader } from '../decode/video-reader.ts';
import { openFileAudio } from '../../audio/file-audio.ts';
import type { AudioChunk, AudioChunkReader } from '../../audio/samples.ts';
import type { VideoWarning, WarningReporter } from '../../support/warnings.ts';
import { hasQuirk } from '../../ffmpeg/compatibility.ts';
import { chooseHardwareDecoder, warnOfSoftwareDecoding } from '../../ffmpeg/hardware-decoding.ts';
import { requireBuild } from '../../ffmpeg/version.ts';
import { createWarn } from '../../ffmpeg/warnings.ts';
import { getMonotonicSeconds, RealTimePacer } from '../real-time/pace.ts';
import { createRateLimiter, LiveTimestampNormalizer } from '../../timing/live-timestamps.ts';
import { LiveConnection } from './connection.ts';
import { locateSource, type CaptureJob, type LiveInput } from './locate-source.ts';
import { getReconnectDelay } from '../../backpressure/reconnect-delay.ts';
import { createReconnectError } from '../real-time/reconnection.ts';
import { AudioTimestampNormalizer } from '../../audio/audio-timestamps.ts';

/** Receives the events of a capture. */
export interface CaptureListener {
  /** The first frame of a connection is about to come. */
  onLive(hasAudio: boolean): void;
  onFrame(frame: Frame): void;
  onAudio(chunk: AudioChunk): void;
  /** The source is lost, and will be tried again in `delay` seconds. */
  onDisconnect(error: VideoError, delay: number): void;
  onWarning(warning: VideoWarning): void;
}

interface FrameListener extends Omit<CaptureListener, 'onFrame'> {
  onFrame(frame: Omit<Frame, 'index'>): void;
  readonly warn: WarningReporter;
}

/** How far a file's audio is read ahead of its video. */
const audioReadAheadSeconds = 0.5;

/** Reads a source in real time until it ends, fails permanently, or `signal` aborts. */
export async function runCapture(
  job: CaptureJob,
  listener: CaptureListener,
  signal: AbortSignal,
): Promise<void> {
  const shouldKeepFrame = createRateLimiter(job.settings.frameRate);
  let index = 0;
  const onFrame: FrameListener['onFrame'] = (frame) => {
    if (shouldKeepFrame(frame.time)) listener.onFrame({ ...frame, index: index++ });
  };
  const warn = createWarn({ onWarning: (warning) => listener.onWarning(warning) });
  const source = await locateSource(job, warn);
  const onLive = (hasAudio: boolean): void => {
    const name = typeof source === 'string' ? quoteName(source) : source.name;
    if (job.settings.audio && !hasAudio)
      warn('dropped', `${name} has no audio, so only its video is captured.`, 'audio-unavailable');
    listener.onLive(hasAudio);
  };
  signal.throwIfAborted();
  const frameListener = { ...listener, onFrame, onLive, warn };
  if (typeof source === 'string') return playFile(job, source, frameListener, signal);
  // A device has no audio by default, even if it delivers some with its video.
  const audio = job.address.kind === 'url' ? job.settings.audio : (job.settings.audio ?? false);
  const hwaccel =
    job.settings.hwaccel && (await chooseHardwareDecoder(job.ffmpegPath, job.settings.hwaccel, warn));
  await captureWithReconnect(
    { ...job, settings: { ...job.settings, audio, hwaccel } },
    source,
    frameListener,
    signal,
  );
}

async function playFile(
  job: CaptureJob,
  path: string,
  listener: FrameListener,
  signal: AbortSignal,
): Promise<void> {
  const { ffmpegPath } = job;
  const { size, format, toneMap, frameRate, headers, inputOptions, hwaccel, audio } = job.settings;
  const onWarning = (warning: VideoWarning): void => listener.onWarning(warning);
  const settings = resolveReadOptions({
    size,
    format,
    toneMap,
    frameRate,
    headers,
    inputOptions,
    hwaccel,
    onWarning,
    ffmpegPath,
  });
  // `frameRate` does affect a video here, since frames are dropped to meet it, so the reader must not warn.
  const reader = new VideoReader(path, { ...settings, hasFrameRate: false });
  const pacer = new RealTimePacer({ maxCatchUpSeconds: Infinity });
  signal.addEventListener('abort', () => reader.close());
  let audioReader: AudioChunkReader | undefined;
  let audioReadTime = -Infinity;
  try {
    for await (const frame of reader.readFrames()) {
      const { opened } = reader.media;
      if (frame.index === 0) {
        audioReader =
          audio !== false && opened
            ? openFileAudio({ ...opened, media: opened, ffmpegPath, from: 0, warn: listener.warn })
            : undefined;
        listener.onLive(audioReader !== undefined);
      }
      while (audioReader && audioReadTime < frame.time + audioReadAheadSeconds) {
        const chunk = await audioReader.next(Infinity);
        audioReadTime = chunk?.time ?? Infinity;
        if (chunk) listener.onAudio(chunk);
      }
      await pacer.waitUntilDue(frame.time, signal);
      listener.onFrame(frame);
    }
  } finally {
    reader.close();
    audioReader?.close?.();
  }
}

/** Audio that was not requested must not make the video fail, as a codec without a decoder would. */
function captureWithoutAudio(
  job: CaptureJob,
  input: LiveInput,
  listener: FrameListener,
  signal: AbortSignal,
): Promise<void> {
  const onLive = (): void => {
    listener.warn(
      'dropped',
      `The audio of ${input.name} cannot be read, so only its video is captured.`,
      'audio-unavailable',
    );
    listener.onLive(false);
  };
  const settings = { ...job.settings, audio: false };
  return captureWithReconnect({ ...job, settings }, input, { ...listener, onLive }, signal);
}

async function captureWithReconnect(
  job: CaptureJob,
  input: LiveInput,
  listener: FrameListener,
  signal: AbortSignal,
): Promise<void> {
  const { reconnectAttempts, maxReconnectDelay, audio, hwaccel } = job.settings;
  const normalizer = new LiveTimestampNormalizer();
  const warnOfHardwareFailure = (): void =>
    warnOfSoftwareDecoding(listener.warn, `${String(hwaccel)} could not decode ${input.name}`);
  let hasBeenLive = false;
  for (let attempt = 0; ; attempt++) {
    const audioNormalizer = new AudioTimestampNormalizer((chunk) => listener.onAudio(chunk));
    const connection = new LiveConnection(job, input, (chunk) =>
      audioNormalizer.pushChunk(chunk, getMonotonicSeconds()),
    );
    let isLive = false;
    try {
      for await (const frame of connection.readFrames(signal)) {
        // A broadcast that has ended may be served again as a recording.
        if (!isLive && hasBeenLive && connection.isFinite) return;
        if (!isLive && connection.hasAudio) warnIfAudioMayFreeze(job, input, listener.warn);
        if (hwaccel && connection.hasHardwareFailed) warnOfHardwareFailure();
        if (!isLive) listener.onLive(connection.hasAudio);
        isLive = hasBeenLive = true;
        attempt = 0;
        const time = normalizer.assignTimestamp(
          connection.hasTimestamps ? frame.time : undefined,
          getMonotonicSeconds(),
        );
        audioNormalizer.recordFrame(frame.time, time, getMonotonicSeconds());
        listener.onFrame({ ...frame, time });
      }
      return;
    } catch (error) {
      // ffmpeg continues in software by itself, except with AV1.
      if (!hasBeenLive && !signal.aborted && hwaccel && connection.hasHardwareFailed) {
        warnOfHardwareFailure();
        const settings = { ...job.settings, hwaccel: undefined };
        return captureWithReconnect({ ...job, settings }, input, listener, signal);
      }
      if (!hasBeenLive && !signal.aborted && audio === undefined && connection.hasAudio)
        return captureWithoutAudio(job, input, listener, signal);
      // A source that has never connected is more likely mistyped than down.
      if (signal.aborted || !hasBeenLive || !(error instanceof VideoError)) throw error;
      if (attempt >= reconnectAttempts || connection.isFinite) throw createReconnectError(error, attempt);
      const delay = getReconnectDelay(attempt, maxReconnectDelay);
      listener.onDisconnect(error, delay);
      await sleep(1000 * delay, undefined, { signal });
      normalizer.markDiscontinuity();
    }
  }
}

function warnIfAudioMayFreeze({ ffmpegPath }: CaptureJob, { name }: LiveInput, warn: WarningReporter): void {
  const build = requireBuild(ffmpegPath);
  if (!hasQuirk(build, 'freezesWhenAudioPauses')) return;
  const problem = `With ffmpeg ${build.version}, the video of ${name} freezes whenever its audio pauses`;
  warn('old-ffmpeg', `${problem}. Install 9.0.2 or later, or capture without audio.`);
}
