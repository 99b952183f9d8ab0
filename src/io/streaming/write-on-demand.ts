import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { OptionError } from '../../support/errors.ts';
import { VideoError } from '../../support/video-error.ts';
import { createTemporaryDirectory } from '../../files/exit-cleanup.ts';
import { buildArguments, type FfmpegEndpoint } from '../../ffmpeg/arguments.ts';
import { startConsumer } from '../../ffmpeg/frame-pipes.ts';
import { getSourceMedia } from '../../ffmpeg/input/source-media.ts';
import { formatSeconds } from '../../timing/rational.ts';
import { OutputTimeline, repeatFrameAt, type TimelineFrame } from '../../timing/timeline.ts';
import { liveDefaults } from '../encode/address.ts';
import { planEncoding, type EncodePlan } from '../encode/encode-plan.ts';
import { FrameEncoder, rawInput, waitForWriteError } from '../encode/frame-encoder.ts';
import type { OutputFrameQueue } from '../encode/frame-queue.ts';
import { openExternalAudio } from '../encode/mux-plan.ts';
import type { WriteJob } from '../encode/passes.ts';
import { verifyOutput } from '../encode/verify-output.ts';
import type { VideoResult } from '../encode/video-writer.ts';
import type { WriteSettings } from '../encode/write-options.ts';
import { formatMasterPlaylist, readMediaPlaylist } from './master-playlist.ts';
import { buildSegmentOptions, type HlsPlaylist } from './playlist.ts';
import { buildRenditionFilters, planRenditions } from './renditions.ts';
import { keepAudioOpen, withExternalAudio } from './write-live.ts';

type PlaylistJob = Omit<WriteJob, 'destination'>;

/** One media playlist, and how its frames are encoded. */
interface Variant {
  readonly name: string;
  /** The prefix of its segments' names. */
  readonly stem: string;
  readonly plan: EncodePlan;
}

/**
 * Writes a VOD playlist, or a ladder of them, with one ffmpeg and at full speed. It is staged, and committed only if
 * every frame has arrived; otherwise the result's `path` is null.
 */
export async function writeOnDemand(
  job: PlaylistJob,
  playlist: HlsPlaylist,
  queue: OutputFrameQueue,
): Promise<VideoResult> {
  const { ffmpegPath, settings, signal } = job;
  const variants = await planVariants(job, playlist, queue);
  const names = variants.map(({ name }) => name);
  playlist.findReplaceableFiles(queue.files, names);
  const { first, frameRate } = await queue.peekStart();
  signal.throwIfAborted();
  const staging = playlist.wrapWriteErrors(() => createTemporaryDirectory(playlist.directory));
  const outputs = variants.map((variant) => buildVariantOutput(variant, settings));
  try {
    const consumer = await startConsumer(ffmpegPath, buildArguments([rawInput], outputs), {
      workingDirectory: staging.path,
      umask: playlist.umask,
      signal,
    });
    const { ffmpeg } = consumer;
    using _cleanup = { [Symbol.dispose]: () => ffmpeg.kill() };
    // After ffmpeg's own listener, which kills it.
    signal.addEventListener('abort', () => staging.remove());
    const { plan } = variants[0];
    const audio = plan.audio && keepAudioOpen(plan.audio, signal);
    const encoder = new FrameEncoder(consumer, { ...plan, first, audio });
    let hasExited = false as boolean;
    void ffmpeg.succeeded.then(() => {
      hasExited = true;
      queue.stop();
    });

    const timeline = new OutputTimeline(frameRate);
    let frames = 0;
    for await (const timelineFrame of readGaplessFrames(queue, timeline, frameRate, settings)) {
      if (hasExited || queue.isInterrupted) break;
      await encoder.write(settings.audioFile ? withExternalAudio(timelineFrame) : timelineFrame);
      frames++;
    }
    const result = { frames, duration: timeline.duration };
    if (queue.isInterrupted || queue.truncationError) return { ...result, path: null, partial: true };
    const hasExitedEarly = hasExited;
    encoder.end();
    const expectedFrameCount = plan.encoder.startsWith('libx26') ? frames : undefined;
    const failure =
      (await waitForWriteError(ffmpeg, settings.name)) ??
      verifyOutput(ffmpeg, settings.name, { expectedFrameCount });
    if (failure) throw failure;
    signal.throwIfAborted();
    if (settings.signal?.aborted) return { ...result, path: null, partial: true };

    playlist.wrapWriteErrors(() => {
      const written = variants.map(({ name, plan }) => ({
        plan,
        playlist: readMediaPlaylist(staging.path, name),
      }));
      if (hasExitedEarly || !written.every(({ playlist }) => playlist.isComplete))
        throw new VideoError('ffmpeg-failed', `ffmpeg stopped early while writing ${settings.name}.`, {
          log: ffmpeg.log.text,
        });
      if (!settings.renditions) return;
      const mode = 0o666 & ~(playlist.umask ?? 0);
      writeFileSync(join(staging.path, basename(playlist.path)), formatMasterPlaylist(written), { mode });
    });
    playlist.commitStagedFiles(staging.path, queue.files);
    return { ...result, path: playlist.path, partial: false };
  } finally {
    staging.remove();
  }
}

