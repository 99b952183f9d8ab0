import { text } from 'node:stream/consumers';
import { buildArguments } from '../../ffmpeg/arguments.ts';
import { FfmpegProcess } from '../../ffmpeg/process.ts';
import { VideoError } from '../../support/video-error.ts';
import { timeToleranceSeconds } from '../../timing/monotonic-timestamps.ts';

/** What a file's video track holds, according to its demuxer. */
export interface PacketListing {
  /** The codec, the frame size and a checksum of the codec's parameter sets. Only equal ones can be concatenated. */
  readonly parameters: string;
  /** The PTS of each packet, in ascending order and in seconds from the first. */
  readonly times: readonly number[];
}

/** Lists the video packets of the file at `path`. Nothing is decoded. */
export async function listVideoPackets(
  ffmpegPath: string,
  path: string,
  signal?: AbortSignal,
): Promise<PacketListing> {
  const args = buildArguments(
    [{ url: `file:${path}`, options: [] }],
    [{ url: 'pipe:1', options: ['-map', '0:v:0', '-c', 'copy', '-f', 'framecrc'] }],
  );
  const ffmpeg = new FfmpegProcess(ffmpegPath, args, { stdout: 'pipe', signal });
  const listing = ffmpeg.stdout ? await text(ffmpeg.stdout).catch(() => '') : '';
  if (!(await ffmpeg.succeeded)) throw ffmpeg.createFailureError('verifying a segment');
  const [, numerator = NaN, denominator = NaN] = /^#tb 0: (\d+)\/(\d+)/m.exec(listing)?.map(Number) ?? [];
  const ticks = Array.from(listing.matchAll(/^0, *-?\d+, *(-?\d+),/gm), ([, pts]) => Number(pts));
  ticks.sort((first, second) => first - second);
  return {
    parameters: listing.match(/^#(extradata|codec_id|dimensions|sar) .*/gm)?.join('\n') ?? '',
    times: ticks.map((pts) => ((pts - ticks[0]) * numerator) / denominator),
  };
}

/** Throws unless `listing` has `packetCount` packets, of which the first ones are spaced like `expectedTimes`. */
export function verifyPackets(
  subject: string,
  { times }: PacketListing,
  expectedTimes: readonly number[],
  packetCount: number,
): void {
  if (times.length !== packetCount)
    throw createMismatchError(`${subject} has ${times.length} frames instead of ${packetCount}`);
  const index = expectedTimes.findIndex(
    (time, frameIndex) => !(Math.abs(time - expectedTimes[0] - times[frameIndex]) <= timeToleranceSeconds),
  );
  if (index >= 0) throw createMismatchError(`${subject} has a wrong timestamp at frame ${index}`);
}

export function createMismatchError(problem: string, cause?: unknown): VideoError {
  return new VideoError('segment-mismatch', `The segments cannot be joined: ${problem}.`, { cause });
}
