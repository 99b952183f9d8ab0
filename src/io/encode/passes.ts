/** The ffmpeg commands that make an output: one that encodes, and optionally one that remuxes the result with audio. */
import { resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Frame } from '../../image/frame.ts';
import { createWriteError } from '../../files/errors.ts';
import type { VideoError } from '../../support/video-error.ts';
import { buildArguments, type FfmpegEndpoint } from '../../ffmpeg/arguments.ts';
import { startConsumer, type FfmpegConsumer } from '../../ffmpeg/frame-pipes.ts';
import { FfmpegProcess } from '../../ffmpeg/process.ts';
import { hasQuirk } from '../../ffmpeg/compatibility.ts';
import { getCachedBuild, requireBuild } from '../../ffmpeg/version.ts';
import { SourceTimestampResolver } from '../../timing/source-timestamps.ts';
import type { SourceLink } from '../../timing/provenance.ts';
import { getSourceMedia } from '../../ffmpeg/input/source-media.ts';
import { formatSeconds } from '../../timing/rational.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { MuxPlan, openExternalAudio } from './mux-plan.ts';
import { isMp4, isImageContainer, buildMuxerOptions } from '../../containers/containers.ts';
import type { OutputDestination } from './destination.ts';
import { planEncoding, type EncodePlan } from './encode-plan.ts';
import { ExifWriter } from './exif-writer.ts';
import { planLocationRemoval } from './location-removal.ts';
import { FrameEncoder, rawInput, waitForWriteError } from './frame-encoder.ts';
import type { MuxArguments } from '../../audio/mux-arguments.ts';
import { buildRecordingOptions, isCrashSafe } from './recording.ts';
import { AudioPipes } from '../../audio/audio-pipes.ts';
import { buildTagOptions, getTimecodeAt } from './source-tags.ts';
import { verifyOutput } from './verify-output.ts';
import type { WriteSettings } from './write-options.ts';

export interface WriteJob {
  readonly ffmpegPath: string;
  readonly settings: WriteSettings;
  readonly destination: OutputDestination;
  readonly warn: WarningReporter;
  /** Kills ffmpeg. */
  readonly signal: AbortSignal;
}

/** The first frame, and what is known with it. */
export interface WriteStart {
  readonly first: Frame;
  readonly link: SourceLink | undefined;
  readonly frameRate: number;
  /** An input with the frames already encoded, which the first pass then copies. */
  readonly encodedVideo?: FfmpegEndpoint;
}

/** A running encoder. */
export interface FirstPass {
  readonly plan: EncodePlan;
  readonly encoder: Pick<FrameEncoder, 'write' | 'end'>;
  readonly exifWriter: ExifWriter;
  readonly ffmpeg: FfmpegProcess;
  readonly muxPlan: MuxPlan;
  /** The file that it writes, relative to the destination's directory. */
  readonly stagingPath: string;
  /** The options for what ffmpeg never copies unasked, such as the creation time. */
  readonly tags: readonly string[];
  /** Whether it may store frames in another order than they are shown in. */
  readonly reordersFrames: boolean;
  /** Resolves when it has exited and its output is flushed: to the error, if it failed. */
  readonly ended: Promise<VideoError | undefined>;
}

/** The command of an encoder, and the decisions behind it. */
interface FirstPassPlan extends Pick<
  FirstPass,
  'plan' | 'muxPlan' | 'stagingPath' | 'tags' | 'reordersFrames'
> {
  readonly args: readonly string[];
  readonly outlivesParent: boolean;
}

/** Names in the destination's directory, where ffmpeg runs, so that no name of the user's is parsed as a pattern. */
const stagingNames = { encoded: 'encoded', muxed: 'mixed', images: '%d' };

/** MP4 would give the video track's handler name to its timecode track too. */
const copyOptions = ['-c:v', 'copy', '-metadata:s:v:0', 'handler_name='];

