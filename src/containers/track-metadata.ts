import type { LensMetadata } from './images/still.ts';
import type { Orientation } from './orientation.ts';

/** A property of a video track that decoded frames do not carry. */
export type TrackFeature = 'spherical' | 'stereo' | 'captions' | 'dolby-vision';

/** The pixels that a player hides at each edge. */
export interface ContainerCrop {
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
  /** Whether the cropped frame is stretched to the display aspect ratio that ffmpeg reports for the whole. */
  readonly keepsAspectRatio: boolean;
}

/** Track metadata that is read from the container, in addition to ffmpeg's header. */
export interface ContainerTrackMetadata {
  readonly crop?: ContainerCrop;
  readonly orientation?: Orientation;
  /** Whether an edit list trims its start, or splices it from several segments. */
  readonly edit?: 'trimmed' | 'spliced';
  readonly features?: ReadonlySet<TrackFeature>;
  /** In seconds, for an MP4 video track. With B-frames, not every ffmpeg reports it. */
  readonly lastSampleDuration?: number;
  /** Likewise. Absent if any sample but the last is shorter than a millisecond, as where timestamps are repeated. */
  readonly maxSampleDuration?: number;
  readonly lens?: LensMetadata;
}
