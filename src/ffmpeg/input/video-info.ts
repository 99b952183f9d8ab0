import type { Frame } from '../../image/frame.ts';
import type { MediaTrackKind } from './header.ts';

/** One track of a file. */
export interface MediaTrack {
  /** Its index among all the tracks, from 0. */
  readonly index: number;
  readonly kind: MediaTrackKind;
  /** ffmpeg's name for it, such as `h264` or `aac`. */
  readonly codec: string;
  /** Such as `eng`, if the file says. */
  readonly language: string | null;
  /** Samples per second of an audio track. Null for other kinds, and for audio that ffmpeg cannot decode. */
  readonly sampleRate: number | null;
  /** The number of audio channels, such as 6 for 5.1. Null whenever `sampleRate` is. */
  readonly channels: number | null;
}

/** What a video holds. The size, format and colours are those of the frames that `fromVideo` gives. */
export interface VideoInfo extends Pick<
  Frame,
  'width' | 'height' | 'pixelAspectRatio' | 'format' | 'colorMatrix' | 'colorRange'
> {
  /** ffmpeg's name for the kind of file (`mov` covers MP4, and `matroska` WebM), or `images`. */
  readonly container: string;
  /** ffmpeg's name for the codec of the video track. */
  readonly codec: string;
  /** The whole file's length in seconds, as it declares it. Null if it does not. */
  readonly duration: number | null;
  /** Frames per second, on average if the rate varies. Null if the file does not declare it. */
  readonly frameRate: number | null;
  /** An estimate from the duration and rate, good for a progress bar. Exact for an image sequence. */
  readonly frameCount: number | null;
  /** Bits per second of all tracks together, on average and to 1000. Null if unknown, as for images and most streams. */
  readonly bitrate: number | null;
  /** The timecode of the first frame, such as `01:00:00:00`, with `;` before the frames if it is drop-frame. */
  readonly timecode: string | null;
  /** The clockwise rotation, in degrees, that makes the stored frames upright. */
  readonly rotation: number;
  /** Whether it is then mirrored. */
  readonly mirrored: boolean;
  /** Whether the stored frames are interlaced. */
  readonly interlaced: boolean;
  /** The HDR transfer function of the stored frames, if any. */
  readonly hdr: 'hlg' | 'pq' | null;
  readonly tracks: readonly MediaTrack[];
  readonly chapterCount: number;
  /** When it was recorded, in ISO 8601, if the file says. */
  readonly creationTime: string | null;
}