async function planVariants(
  job: PlaylistJob,
  playlist: HlsPlaylist,
  queue: OutputFrameQueue,
): Promise<Variant[]> {
  const { ffmpegPath, settings, signal } = job;
  const externalAudio = await openExternalAudio(ffmpegPath, settings, signal);
  const start = await queue.peekStart();
  const source = getSourceMedia(start.link?.source)?.opened;
  const request = { ...job, ...start, externalAudio, source, isOnDemand: true };
  if (!settings.renditions)
    return [{ name: basename(playlist.path), stem: playlist.stem, plan: await planEncoding(request) }];
  return Array.fromAsync(
    planRenditions(start.first, settings.renditions),
    async ({ label, bitrateRatio, ...size }) => {
      const bitrate = settings.bitrate && Math.ceil(settings.bitrate * bitrateRatio);
      // The plan's own filters receive frames that are already scaled.
      const plan = await planEncoding({
        ...request,
        first: { ...start.first, ...size },
        settings: { ...settings, bitrate },
      });
      const filters = [...buildRenditionFilters(start.first, size), ...plan.filters];
      const stem = `${playlist.stem}-${label}`;
      return { name: `${stem}.m3u8`, stem, plan: { ...plan, filters } };
    },
  );
}

function buildVariantOutput(
  { name, stem, plan }: Variant,
  { keyframeInterval = liveDefaults.keyframeInterval }: WriteSettings,
): FfmpegEndpoint {
  return {
    url: `./${name}`,
    filters: plan.filters,
    options: [
      ...['-map', '0:v:0', ...plan.options],
      // Otherwise audio overtakes video in the segments when the encoder's lookahead exceeds 10 s.
      ...['-max_interleave_delta', '0'],
      // A forced key frame may be 0.1 ms early.
      ...['-hls_time', formatSeconds(keyframeInterval - 0.0001), '-hls_playlist_type', 'vod'],
      ...['-hls_flags', 'independent_segments', ...buildSegmentOptions(stem, plan.encoder)],
    ],
  };
}

/**
 * Yields every frame at its own timestamp, and repeats a frame that lasts for several intervals. Players stall at a
 * gap, and a segment can begin only at a frame.
 */
async function* readGaplessFrames(
  queue: OutputFrameQueue,
  timeline: OutputTimeline,
  frameRate: number,
  { realtime }: WriteSettings,
): AsyncGenerator<TimelineFrame, void> {
  function* repeatUntil(held: TimelineFrame | undefined, endTime: number): Generator<TimelineFrame, void> {
    for (let count = 1; held && count + 0.5 < (endTime - held.time) * frameRate; count++)
      yield repeatFrameAt(held, held.time + count / frameRate);
  }
  for (let next; (next = await queue.take());) {
    // A camera's frames would stay in the staging directory, and be lost when the job is stopped.
    if (realtime === undefined && next.link?.source.backpressure.isLive)
      throw new OptionError(
        'realtime',
        'true for a playlist in which a live source follows another source',
        realtime,
      );
    const previous = timeline.latest;
    const added = timeline.addFrame(next.value, next.link);
    yield* repeatUntil(previous, added.time);
    yield added;
  }
  yield* repeatUntil(timeline.latest, timeline.duration);
}