export async function planFirstPass(
  job: WriteJob,
  { first, link, frameRate, encodedVideo }: WriteStart,
): Promise<FirstPassPlan> {
  const { ffmpegPath, settings, destination, warn, signal } = job;
  const { container } = settings;
  const isStream = destination.stream !== undefined;
  const source = getSourceMedia(link?.source)?.opened;
  const plan = await planEncoding({ ffmpegPath, settings, first, link, frameRate, source, warn });
  const externalAudio = await openExternalAudio(ffmpegPath, settings, signal);
  const isRecording = link?.source.backpressure.isLive === true && isCrashSafe(container);
  const recordingPath = isRecording ? destination.beginRecording?.() : undefined;
  const stagingPath =
    recordingPath ?? (isImageContainer(container) ? stagingNames.images : stagingNames.encoded);
  const needsRemux = !isRecording && hasShortEditListBug(job);
  const sourceTimestamp = new SourceTimestampResolver().next(first, link, 1 / frameRate);
  const supportsTimecode = !isStream && (isMp4(container) || container.name === 'mkv');
  const timecode = supportsTimecode ? getTimecodeAt(source, sourceTimestamp.time, frameRate) : undefined;
  const hasTimecode = timecode !== undefined;
  const { options: locationOptions, excludedTracks } = await planLocationRemoval(
    job,
    getSourceMedia(link?.source),
    externalAudio,
  );
  const muxPlan = new MuxPlan(
    settings,
    {
      sourceTimestamp,
      externalAudio,
      isStream,
      needsRemux,
      hasTimecode,
      excludedTracks,
      build: getCachedBuild(ffmpegPath),
    },
    warn,
  );
  const tags = [...buildTagOptions(source, first, container, timecode), ...locationOptions];
  // MP4 derives a track's duration from the DTS, which B-frames shift by the length of a long static frame.
  const reordersFrames = !needsRemux && !(isMp4(container) && (settings.segment ?? source)?.hasHeldFrames);

  const muxerOptions = isRecording
    ? buildRecordingOptions(container)
    : buildMuxerOptions(container, isStream ? 'stream' : 'file');
  const videoOptions = encodedVideo
    ? copyOptions
    : [...(reordersFrames ? [] : ['-bf', '0']), ...plan.options];
  const args = buildMuxCommand(encodedVideo ?? rawInput, muxPlan.leadSeconds, muxPlan.firstPassMux, {
    url: isStream ? 'pipe:1' : `file:${stagingPath}`,
    options: [...videoOptions, ...tags, ...muxerOptions],
    filters: encodedVideo ? [] : plan.filters,
  });
  return {
    args,
    plan,
    muxPlan,
    stagingPath,
    tags,
    reordersFrames,
    outlivesParent: recordingPath !== undefined,
  };
}

/** `takeEncoder` may supply an encoder that is already running with the given arguments. */
export async function startFirstPass(
  job: WriteJob,
  start: WriteStart,
  takeEncoder?: (args: readonly string[]) => Promise<FfmpegConsumer | undefined>,
): Promise<FirstPass> {
  const { ffmpegPath, settings, destination, warn, signal } = job;
  const { args, outlivesParent, ...firstPass } = await planFirstPass(job, start);
  const { plan, muxPlan } = firstPass;
  const isStream = destination.stream !== undefined;
  const audioPipes = new AudioPipes(muxPlan.firstPassMux.pipedAudio ?? [], ffmpegPath, signal);
  const consumer =
    (await takeEncoder?.(args)) ??
    (await startConsumer(ffmpegPath, args, {
      workingDirectory: destination.directory,
      signal,
      stdout: isStream ? 'pipe' : 'ignore',
      pipedInput: muxPlan.firstPassMux.feed?.(),
      extraPipedInputs: audioPipes.streams,
      outlivesParent,
    }));
  const { ffmpeg } = consumer;
  const source = getSourceMedia(start.link?.source)?.opened;
  const exifWriter = new ExifWriter({ settings, plan, source, isStream, warn });
  const ended = watchEncoder(job, ffmpeg, audioPipes, exifWriter);
  return { ...firstPass, exifWriter, encoder: new FrameEncoder(consumer, plan), ffmpeg, ended };
}

/** Throws unless the encoder, which has exited with 0, has written a complete output of `frameCount` frames. */
export function checkFirstPass(
  { settings, destination }: WriteJob,
  firstPass: FirstPass,
  frameCount: number,
): void {
  const { directory } = destination;
  const expectedFiles =
    directory === undefined
      ? {}
      : isImageContainer(settings.container)
        ? { images: { directory, frameCount } }
        : { path: resolve(directory, firstPass.stagingPath) };
  const expectedFrameCount = firstPass.plan.encoder.startsWith('libx26') ? frameCount : undefined;
  const failure = verifyOutput(firstPass.ffmpeg, settings.name, { ...expectedFiles, expectedFrameCount });
  if (failure) throw failure;
}

