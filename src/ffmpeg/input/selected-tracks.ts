import type { MediaHeader, TrackHeader } from './header.ts';
import type { MediaInput } from './media-input.ts';
import type { OpenMedia } from './source-media.ts';

/** What can be taken from one input. */
export interface ExtraTracks {
  readonly input: MediaInput;
  readonly header: MediaHeader;
  /** Present if it is also the source of the frames. */
  readonly media?: OpenMedia;
  readonly audio: readonly TrackHeader[];
  /** Subtitles and attachments. */
  readonly others: readonly TrackHeader[];
  readonly hasChapters: boolean;
  /** Whether it has tags worth opening it for. */
  readonly hasTags: boolean;
  /** Descriptions of what cannot be copied, for warnings. */
  readonly dropped: readonly string[];
}

export function describeTrack({ index, kind, codec, language }: TrackHeader): string {
  const kindLabels = { audio: 'audio track', cover: 'cover art', attachment: 'attachment' } as Record<
    string,
    string
  >;
  const details = [codec === 'none' ? undefined : codec, language].filter((detail) => detail !== undefined);
  return `${kind in kindLabels ? kindLabels[kind] : `${kind} track`} ${index}${details.length > 0 ? ` (${details.join(', ')})` : ''}`;
}
