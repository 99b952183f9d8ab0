import { isDeepStrictEqual } from 'node:util';
import { buildArguments } from '../../ffmpeg/arguments.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import { getPassthroughOptions, hasQuirk } from '../../ffmpeg/compatibility.ts';
import { verboseLogOptions } from '../../ffmpeg/process.ts';
import { startProducer } from '../../ffmpeg/frame-pipes.ts';
import { getCachedBuild, createBannerParser, requireBuild } from '../../ffmpeg/version.ts';
import type { FfmpegBuild } from '../../ffmpeg/build-cache.ts';
import { maxFramePixels } from '../../image/limits.ts';
import { addContainerMetadata, restrictToProgram } from './container-metadata.ts';
import {
  chooseVideoTrack,
  getDefaultDecoderOptions,
  planDecoding,
  type DecodeContext,
  type DecodePlan,
  type DecoderOptions,
} from '../../ffmpeg/input/decode-plan.ts';
import { requireHeader, createInputTimeoutError, createUndecodableError } from './decoder-errors.ts';
import { DecoderLog } from '../../ffmpeg/input/decoder-log.ts';
import { addEditFilters, planEdits } from '../../ffmpeg/input/edit-plan.ts';
import { hasStreamGroups, type MediaHeader, type TrackHeader } from '../../ffmpeg/input/header.ts';
import { isUnrepeatable, withNetworkTimeout } from '../../ffmpeg/input/network.ts';
import { planImageDecoding } from '../images/image-decode-plan.ts';
import { getKeyFrameFilters, getSeekOptions, computeSeekTime } from '../../ffmpeg/input/seeking.ts';
import {
  createNullOutput,
  needsTimestampRepair,
  getOverflowOptions,
  TimestampLog,
  timestampOptions,
} from '../../ffmpeg/input/timestamp-log.ts';
import type { DecoderRequest, DecoderProcess } from './decoder-request.ts';

/** The time base of every common frame rate and container is a multiple of this one, so timestamps stay exact. */
const timeBase = '1/360000';

/** With sync points, the muxer keeps an index entry for every frame, even if it is to write no index. */
export const nutPipeOptions = '-syncpoints none -strict experimental -write_index 0 -f nut'.split(' ');

/** How long ffmpeg may search a track for its first frame before the track is considered undecodable. */
const firstFrameTimeoutMs = 5000;

/** An ffmpeg that is writing an input's frames as NUT. */
export interface Decoder extends DecoderProcess {
  readonly header: MediaHeader;
  readonly plan: DecodePlan;
}

/**
 * Starts decoding with the default options, parses the input's header from the log, and plans the decoding. The
 * process needs a restart only if the plan has other arguments, so most files are opened once, with no separate probe.
 */
export async function probeDecoder(request: DecoderRequest): Promise<Decoder> {
  const { ffmpegPath, input, settings, firstPlan } = request;
  const defaultOptions = getDefaultDecoderOptions(request);
  let decoderProcess = await spawnDecoder(request, buildDecoderArguments(request, defaultOptions));
  try {
    // An old ffmpeg rejects the new options on its first run, but its banner gives its version.
    // Any ffmpeg needs other arguments if the file has been moved.
    decoderProcess = await restartIfArgumentsDiffer(request, decoderProcess, defaultOptions);
    if (hasStreamGroups(decoderProcess.log.headerLines)) {
      decoderProcess.close();
      decoderProcess = await spawnDecoder(request, [...verboseLogOptions, ...decoderProcess.args]);
    }
    const fullHeader = await addContainerMetadata(
      input,
      requireHeader(request, decoderProcess),
      settings.start > 0 || settings.times !== undefined,
    );
    const context = { input, header: fullHeader, settings, firstPlan, build: requireBuild(ffmpegPath) };
    const track = chooseVideoTrack(context);
    if (!track.video) {
      await waitForOutputOrExit(decoderProcess);
      throw createUndecodableError(input, decoderProcess, track);
    }
    const header = restrictToProgram(track, fullHeader);
    const plan = (input.images ? planImageDecoding : planDecoding)(
      { ...context, header },
      track,
      await addBitstreamColorTags(context, decoderProcess, track, track.video),
    );
    return { ...decoderProcess, header, plan: { ...plan, edits: planEdits({ ...context, header }, plan) } };
  } catch (error) {
    decoderProcess.close();
    throw error;
  }
}

/** Where the container's colour tags contradict the bitstream's, the latter hold, as they do for ffmpeg's decoders. */
async function addBitstreamColorTags(
  { input, header, build }: DecodeContext,
  decoderProcess: DecoderProcess,
  track: TrackHeader,
  stored: VideoTrackHeader,
): Promise<VideoTrackHeader> {
  const mayDiffer =
    hasQuirk(build, 'logsContainerColorTags') &&
    ['mov', 'matroska'].includes(header.container) &&
    stored.format.startsWith('yuv') &&
    (stored.matrix ?? stored.primaries ?? stored.transfer) !== undefined;
  // The running process decodes the first video track.
  if (!mayDiffer || track !== header.tracks.find(({ kind }) => kind === 'video')) return stored;
  const exited = decoderProcess.ffmpeg.succeeded.then(() => undefined);
  const decoded = await withNetworkTimeout(input, Promise.race([decoderProcess.log.outputHeader, exited]), {
    createError: () => createInputTimeoutError(input, decoderProcess),
  });
  const { matrix = stored.matrix, primaries = stored.primaries, transfer = stored.transfer } = decoded ?? {};
  return { ...stored, matrix, primaries, transfer };
}

