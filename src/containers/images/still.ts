import type { Chromaticities, transferFunctions } from '../../color/profile/color-profile.ts';
import type { Size } from '../../image/frame.ts';
import type { Region } from '../../image/region.ts';
import { VideoError } from '../../support/video-error.ts';
import type { RandomAccessReader } from '../file-structure.ts';
import type { VideoTrackHeader } from '../video-track-header.ts';
import type { Orientation } from '../orientation.ts';

/** What a pixel format must support to represent an image losslessly. */
export interface PixelRequirements {
  readonly color: boolean;
  readonly alpha: boolean;
  /** More than 8 bits. */
  readonly depth: boolean;
}

/** The colour space that a file declares. */
export type StoredColorSpace =
  | { readonly icc: Uint8Array }
  | {
      readonly gamut: Chromaticities;
      readonly curve: keyof typeof transferFunctions;
      readonly isPremultiplied?: boolean;
    };

/** A grid of separately decoded tiles, and its visible region. */
export interface ImageGrid {
  readonly columns: number;
  readonly rows: number;
  readonly visibleRegion: Region;
}

/**
 * All that determines how an image is decoded. It is plain data: images for which it is equal share one ffmpeg process.
 */
export interface ImageStorage {
  /** ffmpeg's name. */
  readonly codec: string;
  /** Distinguishes images of one codec that need different filters, such as YUV and RGB. */
  readonly variant?: string;
  readonly orientation?: Orientation;
  /** Absent for sRGB. */
  readonly colors?: StoredColorSpace;
  /** Container-level colour tags, which override the bitstream's. */
  readonly tags?: Pick<VideoTrackHeader, 'range' | 'matrix' | 'primaries' | 'transfer'>;
  readonly tileGrid?: ImageGrid;
}

/** The parsed header of an image file. */
export interface StillHeader {
  readonly storage: ImageStorage;
  readonly requirements: PixelRequirements;
  readonly captureTime?: CaptureTime;
  readonly lens?: LensMetadata;
  /** The TIFF structure that holds its EXIF. */
  readonly exif?: RandomAccessReader;
  /** Whether it has an alpha channel that cannot be decoded. */
  readonly losesAlpha?: boolean;
  /** The packets to decode. Default: the whole file. */
  readPackets?(): Uint8Array[];
}

/** Why an image cannot be read. */
export interface ImageRejection {
  readonly code: 'unsupported-codec' | 'unreadable';
  /** Completes "it is …". */
  readonly description: string;
  /** A sentence. */
  readonly remedy: string;
}

export function createRejectionError(
  name: string,
  { code, description, remedy }: ImageRejection,
): VideoError {
  return new VideoError(code, `Cannot read ${name}: it is ${description}. ${remedy}`);
}

/** The lens metadata of a file. */
export interface LensMetadata {
  /** The focal length in millimetres that gives the same view on 35 mm film. */
  readonly focalLength35mm?: number;
  /** The physical focal length in millimetres, and the sensor's resolution. */
  readonly measured?: { readonly focalLength: number; readonly pixelsPerMillimetre: number };
  /** The size of the image as captured. */
  readonly size?: Size;
}

/** The capture time of a photograph. */
export interface CaptureTime {
  readonly localTimeMs: number;
  /** The local time minus UTC. */
  readonly utcOffsetMs?: number;
}

/** Returns the result of `parse`, or undefined if it throws a RangeError by reading out of bounds. */
export function tryParse<Result>(parse: () => Result): Result | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

export function createBufferReader(bytes: Buffer): RandomAccessReader {
  return { size: bytes.length, read: (position, length) => bytes.subarray(position, position + length) };
}
