import { toExactFrameRate } from '../../timing/rational.ts';
import type { TrackFeature, ContainerTrackMetadata } from '../../containers/track-metadata.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import { hasQuirk } from '../compatibility.ts';
import { parseFormatVersion } from '../version.ts';

/** The kinds of track in a file. A `cover` is an attached image, such as album art. */
export type MediaTrackKind = 'video' | 'audio' | 'subtitle' | 'data' | 'attachment' | 'cover';

export interface TrackHeader extends ContainerTrackMetadata {
  readonly index: number;
  readonly kind: MediaTrackKind;
  readonly codec: string;
  readonly language?: string;
  readonly isDefault: boolean;
  /** Absent if ffmpeg found nothing in the track that it can decode. */
  readonly video?: VideoTrackHeader;
  /** Likewise, for audio. */
  readonly audio?: { readonly sampleRate: number; readonly layout: string };
  /** By lower-case name. */
  readonly tags: Map<string, string>;
  /** Degrees clockwise, if the track has a display matrix. */
  rotation?: number;
  readonly features: Set<TrackFeature>;
  /** Builds from 7.1 on apply a container's crop. */
  isCroppedByFfmpeg?: boolean;
  /** A transport stream may have several programs, each with its own clock reference. */
  program?: string;
}

/** What ffmpeg prints about an input once it has opened it. */
export interface MediaHeader {
  /** The first name of the demuxer: `mov` for MP4, `matroska` for WebM. */
  readonly container: string;
  /** In seconds from the start, if the file declares it. */
  readonly duration?: number;
  /** The container's start timestamp, in seconds. */
  readonly start: number;
  /** The whole file's, in bits per second, to 1000. */
  readonly bitrate?: number;
  /** Whether the file is far too small for its duration. */
  readonly isDurationImplausible: boolean;
  readonly tags: ReadonlyMap<string, string>;
  readonly chapterCount: number;
  /** The tags of all chapters. */
  readonly chapterTags?: ReadonlyMap<string, string>;
  readonly tracks: readonly TrackHeader[];
  /** Whether it was detected to be a concatenation of segments with independent timestamps. */
  readonly isConcatenated?: boolean;
  /** Whether H.264 or HEVC parameter sets were found among the length-prefixed packets. */
  readonly hasInBandParameters?: boolean;
  /** How often an animation repeats, as a GIF counts it. */
  readonly loopCount?: number;
}

const trackLinePattern = /^ {2,6}Stream #0:(\d+)(?:\[\w+\])?(?:\((.*?)\))?: (\w+): (\w+)(.*)$/;
const groupLinePattern = /^ +Stream group #0:/;
const trackKinds: Partial<Record<string, MediaTrackKind>> = {
  Video: 'video',
  Audio: 'audio',
  Subtitle: 'subtitle',
  Attachment: 'attachment',
};

const featurePatterns: Readonly<Record<TrackFeature, RegExp>> = {
  spherical: /^ +spherical(?: mapping)?: (?!rectilinear)/i,
  stereo: /^ +stereo ?3d: (?!2D|unspecified)/i,
  captions: /^ +Stream #.*, Closed Captions/,
  'dolby-vision': /^ +DOVI configuration record/i,
};