/** Restarts, from an earlier seek position, a decoder whose first frame was missing or later than requested. */
export async function seekEarlier(request: DecoderRequest, decoder: Decoder): Promise<Decoder> {
  const { header } = decoder;
  const seekSeconds = computeSeekTime(
    request.input,
    header,
    request.settings.start,
    decoder.plan.seekSeconds,
  );
  return restartDecoder(request, { ...decoder, args: [] }, { ...decoder.plan, seekSeconds });
}

/** Replaces `decoder` with one that follows `plan`, unless it already does. */
export async function restartDecoder(
  request: DecoderRequest,
  decoder: Decoder,
  plan: DecodePlan,
): Promise<Decoder> {
  const { header } = decoder;
  return { ...(await restartIfArgumentsDiffer(request, decoder, plan, header)), header, plan };
}

async function restartIfArgumentsDiffer(
  request: DecoderRequest,
  decoderProcess: DecoderProcess,
  decoderOptions: DecoderOptions,
  header?: MediaHeader,
): Promise<DecoderProcess> {
  const args = buildDecoderArguments(request, decoderOptions, header);
  if (isDeepStrictEqual(args, decoderProcess.args)) return decoderProcess;
  decoderProcess.close();
  // The arguments change once more if the file is moved while ffmpeg starts.
  return restartIfArgumentsDiffer(request, await spawnDecoder(request, args), decoderOptions, header);
}

/** Resolves once ffmpeg has logged the input's header or exited. */
async function spawnDecoder(
  { ffmpegPath, input, signal, onLine }: DecoderRequest,
  args: string[],
): Promise<DecoderProcess> {
  const log = new DecoderLog();
  const timestamps = args.includes('-debug_ts') ? new TimestampLog() : undefined;
  const parseBanner = createBannerParser(ffmpegPath);
  const producer = await startProducer(ffmpegPath, args, {
    signal,
    pipedInput: input.readChunks?.(),
    onLine(line) {
      parseBanner(line);
      log.parseLine(line);
      timestamps?.parseLine(line.text);
      onLine?.(line);
    },
  });
  const createError = (): Error => createInputTimeoutError(input, producer);
  await withNetworkTimeout(input, Promise.race([log.headerEnded, producer.ffmpeg.succeeded]), {
    createError,
    isOpening: true,
  });
  return { ...producer, args, log, timestamps };
}

function buildDecoderArguments(
  { ffmpegPath, input }: DecoderRequest,
  decoderOptions: DecoderOptions,
  header?: MediaHeader,
): string[] {
  // An input that cannot be reopened is treated as a broadcast stream from the start.
  const repairsTimestamps = isUnrepeatable(input) || (header !== undefined && needsTimestampRepair(header));
  const inputOptions = [
    ...input.options,
    ...['-max_pixels', String(maxFramePixels)],
    ...(repairsTimestamps ? [...timestampOptions, ...getOverflowOptions(input, header)] : []),
    ...decoderOptions.inputOptions,
    ...getSeekOptions(decoderOptions.seekSeconds),
  ];
  const options = getRawOutputOptions(getCachedBuild(ffmpegPath), decoderOptions.videoTrack);
  const filters = [
    ...(header ? getKeyFrameFilters(header, decoderOptions.seekSeconds) : []),
    ...addEditFilters(decoderOptions),
  ];
  // With its path, ffmpeg sees a file's extension, and users recognize the process.
  const url = input.file?.url === input.url && input.file.isAtPath ? `file:${input.file.path}` : input.url;
  return buildArguments(
    [{ url, options: inputOptions }],
    [{ url: 'pipe:1', options, filters }, ...(repairsTimestamps ? [createNullOutput(header)] : [])],
  );
}

/** The options of an output that a `NutReader` reads. */
export function getRawOutputOptions(build: FfmpegBuild | undefined, videoTrack: number): string[] {
  return [
    ...['-map', `0:V:${videoTrack}`, '-map_metadata', '-1', '-map_chapters', '-1'],
    ...getPassthroughOptions(build, timeBase),
    // Direct output writes each frame in one call, not in copies of 32 KB.
    ...'-c:v rawvideo -threads 1 -avioflags direct'.split(' '),
    ...nutPipeOptions,
  ];
}

/** Waits until ffmpeg exits or writes, because 5.1 reports a missing decoder only after the header. */
async function waitForOutputOrExit(decoderProcess: DecoderProcess): Promise<void> {
  const timer = setTimeout(() => decoderProcess.close(), firstFrameTimeoutMs);
  await decoderProcess.output.fill(new Uint8Array(1));
  clearTimeout(timer);
  await decoderProcess.ffmpeg.flushLog();
}