/** Resolves to the name of the new staged file, or to the error. */
export async function runSecondPass(
  job: WriteJob,
  firstPass: FirstPass,
  mux: MuxArguments,
  frameCount: number,
): Promise<string | VideoError> {
  const { ffmpegPath, settings, destination, signal } = job;
  const videoInput = {
    url: `file:${firstPass.stagingPath}`,
    options: hasShortEditListBug(job) ? ['-ignore_editlist', '1'] : ['-fflags', '+genpts'],
  };
  const options = [
    ...['-c:v', 'copy'],
    ...(mux.inputs.length === 0 ? ['-map_chapters', '-1'] : []),
    // An old build cannot tell how long a lone frame lasts, and its edit list would then hide the frame.
    ...(hasShortEditListBug(job) && frameCount === 1 ? ['-use_editlist', '0'] : []),
    ...firstPass.tags,
    ...buildMuxerOptions(settings.container, 'file'),
  ];
  const args = buildMuxCommand(videoInput, firstPass.muxPlan.leadSeconds, mux, {
    url: `file:${stagingNames.muxed}`,
    options,
  });
  if (mux.preparation) {
    const processOptions = { workingDirectory: destination.directory, signal, pipedInput: mux.feed?.() };
    const failure = await waitForWriteError(
      new FfmpegProcess(ffmpegPath, mux.preparation, processOptions),
      settings.name,
    );
    if (failure) return failure;
  }
  const audioPipes = new AudioPipes(mux.pipedAudio ?? [], ffmpegPath, signal);
  const ffmpeg = new FfmpegProcess(ffmpegPath, args, {
    workingDirectory: destination.directory,
    signal,
    pipedInput: mux.feed?.(),
    extraPipedInputs: audioPipes.streams,
  });
  const expected = {
    path: resolve(destination.directory ?? '', stagingNames.muxed),
    videoKibibytes: firstPass.ffmpeg.summary.videoKibibytes,
  };
  const failure = await waitForWriteError(ffmpeg, settings.name);
  return failure ?? audioPipes.failure ?? verifyOutput(ffmpeg, settings.name, expected) ?? stagingNames.muxed;
}

/**
 * Old builds write an MP4 edit list that is too short, so that players skip the last frame. Remuxing with the edit list
 * ignored repairs that, as long as no frames are reordered.
 */
function hasShortEditListBug({ ffmpegPath, settings }: WriteJob): boolean {
  return isMp4(settings.container) && hasQuirk(requireBuild(ffmpegPath), 'writesShortEditList');
}

/** The command that muxes `videoInput`, delayed by `leadSeconds`, and the inputs of `mux` into `output`. */
function buildMuxCommand(
  videoInput: FfmpegEndpoint,
  leadSeconds: number,
  mux: MuxArguments,
  output: FfmpegEndpoint,
): string[] {
  const delay = leadSeconds > 0 && mux.inputs.length > 0 ? ['-itsoffset', formatSeconds(leadSeconds)] : [];
  return buildArguments(
    [{ ...videoInput, options: [...videoInput.options, ...delay] }, ...mux.inputs],
    [{ ...output, options: ['-map', '0:v:0', ...mux.options, ...output.options] }, ...mux.anchors],
  );
}

async function watchEncoder(
  job: WriteJob,
  ffmpeg: FfmpegProcess,
  audioPipes: AudioPipes,
  exifWriter: ExifWriter,
): Promise<VideoError | undefined> {
  const { stream, directory = '' } = job.destination;
  const { name } = job.settings;
  if (!stream || !ffmpeg.stdout)
    return (await waitForWriteError(ffmpeg, name)) ?? (await exifWriter.updateFiles(directory));
  ffmpeg.stdout.once('data', () => job.destination.beginStreaming?.());
  try {
    // The stream is ended only after success, so that its reader can tell a failure from an end.
    await pipeline(exifWriter.updateStream(ffmpeg.stdout), stream, { end: false });
    const failure = (await waitForWriteError(ffmpeg, name)) ?? verifyOutput(ffmpeg, name, {});
    if (audioPipes.failure)
      job.warn(
        'dropped',
        `The audio of ${name} is replaced by silence. ${audioPipes.failure.message}`,
        'audio-unavailable',
      );
    if (!failure && stream !== process.stdout) await pipeline([], stream);
    return failure;
  } catch (error) {
    ffmpeg.kill();
    return createWriteError(name, stream.errored ?? error);
  }
}