/** Parses the lines that describe input 0. Undefined if they do not, because ffmpeg could not open it. */
export function parseHeader(lines: readonly string[]): MediaHeader | undefined {
  const start = lines.findIndex((line) => line.startsWith('Input #0, '));
  if (start < 0) return undefined;
  const container = /^Input #0, (\w*)/.exec(lines[start])?.[1] ?? '';
  const tags = new Map<string, string>();
  const chapterTags = new Map<string, string>();
  let tagName = '';
  const tracks = new Map<number, TrackHeader>();
  let track: TrackHeader | undefined;
  let durationLine: string | undefined;
  let chapterCount = 0;
  let iamfTracks: TrackHeader[] | undefined;
  let program: string | undefined;

  for (const line of lines.slice(start + 1)) {
    const trackMatch = trackLinePattern.exec(line);
    const rotation = /^ +(?:3x3 )?display ?matrix: rotation of (-?[\d.]+)/i.exec(line);
    const tag = /^ {4,}(\S.*?)?? *: (.*)$/.exec(line);
    if (trackMatch && iamfTracks && line.startsWith('    ')) {
      // Each substream has only some of the channels, so several count as one track that cannot be decoded.
      const first = iamfTracks.at(0);
      iamfTracks.push((track = parseTrack(trackMatch)));
      tracks.set((first ?? track).index, first ? { ...first, codec: 'iamf', audio: undefined } : track);
    } else if (trackMatch) tracks.set(+trackMatch[1], (track = { ...parseTrack(trackMatch), program }));
    else if (groupLinePattern.test(line))
      [track, iamfTracks] = [undefined, line.includes('IAMF') ? [] : undefined];
    else if (/^ {2}(No )?Program\b/.test(line)) program = /\d+/.exec(line)?.[0];
    else if (/^ +Frame cropping: /i.test(line) && track) track.isCroppedByFfmpeg = true;
    else if (line.startsWith('  Duration: ')) durationLine ??= line;
    else if (/^ +Chapter #0:\d+: start/.test(line)) chapterCount++;
    else if (rotation && track) track.rotation = (720 - Number(rotation[1])) % 360;
    else if (tag) {
      const owner = durationLine ? (track?.tags ?? chapterTags) : tags;
      // The further lines of a value have no name.
      tagName = tag.at(1)?.toLowerCase() ?? tagName;
      owner.set(tagName, owner.has(tagName) && !tag[1] ? `${owner.get(tagName) ?? ''}\n${tag[2]}` : tag[2]);
    }
    for (const [feature, pattern] of Object.entries(featurePatterns)) {
      if (pattern.test(line)) track?.features.add(feature as TrackFeature);
    }
  }
  const isEstimated = lines.some((line) => line.startsWith('Estimating duration from bitrate'));
  const duration = isEstimated
    ? undefined
    : parseDuration(durationLine ?? '', reportsEndTimeAsDuration(container, lines));
  const isDurationImplausible = (duration ?? 0) > 3600 && durationLine?.includes('bitrate: 0 kb/s') === true;
  const sorted = [...tracks.values()].sort((first, second) => first.index - second.index);
  const startTime = Number(/start: (-?[\d.]+)/.exec(durationLine ?? '')?.[1] ?? 0);
  return {
    container,
    duration,
    start: startTime,
    bitrate: 1000 * Number(/bitrate: (\d+) kb/.exec(durationLine ?? '')?.[1]) || undefined,
    isDurationImplausible,
    tags,
    chapterCount,
    chapterTags,
    tracks: sorted,
  };
}

export function getStartTimecode({ tags, tracks }: MediaHeader): string | undefined {
  return [...tracks.map((track) => track.tags), tags]
    .find((tagMap) => tagMap.has('timecode'))
    ?.get('timecode');
}

/** Whether the input has stream groups, as for IAMF or dual-track Dolby Vision. Their tracks are logged only at `verbose`. */
export function hasStreamGroups(lines: readonly string[]): boolean {
  return lines.some((line) => groupLinePattern.test(line));
}

/** Parses a time such as `01:02:03.04` to seconds. */
export function parseTimeString(text: string): number | undefined {
  const match = /(\d+):(\d\d):(\d\d(?:\.\d+)?)/.exec(text);
  return match ? 3600 * +match[1] + 60 * +match[2] + +match[3] : undefined;
}

function parseDuration(line: string, isEndTime: boolean): number | undefined {
  const duration = parseTimeString(line) ?? 0;
  const start = Number(/start: (\d+\.\d+)/.exec(line)?.[1] ?? 0);
  return (isEndTime && start < duration ? duration - start : duration) || undefined;
}

/** Whether what ffmpeg calls the duration includes a late start. */
function reportsEndTimeAsDuration(container: string, lines: readonly string[]): boolean {
  if (container !== 'mov') return container === 'matroska';
  const formatVersion = lines.map(parseFormatVersion).find(Boolean);
  return formatVersion !== undefined && hasQuirk({ formatVersion }, 'logsMp4EndTimeAsDuration');
}

function parseTrack(match: RegExpExecArray): TrackHeader {
  const [, index, , kindName, codec, details] = match;
  const language = match.at(2);
  // The 2018 build does not say "attached pic", but shows a still codec with no rate of its own.
  const isCover =
    details.includes('(attached pic)') ||
    (['mjpeg', 'png', 'bmp'].includes(codec) && /(?<!fps), 90k tbr, 90k tbn/.test(details));
  const kind = isCover ? 'cover' : (trackKinds[kindName] ?? 'data');
  const audio = kind === 'audio' ? /, ([1-9]\d*) Hz, (?!0 channels)([^,]+)/.exec(details) : null;
  return {
    index: Number(index),
    kind,
    codec,
    language: language === 'und' ? undefined : language,
    isDefault: details.includes('(default)'),
    video: kind === 'video' ? parseVideoTrackHeader(details) : undefined,
    audio: audio ? { sampleRate: Number(audio[1]), layout: audio[2] } : undefined,
    tags: new Map(),
    features: new Set(),
  };
}

/** Parses the video stream line of ffmpeg's header. */
export function parseVideoTrackHeader(details: string): VideoTrackHeader | undefined {
  const match = /, (\w+)(?:\(((?:[^()]|\([^()]*\))*)\))?, (\d+)x(\d+)/.exec(details);
  if (!match || match[1] === 'none') return undefined;
  const attributes = match.at(2)?.split(', ') ?? [];
  const colors =
    attributes
      .find((attribute) =>
        /^(?!tv$|pc$|progressive$|(?:top|bottom)?left$|center$|top$|bottom$)[\w/-]+$/.test(attribute),
      )
      ?.split('/') ?? [];
  // One name stands for all three.
  const [matrix, primaries, transfer] = [0, 1, 2]
    .map((index) => colors.at(colors.length === 1 ? 0 : index))
    .map((name) => (name === 'unknown' || name === 'reserved' ? undefined : name));
  // The container's ratio follows the bitstream's, and prevails.
  const [, pixelWidth, pixelHeight] = [...details.matchAll(/\bSAR ([1-9]\d*):(\d+)/g)].at(-1) ?? [];
  return {
    ...(pixelWidth !== pixelHeight && { pixelAspectRatio: Number(pixelWidth) / Number(pixelHeight) }),
    format: match[1],
    width: Number(match[3]),
    height: Number(match[4]),
    range: (['tv', 'pc'] as const).find((range) => attributes.includes(range)),
    matrix,
    primaries,
    transfer,
    isInterlaced: attributes.some((attribute) => /^(top|bottom) .*first/.test(attribute)),
    frameRate: selectFrameRate(parseRate(details, 'fps'), parseRate(details, 'tbr')),
    baseRate: selectFrameRate(undefined, parseRate(details, 'tbr')),
    ticksPerSecond: parseRate(details, 'tbn'),
  };
}

function parseRate(details: string, unit: string): number | undefined {
  const match = new RegExp(`, (\\d+(?:\\.\\d+)?)(k?) ${unit}`).exec(details);
  if (!match || Number(match[1]) === 0) return undefined;
  return match[2] ? 1000 * Number(match[1]) : toExactFrameRate(Number(match[1]));
}

/** The average rate is biased by a short last frame, and the base rate by fields and variable frame rates. */
function selectFrameRate(average: number | undefined, base: number | undefined): number | undefined {
  const isNearBase = base !== undefined && (average === undefined || Math.abs(average / base - 1) < 0.05);
  const rate = isNearBase ? base : average;
  // A value of 1000 or more is the time base of a file that has no frame rate.
  return rate !== undefined && rate < 1000 ? rate : undefined;
}
