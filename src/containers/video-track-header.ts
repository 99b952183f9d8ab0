import type { Size } from '../image/frame.ts';

/** How a video track is stored. Names are ffmpeg's. */
export interface VideoTrackHeader extends Size {
  readonly format: string;
  readonly range?: 'tv' | 'pc';
  readonly matrix?: string;
  readonly primaries?: string;
  readonly transfer?: string;
  readonly isInterlaced: boolean;
  /** Absent if the pixels are square, or their shape is unknown. */
  readonly pixelAspectRatio?: number;
  readonly frameRate?: number;
  /** ffmpeg's `tbr`: the lowest frame rate that can represent all timestamps. */
  readonly baseRate?: number;
  readonly ticksPerSecond?: number;
}
