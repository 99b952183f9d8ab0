import type { FfmpegLogLine } from '../log.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import { maxHeaderBytes } from '../../image/limits.ts';
import { parseVideoTrackHeader } from './header.ts';

/** Demuxer messages that indicate truncated data. */
const truncationPattern = /partial file|ended prematurely|ends prematurely|Truncating packet|Packet corrupt/i;
const concealmentPattern = /concealing \d+|corrupt (decoded frame|input packet)|EOI missing|overread/i;
const connectionErrorPattern = /Input\/output error|Connection (reset|timed out|refused)|ends prematurely/i;
const frameTooLargePattern = /Picture size (\d+)x(\d+) (?:exceeds|is invalid)/;

/** A hardware decoder's refusal of a track, after which ffmpeg continues in software if it can. */
const hardwareFailurePattern = /Failed setup for format|hardware accelerated AV1/;

/** Decoder messages about a reference frame that precedes the seek position. */
const missingReferencePattern = /\b(ref|references?|mmco|POCs?)\b/i;

/** Log contexts whose errors do not concern the video data. */
const ignoredContextPattern = /^(nut|null|out#\d.*|swscaler)$/;

/** Parses a decoder's log: first the input's header, then any errors. */
export class DecoderLog {
  readonly #headerEnd = Promise.withResolvers<undefined>();
  readonly #output = Promise.withResolvers<VideoTrackHeader | undefined>();
  readonly #hardwareFailure = Promise.withResolvers<undefined>();
  /** The lines up to the end of the input's header. */
  readonly headerLines: string[] = [];
  /** Resolves when the header is complete or exceeds `maxHeaderBytes`. */
  readonly headerEnded = this.#headerEnd.promise;
  /** Resolves to the format of the raw video, once its first frame is decoded. */
  readonly outputHeader = this.#output.promise;
  /** Resolves when a hardware decoder refuses the track. */
  readonly hardwareFailed = this.#hardwareFailure.promise;
  hasHardwareFailed = false;
  /** The first error message about the data. */
  corruptionMessage?: string;
  /**
   * Whether there was a data error that a seek does not explain. ffmpeg reads ahead, so its timing is uninformative.
   */
  hasCorruptData = false;
  connectionFailure?: string;
  rejectedSize?: { width: number; height: number };
  #headerBytes = 0;
  #isReadingHeader = true;

  get isHeaderTooLarge(): boolean {
    return this.#headerBytes > maxHeaderBytes;
  }

  parseLine({ context, level, text }: FfmpegLogLine): void {
    const size = frameTooLargePattern.exec(text);
    if (size && +size[1] > 0) this.rejectedSize ??= { width: +size[1], height: +size[2] };
    if (level !== 'info' && truncationPattern.test(text)) this.#recordDataError(text);
    if (level === 'error' && connectionErrorPattern.test(text)) this.connectionFailure ??= text;
    if (level === 'error' && hardwareFailurePattern.test(text)) {
      this.hasHardwareFailed = true;
      this.#hardwareFailure.resolve(undefined);
      return;
    }
    if (this.#isReadingHeader) {
      this.#appendHeaderLine(text);
      return;
    }
    if (/^ +Stream #0:0.*: Video: rawvideo/.test(text)) this.#output.resolve(parseVideoTrackHeader(text));
    const isDataError =
      level === 'error' || ((level === 'warning' || context !== '') && concealmentPattern.test(text));
    if (isDataError && !ignoredContextPattern.test(context)) this.#recordDataError(text);
  }

  #recordDataError(text: string): void {
    this.corruptionMessage ??= text;
    this.hasCorruptData ||= !missingReferencePattern.test(text);
  }

  #appendHeaderLine(text: string): void {
    this.#headerBytes += text.length + 1;
    if (text !== 'Stream mapping:' && !this.isHeaderTooLarge) {
      this.headerLines.push(text);
      return;
    }
    this.#isReadingHeader = false;
    this.#headerEnd.resolve(undefined);
  }
}
