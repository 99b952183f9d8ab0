import type { Input, InputVideoTrack } from 'mediabunny';
import type { FrameSource } from '../../src/timing/provenance.ts';
import type { InputRange } from '../../src/timing/progress.ts';
import { RxFramesError } from '../../src/support/errors.ts';
import { VideoError } from '../../src/support/video-error.ts';
import { fetchInput, formatInputName } from './input-name.ts';
import type { Mediabunny } from './mediabunny.ts';

/** A `File`, a `Blob` or a URL. */
export type VideoInput = Blob | string | URL;

/** The metadata in a video's header. */
export interface VideoInfo {
  /** Display size in pixels. */
  readonly width: number;
  readonly height: number;
  /** In seconds, or null if the file does not say. */
  readonly duration: number | null;
  /** Frames per second, averaged over the first 60 packets. */
  readonly frameRate: number;
  readonly hasSound: boolean;
}

/** What a sink needs to read a source's audio. */
export interface SourceFile {
  readonly input: VideoInput;
  /** The container timestamp that corresponds to frame time 0, in seconds. */
  origin: number;
  /** Where the requested range ends, once the file is open. Infinity if the file does not state its duration. */
  endTime?: number;
  /** The times of the track's very first and last frames, once they have been read. */
  firstTime?: number;
  lastTime?: number;
}

export function getSourceFile(source: FrameSource | undefined): SourceFile | undefined {
  return (source as { file?: SourceFile } | undefined)?.file;
}

export function getInputRange(source: FrameSource): InputRange | undefined {
  const file = getSourceFile(source);
  return file && { input: file, endTime: file.endTime ?? Infinity };
}

/** The caller must dispose of it. */
export function openFile(
  { Input, BlobSource, UrlSource, ALL_FORMATS }: Mediabunny,
  input: VideoInput,
): Input {
  // By default, mediabunny retries a missing file indefinitely.
  const getRetryDelay = (attemptCount: number, error: unknown): number | null =>
    attemptCount < 3 && (error as { code?: unknown }).code !== 'not-found' ? attemptCount / 4 : null;
  const source =
    input instanceof Blob
      ? new BlobSource(input)
      : new UrlSource(new URL(input, location.href), { fetchFn: fetchInput, getRetryDelay });
  return new Input({ source, formats: ALL_FORMATS });
}

const codecNames = { avc: 'H.264', hevc: 'HEVC', vp8: 'VP8', vp9: 'VP9', av1: 'AV1', prores: 'ProRes' };

/** Returns the primary video track. Throws if this browser cannot decode it. */
export async function findVideoTrack(
  library: Mediabunny,
  file: Input,
  input: VideoInput,
): Promise<InputVideoTrack> {
  if (!(await file.canRead())) {
    const message = `Cannot read ${formatInputName(input)}: it is not an MP4, MOV, WebM, Matroska or MPEG-TS video. Convert it to one.`;
    throw new VideoError('unreadable', message);
  }
  const track = await file.getPrimaryVideoTrack();
  if (!track)
    throw new VideoError('no-video', `${formatInputName(input)} ${await explainMissingVideo(library, file)}`);
  if (await track.canDecode()) return track;
  const [codec, parameters] = [await track.getCodec(), await track.getCodecParameterString()];
  const description = codec
    ? `${codecNames[codec]} video (${parameters ?? codec})`
    : `video (${String(await track.getInternalCodecId())})`;
  const remedy = 'Convert it to 8-bit H.264 or VP9, or use another browser.';
  throw new VideoError(
    'unsupported-codec',
    `This browser cannot decode the ${description} in ${formatInputName(input)}. ${remedy}`,
  );
}

async function explainMissingVideo({ MPEG_TS }: Mediabunny, file: Input): Promise<string> {
  // The demuxer omits the streams of an MPEG-TS whose codec it does not know.
  if ((await file.getFormat()) === MPEG_TS)
    return 'has no H.264 or HEVC video. If it has another kind, such as MPEG-2, convert it to H.264.';
  const hasAudio = (await file.getAudioTracks()).length > 0;
  return hasAudio ? 'has no video, only audio.' : 'has no tracks. Its recording may have been interrupted.';
}

/** Whether `file` is Matroska or WebM, whose header states the duration but does not index every frame. */
export async function isMatroska({ MatroskaInputFormat }: Mediabunny, file: Input): Promise<boolean> {
  return (await file.getFormat()) instanceof MatroskaInputFormat;
}

/** The container timestamp at which `file` ends. Null if finding it would read or download the whole file. */
async function readEndTimestamp(library: Mediabunny, file: Input, input: VideoInput): Promise<number | null> {
  const declared = await file.getDurationFromMetadata();
  if (await isMatroska(library, file)) return declared;
  // An MP4's declared duration may or may not include the time before its first frame. Its index is unambiguous.
  return declared !== null || input instanceof Blob ? file.computeDuration() : null;
}

export async function readVideoInfo(
  library: Mediabunny,
  file: Input,
  track: InputVideoTrack,
  { input, origin }: SourceFile,
): Promise<VideoInfo> {
  const end = await readEndTimestamp(library, file, input);
  return {
    width: await track.getDisplayWidth(),
    height: await track.getDisplayHeight(),
    duration: end === null ? null : end - origin,
    frameRate: (await track.computePacketStats(60)).averagePacketRate,
    hasSound: (await file.getAudioTracks()).length > 0,
  };
}

export function toReadError(input: VideoInput, cause: unknown): Error {
  if (cause instanceof RxFramesError) return cause;
  const reason = cause instanceof Error ? cause.message.replace(/\.$/, '') : String(cause);
  return new VideoError(
    'unreadable',
    `Cannot read ${formatInputName(input)}: ${reason}. It may be damaged.`,
    {
      cause,
    },
  );
}
