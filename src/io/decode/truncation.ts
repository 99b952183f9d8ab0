/** Detects truncated and corrupt inputs, for which ffmpeg exits with 0. */
import { devNull } from 'node:os';
import { VideoError } from '../../support/video-error.ts';
import { buildArguments } from '../../ffmpeg/arguments.ts';
import { FfmpegProcess } from '../../ffmpeg/process.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { createUndecodableError } from './decoder-errors.ts';
import type { Decoder } from './decoder.ts';
import type { DecoderRequest } from './decoder-request.ts';
import { readDeclaredSize } from '../../containers/file-structure.ts';
import { parseTimeString } from '../../ffmpeg/input/header.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';

/** Containers that declare no duration. ffmpeg measures theirs from the data that are present. */
const containersWithoutDuration = ['mpegts', 'mpeg', 'ogg'];

/**
 * Throws unless the decoder, whose output has ended, read the whole input. `endTime` is the end of its last frame, in
 * seconds.
 */
export async function checkDecodingComplete(
  request: DecoderRequest,
  decoder: Decoder,
  endTime: number | undefined,
): Promise<void> {
  const { input } = request;
  const { ffmpeg, log, plan } = decoder;
  const succeeded = await ffmpeg.succeeded;
  const failure = input.getReadError?.() ?? ffmpeg.getAbnormalExitError(`reading ${input.name}`);
  if (failure) throw failure;
  const details = { log: ffmpeg.log.text };
  if (endTime === undefined) throw createUndecodableError(input, decoder, plan.track);
  const declaredDuration = await detectTruncation(request, decoder, endTime);
  if (declaredDuration !== undefined) {
    const cause = isGrowing(input) ? 'is still being written' : 'is truncated';
    const message = `${input.name} ${cause}: it ends after ${endTime.toFixed(2)} of ${declaredDuration.toFixed(2)} seconds.`;
    throw new VideoError('truncated', message, details);
  }
  if (log.connectionFailure !== undefined) {
    const message = `${input.name} is truncated: reading broke off after ${endTime.toFixed(2)} seconds (${log.connectionFailure}).`;
    throw new VideoError('truncated', message, details);
  }
  if (!succeeded || !ffmpeg.summary.isReported) throw ffmpeg.createFailureError(`reading ${input.name}`);
}

/** Whether the input is a file that has grown since it was opened. */
export function isGrowing({ file }: MediaInput): boolean {
  return file?.detectChange() === 'grown';
}

/** Warns if the decoder has reported corrupt data so far, unless that is the unfinished end of a growing file. */
export function warnIfCorrupt(input: MediaInput, { log }: Decoder, warn: WarningReporter): void {
  if (log.corruptionMessage !== undefined && !isGrowing(input)) {
    warn(
      'damaged',
      `${input.name} is damaged, so some frames may be wrong or missing (${log.corruptionMessage.trim()}).`,
    );
  }
}

/**
 * Returns the declared duration if the video ends well before it because data are missing. An early end alone is not
 * sufficient: headers can be wrong, and the audio may outlast the video.
 */
async function detectTruncation(
  request: DecoderRequest,
  decoder: Decoder,
  endTime: number,
): Promise<number | undefined> {
  const { header, log, plan } = decoder;
  if (
    header.duration === undefined ||
    request.input.images ||
    containersWithoutDuration.includes(header.container)
  )
    return undefined;
  const presentFraction = getPresentFraction(request.input);
  // For AVI, ffmpeg has already scaled the length down to the part that is there.
  const declaredDuration = header.container === 'avi' ? header.duration / presentFraction : header.duration;
  const tolerance = Math.max(2.5 / (plan.videoHeader.frameRate ?? 10), Math.min(1, 0.1 * declaredDuration));
  if (endTime >= declaredDuration - tolerance) return undefined;
  if (presentFraction < 1) return declaredDuration;
  const truncatesWithoutError = request.input.path !== undefined && ['flv', 'asf'].includes(header.container);
  if (log.corruptionMessage === undefined && !log.hasCorruptData && !truncatesWithoutError) return undefined;
  return (await measureAudioEndTime(request, decoder)) >= declaredDuration - tolerance
    ? undefined
    : declaredDuration;
}

/** The file's actual size divided by its declared size, at most 1. */
function getPresentFraction({ file }: MediaInput): number {
  const reader = file?.createReader();
  return reader ? Math.min(1, reader.size / (readDeclaredSize(reader) ?? 0)) : 1;
}

/** Decodes the audio of a local file, and returns its end time in seconds. */
async function measureAudioEndTime(
  { ffmpegPath, input, signal }: DecoderRequest,
  { header }: Decoder,
): Promise<number> {
  const maps = header.tracks.flatMap(({ index, audio }) => (audio ? ['-map', `0:${index}`] : []));
  if (maps.length === 0 || input.path === undefined) return 0;
  let endTime = 0;
  const args = buildArguments([input], [{ url: `file:${devNull}`, options: [...maps, '-f', 'null'] }]);
  const onLine = ({ text }: { text: string }): void => {
    if (/^size=.* time=\d/.test(text)) endTime = parseTimeString(text) ?? endTime;
  };
  await new FfmpegProcess(ffmpegPath, args, { signal, onLine }).succeeded;
  return endTime;
}
