import type { InputRange } from '../../timing/progress.ts';
import type { Frame } from '../../image/frame.ts';
import type { FrameSource } from '../../timing/provenance.ts';
import type { HdrStaticMetadata } from '../../containers/hdr-metadata.ts';
import type { DecodePlan } from './decode-plan.ts';
import type { MediaHeader } from './header.ts';
import type { MediaInput } from './media-input.ts';
import type { VideoInfo } from './video-info.ts';

/** An input whose first frame has been decoded. */
export interface OpenMedia {
  readonly input: MediaInput;
  readonly header: MediaHeader;
  readonly plan: DecodePlan;
  readonly info: VideoInfo;
  /** The time of the track's very first frame, if reading began there. */
  readonly firstTime?: number;
  /** The time at which reading was asked to end. */
  readonly requestedEndTime: number;
  /** Whether the video is known to hold frames through static periods, as a screen recording does. */
  readonly hasHeldFrames: boolean;
  /** Present if the frames are in PQ. */
  readonly hdrMetadata?: HdrStaticMetadata;
  readonly timing: {
    /** The container timestamp of time 0, unless ffmpeg handles that offset. */
    readonly origin?: number;
    /** Whether the timestamps read so far would put stream-copied audio out of sync. */
    needsAudioRetiming(): boolean;
  };
}

/** What a sink needs of a source besides its frames. The source fills it in as it reads. */
export class SourceMedia {
  /** The local files that are read. */
  files: readonly string[] = [];
  opened?: OpenMedia;
  /** The time of the track's very last frame, once reading has reached it. */
  lastTime?: number;
  /** Each is awaited, and then removed, before the first frame is emitted. They must not reject. */
  readonly firstFrameListeners: ((frame: Frame, source: FrameSource) => Promise<void>)[] = [];
  #input?: MediaInput;
  #referenceCount = 0;
  #isRereadable = true;

  /** Whether the input can be read again, for its audio. False for a stream, or a file whose content is lost. */
  get isRereadable(): boolean {
    const input = this.#input;
    // A file that is no longer held is opened by its path.
    return input?.file && input.getReadError ? !input.getReadError() : this.#isRereadable;
  }

  /** Keeps the input open until the returned function is called, once. */
  retain(): () => void {
    this.#referenceCount++;
    return () => {
      if (--this.#referenceCount === 0) this.#close();
    };
  }

  /** Takes ownership of `input`, which is closed when the last reference is released. */
  adoptInput(input: MediaInput): void {
    this.#input = input;
    if (this.#referenceCount === 0) this.#close();
  }

  /** Stops retaining a stream's bytes, unless a sink will need its other tracks or chapters. */
  stopRetainingIfUnneeded(): void {
    const header = this.opened?.header;
    const hasNonVideoContent =
      header && (header.chapterCount > 0 || header.tracks.some(({ kind }) => kind !== 'video'));
    if (!this.#input?.stopRetaining || (this.#referenceCount > 1 && hasNonVideoContent)) return;
    this.#input.stopRetaining();
    this.#isRereadable = false;
  }

  #close(): void {
    if (!this.#input?.close) return;
    this.#input.close();
    this.#isRereadable = false;
  }
}

/** What a sink may copy from `source`, and must not overwrite. Only sources that ffmpeg reads have any. */
export function getSourceMedia(source: FrameSource | undefined): SourceMedia | undefined {
  return source && 'media' in source && source.media instanceof SourceMedia ? source.media : undefined;
}

export function getInputRange(source: FrameSource): InputRange | undefined {
  const media = getSourceMedia(source);
  if (!media) return undefined;
  const { opened } = media;
  return {
    input: media,
    endTime: Math.min(opened?.info.duration ?? Infinity, opened?.requestedEndTime ?? Infinity),
  };
}
