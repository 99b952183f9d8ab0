/** A frame lasts until the next. The last frame's duration is in the file, but ffmpeg does not output it. */
import { text } from 'node:stream/consumers';
import { buildArguments } from '../../ffmpeg/arguments.ts';
import { FfmpegProcess } from '../../ffmpeg/process.ts';
import type { Decoder } from './decoder.ts';
import type { DecoderRequest } from './decoder-request.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import { getSeekOptions, computeSeekTime } from '../../ffmpeg/input/seeking.ts';

const animationContainers = ['gif', 'apng', 'webp_anim'];

/** Containers that store a duration for each frame. */
const containersWithFrameDurations = ['mov', 'matroska', ...animationContainers];

const maxNormalIntervalSeconds = 1;
const defaultIntervalSeconds = 1 / 30;

/** Audio commonly outlasts the video by one or two packets. */
const audioPaddingSeconds = 0.06;

type TrackFrameRates = Pick<VideoTrackHeader, 'frameRate' | 'baseRate'>;

/** Whether frames come at one rate. The base rate of interlaced video is that of its fields. */
function hasConstantRate({ frameRate, baseRate }: TrackFrameRates): boolean {
  return frameRate !== undefined && (baseRate === frameRate || baseRate === 2 * frameRate);
}

/** Whether a frame of `fileDuration` seconds is held, that is, lasts much longer than the normal frame interval. */
export function isHeldFrame(rates: TrackFrameRates, duration: number): boolean {
  const interval = 1 / (rates.frameRate ?? Infinity);
  const normalInterval = hasConstantRate(rates)
    ? interval
    : 1 / (rates.baseRate ?? 1 / defaultIntervalSeconds);
  return (
    duration >
    Math.min(1.5 * Math.max(normalInterval, defaultIntervalSeconds / 2), maxNormalIntervalSeconds + 0.001)
  );
}

/**
 * The frame rate to give an encoder, which gives the last frame a duration of one interval. That can be extended but
 * not shortened, so if frames may be held or trimmed, this is the rate of the shortest frames.
 */
export function getNominalFrameRate(rates: TrackFrameRates, isTrimmed: boolean): number | undefined {
  const { frameRate, baseRate } = rates;
  if (frameRate === undefined) return undefined;
  if (hasConstantRate(rates))
    return isTrimmed && isHeldFrame(rates, 1 / frameRate) ? 1 / defaultIntervalSeconds : frameRate;
  return Math.max(frameRate, Math.min(baseRate ?? Infinity, 1 / defaultIntervalSeconds));
}

/** The duration of the last frame, at `time`, if it may differ from the normal frame interval. */
export async function readLastFrameDuration(
  request: DecoderRequest,
  decoder: Decoder,
  time: number,
): Promise<number | undefined> {
  const { input } = request;
  const { header, plan } = decoder;
  const { container } = header;
  if (input.readChunks || input.images || !containersWithFrameDurations.includes(container)) return undefined;
  const remainingSeconds = (header.duration ?? Infinity) - time;
  const isAnimation = animationContainers.includes(container);
  if (
    !isAnimation &&
    hasConstantRate(plan.videoHeader) &&
    !isHeldFrame(plan.videoHeader, remainingSeconds - audioPaddingSeconds)
  )
    return undefined;
  if (input.path === undefined && header.duration === undefined) return undefined;

  const readLastPacketDuration = async (): Promise<number | undefined> => {
    const packets = await listPackets(request, decoder, computeSeekTime(input, header, time));
    // MP4 stores durations in decoding order.
    if (container !== 'mov') packets.sort((first, second) => first.time - second.time);
    return packets.at(-1)?.duration;
  };
  const duration = plan.track.lastSampleDuration ?? (await readLastPacketDuration());
  if (!duration) return undefined;
  // The file's duration is given to a hundredth of a second.
  return remainingSeconds > 0.01 && duration > remainingSeconds + 0.01 ? remainingSeconds : duration;
}

/** For a local file with no timestamps and no frame rate, the rate at which the video lasts as long as the audio. */
export async function estimateFrameRateFromAudio(
  request: DecoderRequest,
  decoder: Decoder,
): Promise<number | undefined> {
  const { duration: fileDuration, tracks } = decoder.header;
  if (!fileDuration || request.input.path === undefined || !tracks.some(({ audio }) => audio))
    return undefined;
  const packetCount = (await listPackets(request, decoder, 0)).length;
  const roundedRate = Math.round(packetCount / fileDuration);
  return Math.abs(packetCount / roundedRate - fileDuration) < audioPaddingSeconds
    ? roundedRate
    : packetCount / fileDuration || undefined;
}

/** The PTS and duration, in seconds, of each video packet from `seekSeconds` on. Nothing is decoded. */
async function listPackets(
  { ffmpegPath, input, signal }: DecoderRequest,
  { plan }: Decoder,
  seekSeconds: number,
): Promise<{ time: number; duration: number }[]> {
  const options = ['-map', `0:${plan.track.index}`, '-c', 'copy', '-copyinkf', '-f', 'framecrc'];
  const args = buildArguments(
    [{ url: input.url, options: [...input.options, ...getSeekOptions(seekSeconds)] }],
    [{ url: 'pipe:1', options }],
  );
  const { stdout } = new FfmpegProcess(ffmpegPath, args, { stdout: 'pipe', signal });
  const listing = stdout ? await text(stdout).catch(() => '') : '';
  const [, timeBaseNumerator = NaN, timeBaseDenominator = NaN] =
    /^#tb 0: (\d+)\/(\d+)/m.exec(listing)?.map(Number) ?? [];
  return [...listing.matchAll(/^0, *-?\d+, *(-?\d+), *(\d+),/gm)].map(([, time, duration]) => ({
    time: (+time * timeBaseNumerator) / timeBaseDenominator,
    duration: (+duration * timeBaseNumerator) / timeBaseDenominator,
  }));
}
