import type { TimelineFrame, TimelineSegment } from '../../timing/timeline.ts';
import { VideoError } from '../../support/video-error.ts';
import { getSourceMedia } from '../../ffmpeg/input/source-media.ts';
import type { AudioChunkReader } from '../../audio/samples.ts';
import { createWarn } from '../../ffmpeg/warnings.ts';
import type { InlineAudioPlan } from '../encode/inline-audio.ts';
import { planEncoding } from '../encode/encode-plan.ts';
import type { OutputFrameQueue } from '../encode/frame-queue.ts';
import { openExternalAudio } from '../encode/mux-plan.ts';
import type { WriteJob } from '../encode/passes.ts';
import type { VideoResult } from '../encode/video-writer.ts';
import { liveDefaults, type LiveOutput } from '../encode/address.ts';
import { HlsPlaylist } from './playlist.ts';
import { Playout } from './playout.ts';
import { ReconnectingSender } from './sender.ts';

/** The file of the `audio` option is one segment, in the output's time base. */
const externalAudioSegment: TimelineSegment = { start: 0, firstTime: 0, lastTime: Infinity };

/** Sends frames to an address or a playlist in real time, until they end or `settings.signal` aborts. */
export async function writeLive(
  job: Omit<WriteJob, 'destination'>,
  liveOutput: LiveOutput,
  queue: OutputFrameQueue,
): Promise<VideoResult> {
  const { ffmpegPath, settings, signal } = job;
  const target = liveOutput.kind === 'playlist' ? new HlsPlaylist(liveOutput.path, settings) : liveOutput;
  const playlist = target instanceof HlsPlaylist ? target : undefined;
  signal.addEventListener('abort', () => playlist?.close());
  const externalAudio = await openExternalAudio(ffmpegPath, settings, signal);
  const start = await queue.peekStart();
  const { link, frameRate } = start;
  const planned = await planEncoding({
    ...job,
    ...start,
    settings: { ...settings, format: settings.format ?? liveDefaults.format },
    externalAudio,
    source: getSourceMedia(link?.source)?.opened,
  });
  const plan = { ...planned, audio: planned.audio && keepAudioOpen(planned.audio, signal) };
  signal.throwIfAborted();

  const isLive = link?.source.backpressure.isLive === true;
  const output =
    target instanceof HlsPlaylist ? target.createOutput(queue.files, { isEndless: isLive }) : target;
  const shouldKeepListening = (): boolean => 'isListener' in target && target.isListener && !queue.hasEnded;
  const sender = new ReconnectingSender(
    {
      ...job,
      plan,
      output,
      name: settings.name,
      directory: playlist?.directory,
      umask: playlist?.umask,
      isNetwork: !playlist,
      shouldKeepListening,
    },
    settings,
    // A new `createWarn` each time, so that repeated disconnections are not deduplicated.
    (message) => createWarn(settings)('reconnecting', message),
  );

  let duration = 0;
  const stopSignal = AbortSignal.any(settings.signal ? [signal, settings.signal] : [signal]);
  try {
    for await (const playoutFrame of new Playout(frameRate, stopSignal).playFrames(() => queue.take())) {
      const { time } = playoutFrame;
      await sender.sendFrame(externalAudio ? withExternalAudio(playoutFrame) : playoutFrame);
      duration = time + 1 / frameRate;
    }
  } catch (error) {
    if (signal.aborted || !stopSignal.aborted || error instanceof VideoError) throw error;
  }
  const disconnectError = await sender.end();
  // A camera has no end that could be missed.
  if (disconnectError && !isLive && !stopSignal.aborted) {
    throw new VideoError(
      'disconnected',
      `${disconnectError.message} The video ended before it reconnected.`,
      {
        log: disconnectError.log,
      },
    );
  }
  const path = liveOutput.kind === 'playlist' ? liveOutput.path : null;
  return { path, frames: sender.frameCount, duration, partial: stopSignal.aborted };
}

/** The same frame, with the audio of the `audio` option's file. */
export function withExternalAudio(timelineFrame: TimelineFrame): TimelineFrame {
  return { ...timelineFrame, segment: externalAudioSegment, sourceTime: timelineFrame.time };
}

/**
 * Keeps a source's audio open across reconnections and forward cuts, since a file's would have to be decoded from its
 * start again.
 */
export function keepAudioOpen(plan: InlineAudioPlan, signal: AbortSignal): InlineAudioPlan {
  let previous: TimelineSegment | undefined;
  let reader: AudioChunkReader | undefined;
  signal.addEventListener('abort', () => reader?.close?.());
  return {
    ...plan,
    open(segment, time) {
      const isForwardCut = previous && segment.source === previous.source && time > previous.lastTime;
      if (segment !== previous && !isForwardCut) {
        reader?.close?.();
        reader = signal.aborted ? undefined : plan.open(segment, time);
      }
      previous = segment;
      return reader && { ...reader, close: undefined };
    },
  };
}
