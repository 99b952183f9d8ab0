/** Reads crops, edit lists and captions from the container itself, since ffmpeg versions differ in what they report. */
import { hasContinuousTimestamps } from '../../containers/timestamp-continuity.ts';
import { readDeclaredSize, type RandomAccessReader } from '../../containers/file-structure.ts';
import type { MediaHeader, TrackHeader } from '../../ffmpeg/input/header.ts';
import type { ContainerTrackMetadata } from '../../containers/track-metadata.ts';
import { readMatroskaTrackMetadata } from '../../containers/matroska-tracks.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import { readMp4TrackMetadata } from '../../containers/mp4-tracks.ts';
import { hasPlaylistDiscontinuity } from './playlist.ts';

const captionCodecPattern = /^(h264|hevc|mpeg2video)$/;

/** The length and first bytes of a sequence parameter set, in H.264 or in HEVC. */
const parameterSetPattern = /\0\0\0[\b-\x7f](?:['Gg][BMXdnz\xf4]|B\cA)/;

const loopCountParsers: Partial<Record<string, (head: Buffer) => number>> = {
  gif: parseGifLoopCount,
  webp_anim: parseWebpLoopCount,
};

/** The discontinuity checks are costly and matter only for seeking, so they are skipped unless `maySeek`. */
export async function addContainerMetadata(
  input: MediaInput,
  header: MediaHeader,
  maySeek: boolean,
): Promise<MediaHeader> {
  const { path } = input;
  const extendHeader = (file: RandomAccessReader): MediaHeader => {
    const metadata = readTrackMetadata(file, header.container);
    const samples = header.tracks.some(({ codec }) => captionCodecPattern.test(codec))
      ? readSamples(file)
      : [];
    const stored = header.tracks.filter(({ kind }) => kind !== 'cover');
    return {
      ...header,
      tracks: header.tracks.map((track) => {
        const { features = [], ...otherMetadata } = metadata[stored.indexOf(track)] ?? {};
        const captions =
          captionCodecPattern.test(track.codec) && hasCaptions(samples) ? (['captions'] as const) : [];
        return {
          ...track,
          ...otherMetadata,
          features: new Set([...track.features, ...features, ...captions]),
        };
      }),
      isConcatenated: path !== undefined && detectConcatenation(file, path, header.container, maySeek),
      hasInBandParameters: samples.some((bytes) => parameterSetPattern.test(bytes.toString('latin1'))),
      loopCount: loopCountParsers[header.container]?.(file.read(0, 4096)),
    };
  };
  if (input.images) return header;
  if (input.file) return extendHeader(input.file.createReader());
  for await (const chunk of input.readChunks?.() ?? []) {
    const head = Buffer.from(chunk);
    return extendHeader({
      size: head.length,
      read: (position, length) => head.subarray(position, position + length),
    });
  }
  return header;
}

/** The other programs of a transport stream have their own clock references, so their tracks cannot be used. */
export function restrictToProgram(selectedTrack: TrackHeader, header: MediaHeader): MediaHeader {
  const isInOtherProgram = ({ program }: TrackHeader): boolean =>
    header.container === 'mpegts' && program !== selectedTrack.program;
  const tracks = header.tracks.map((track) =>
    isInOtherProgram(track) ? { ...track, video: undefined, audio: undefined } : track,
  );
  return { ...header, tracks };
}

function readTrackMetadata(
  file: RandomAccessReader,
  container: string,
): (ContainerTrackMetadata | undefined)[] {
  if (container === 'mov') return readMp4TrackMetadata(file);
  return container === 'matroska' ? readMatroskaTrackMetadata(file) : [];
}

function detectConcatenation(
  file: RandomAccessReader,
  path: string,
  container: string,
  maySeek: boolean,
): boolean {
  if (container === 'matroska')
    return file.read(readDeclaredSize(file) ?? file.size, 4).toString('hex') === '1a45dfa3';
  if (container === 'hls') return maySeek && hasPlaylistDiscontinuity(path);
  return maySeek && ['mpegts', 'mpeg'].includes(container) && !hasContinuousTimestamps(file);
}

/** Bytes from the start and the middle of a file. */
function readSamples(file: RandomAccessReader): Buffer[] {
  return [0, Math.floor(file.size / 2)].map((position) => file.read(position, 2 ** 19));
}

/** Searches for the ATSC A/53 signature, since ffmpeg 7 no longer reports captions. */
function hasCaptions(samples: readonly Buffer[]): boolean {
  return samples.some((bytes) => bytes.includes('GA94\x03'));
}

/** A GIF plays once unless it has the Netscape extension, in which a loop count of 0 means infinite. */
function parseGifLoopCount(head: Buffer): number {
  const extension = head.indexOf('\x0bNETSCAPE2.0\x03\x01', 0, 'latin1');
  return extension < 0 || extension + 16 > head.length ? 0 : head.readUInt16LE(extension + 14) || Infinity;
}

/** WebP counts the plays, with 0 for infinite, where GIF counts the repetitions. */
function parseWebpLoopCount(head: Buffer): number {
  const chunk = head.indexOf('ANIM\x06\0\0\0', 0, 'latin1');
  return chunk < 0 || chunk + 14 > head.length ? 0 : (head.readUInt16LE(chunk + 12) || Infinity) - 1;
}
