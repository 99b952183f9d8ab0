/** What goes into the output besides the video: audio, subtitles, attachments, chapters and tags. */
import { getStartTimecode, type MediaHeader, type TrackHeader } from '../../ffmpeg/input/header.ts';
import type { TrackFeature } from '../../containers/track-metadata.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import type { SourceMedia } from '../../ffmpeg/input/source-media.ts';
import type { Container } from '../../containers/containers.ts';
import { hasVendorTags, supportsCustomTags } from './source-tags.ts';
import { type ExtraTracks, describeTrack } from '../../ffmpeg/input/selected-tracks.ts';

interface TrackRequest {
  readonly container: Container;
  readonly includeAudio: boolean;
  /** False where only audio can be copied. */
  readonly includeOthers: boolean;
  /** Whether the output is given the timecode. */
  readonly hasTimecode?: boolean;
  /** The tracks to omit without listing them as dropped. */
  readonly excludedTracks?: readonly TrackHeader[];
}

const routineTagPattern = /^(major_brand|minor_version|compatible_brands|encoder|creation_time|duration)$/;

const markNames: Readonly<Record<TrackFeature, string>> = {
  spherical: 'the 360° projection',
  stereo: 'the stereoscopic (3D) mode',
  captions: 'the closed captions',
  'dolby-vision': 'the Dolby Vision metadata',
};

/** Partitions a source's tracks into those that the output can hold and those that are dropped. */
export function getExtraTracks(
  media: SourceMedia | undefined,
  request: TrackRequest,
): ExtraTracks | undefined {
  if (!media?.opened || media.opened.input.images) return undefined;
  const { input, header, plan } = media.opened;
  const isTimecode = ({ kind, tags }: TrackHeader): boolean => kind === 'data' && tags.has('timecode');
  const tracks = header.tracks.filter(
    (track) =>
      track.index !== plan.track.index && !isTimecode(track) && !request.excludedTracks?.includes(track),
  );
  const selected = selectTracks({ input, header, tracks, isReadable: canReopen(media) }, request);
  const marks = [...plan.track.features].filter((mark) => mark !== 'dolby-vision' || !plan.isToneMapped);
  const dropped = [
    ...selected.dropped,
    ...marks.map((mark) => markNames[mark]),
    ...(getStartTimecode(header) !== undefined && !request.hasTimecode ? ['the timecode'] : []),
    ...(hasVendorTags(header) && !(selected.hasTags && supportsCustomTags(request.container))
      ? ["the camera's tags"]
      : []),
  ];
  return { ...selected, media: media.opened, dropped };
}

/** Whether a second ffmpeg can read the source from its start. A live stream would be at another position. */
export function canReopen({ opened, isRereadable }: SourceMedia): boolean {
  if (!opened || !isRereadable) return false;
  const { input, header } = opened;
  return (input.path ?? input.readChunks ?? header.duration) !== undefined || isHttpFile(input, header);
}

export function isTextSubtitle({ kind, codec }: TrackHeader): boolean {
  return kind === 'subtitle' && /^(subrip|srt|ass|ssa|mov_text|webvtt|text)$/.test(codec);
}

/** An attached image or video, such as cover art. It is never copied, since it may show what was edited out. */
export function isMediaAttachment({ tags }: TrackHeader): boolean {
  return /^(image|video)\//i.test(tags.get('mimetype') ?? '');
}

/** The audio of a file that is not the source of the frames. */
export function getExternalAudioTracks(
  input: MediaInput,
  header: MediaHeader,
  container: Container,
): ExtraTracks {
  const tracks = header.tracks.filter(({ kind }) => kind === 'audio');
  const candidates = { input, header: { ...header, chapterCount: 0 }, tracks, isReadable: true };
  return selectTracks(candidates, { container, includeAudio: true, includeOthers: false });
}

/** Whether there is anything to open the input for. */
export function hasExtraContent({ audio, others, hasChapters, hasTags }: ExtraTracks): boolean {
  return audio.length > 0 || others.length > 0 || hasChapters || hasTags;
}

interface CandidateTracks {
  readonly input: MediaInput;
  readonly header: MediaHeader;
  readonly tracks: readonly TrackHeader[];
  readonly isReadable: boolean;
}

function selectTracks(
  { input, header, tracks, isReadable }: CandidateTracks,
  request: TrackRequest,
): ExtraTracks {
  const { container, includeAudio } = request;
  const acceptsOthers = isReadable && request.includeOthers && container.audio !== undefined;
  const audio = tracks
    .filter((track) => isReadable && includeAudio && container.audio && track.audio && track.codec !== 'none')
    .slice(0, container.audio?.maxTrackCount);
  const others = tracks.filter((track) => acceptsOthers && canMuxTrack(request, track));
  const hasChapters = acceptsOthers && header.chapterCount > 0 && container.hasChapters === true;
  // MP4 keeps the titles of its chapters in a track, which the muxer regenerates.
  const isChapterTrack = ({ codec }: TrackHeader): boolean => codec === 'bin_data' && header.chapterCount > 0;
  const dropped = tracks
    .filter((track) => !audio.includes(track) && !others.includes(track) && !isChapterTrack(track))
    .filter(({ kind }) => includeAudio || kind !== 'audio')
    .map(describeTrack);
  if (header.chapterCount > 0 && !hasChapters) dropped.push('the chapters');
  const hasTags = acceptsOthers && [...header.tags.keys()].some((name) => !routineTagPattern.test(name));
  return { input, header, audio, others, hasChapters, hasTags, dropped };
}

function canMuxTrack({ container }: TrackRequest, track: TrackHeader): boolean {
  const { kind, codec } = track;
  const { name, subtitles } = container;
  if (kind === 'attachment') return name === 'mkv' && !isMediaAttachment(track);
  return (
    kind === 'subtitle' &&
    subtitles !== undefined &&
    (subtitles.copyableCodecs.test(codec) || isTextSubtitle(track))
  );
}

function isHttpFile({ url }: MediaInput, { container }: MediaHeader): boolean {
  return /^https?:/i.test(url) && ['matroska', 'mov'].includes(container);
}
