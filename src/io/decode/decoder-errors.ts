/** The errors for a decoder that produced no frame. */
import { VideoError } from '../../support/video-error.ts';
import { installAdvice } from '../../ffmpeg/locate.ts';
import { requireBuild } from '../../ffmpeg/version.ts';
import { checkFrameSize } from '../../image/limits.ts';
import type { DecoderProcess, DecoderRequest } from './decoder-request.ts';
import { parseHeader, type MediaHeader, type TrackHeader } from '../../ffmpeg/input/header.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import { networkTimeoutSeconds } from '../../ffmpeg/input/network.ts';

/** Parses the input's header from the log, or throws the reason that there is none. */
export function requireHeader(
  { ffmpegPath, input }: DecoderRequest,
  { ffmpeg, log }: DecoderProcess,
): MediaHeader {
  if (log.isHeaderTooLarge) {
    throw new VideoError('too-large', `The tracks and tags of ${input.name} are beyond the limit of 4 MiB.`);
  }
  const header = parseHeader(log.headerLines);
  if (header) return header;
  const failure = input.getReadError?.() ?? ffmpeg.getAbnormalExitError(`opening ${input.name}`);
  if (failure) throw failure;
  requireBuild(ffmpegPath);
  if (log.rejectedSize) checkFrameSize(input.name, log.rejectedSize);
  const { text, cause } = ffmpeg.log;
  const code = /404 Not Found/.test(text) ? 'not-found' : 'unreadable';
  throw new VideoError(code, `Cannot read ${input.name}: ${describeOpenFailure(text) ?? cause}.`, {
    log: text,
  });
}

function describeOpenFailure(log: string): string | undefined {
  if (/not on whitelist/.test(log)) return 'it refers to a kind of address that is not allowed from there';
  if (/moov atom not found/.test(log)) {
    return 'it is not a video, or its recording or copying was cut short or is not finished (moov atom not found)';
  }
  return /Invalid data found/.test(log) ? 'it is not a video or an image (invalid data found)' : undefined;
}

/** The error for a track that yields no frame. ffmpeg's log must have been flushed. */
export function createUndecodableError(
  input: MediaInput,
  { ffmpeg, log }: DecoderProcess,
  track: TrackHeader,
): VideoError {
  if (log.rejectedSize) checkFrameSize(input.name, log.rejectedSize);
  const details = { log: ffmpeg.log.text };
  if (details.log.includes('skipping unsupported chunk: ANIM')) {
    const remedy =
      'Install that, or convert the file first, for example with ImageMagick: magick in.webp -coalesce out.gif';
    return new VideoError(
      'unsupported-codec',
      `${input.name} is an animated WebP, which needs ffmpeg 9. ${remedy}`,
      details,
    );
  }
  if (/Decoder \(codec .*\) not found|no decoder found|Unknown decoder/.test(details.log)) {
    const codec = track.codec === 'none' ? 'an unknown codec' : track.codec;
    const message = `This ffmpeg cannot decode the video of ${input.name}, which is in ${codec}. ${installAdvice}`;
    return new VideoError('unsupported-codec', message, details);
  }
  const message = `Cannot read ${input.name}: none of its ${track.codec} video can be decoded (${ffmpeg.log.cause}).`;
  return new VideoError('unreadable', message, details);
}

export function createInputTimeoutError(
  { name }: MediaInput,
  { ffmpeg }: Pick<DecoderProcess, 'ffmpeg'>,
): VideoError {
  const message = `${name} sent no video for ${networkTimeoutSeconds} seconds. Check the address, and that it is sending.`;
  return new VideoError('timed-out', message, { log: ffmpeg.log.text });
}
