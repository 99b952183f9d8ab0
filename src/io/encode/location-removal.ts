/** Keeps the location of a recording out of the tags and tracks that are copied from it. */
import { text } from 'node:stream/consumers';
import { containsCoordinates, findLocationTags } from '../../containers/location.ts';
import { buildArguments } from '../../ffmpeg/arguments.ts';
import type { MediaHeader, TrackHeader } from '../../ffmpeg/input/header.ts';
import { describeTrack, type ExtraTracks } from '../../ffmpeg/input/selected-tracks.ts';
import type { OpenMedia, SourceMedia } from '../../ffmpeg/input/source-media.ts';
import { FfmpegProcess } from '../../ffmpeg/process.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { canReopen, isMediaAttachment, isTextSubtitle } from './extra-tracks.ts';
import { supportsCustomTags } from './source-tags.ts';
import type { WriteSettings } from './write-options.ts';

/** Track logs, sidecars, and images and videos, which have metadata of their own. */
const locationAttachmentPattern =
  /\b(gpx|kml|kmz|tcx|fit|nmea|geo\+?json|xmp|srt|jpe?g|hei[cf]|avif|webp|tiff?|dng|mp4|mov)$/i;

/** Telemetry has a cue at least every second, but a GPS receiver may need this long for its first position. */
const telemetryProbeSeconds = 60;

interface LocationRemovalJob {
  readonly ffmpegPath: string;
  readonly settings: WriteSettings;
  readonly signal: AbortSignal;
  readonly warn: WarningReporter;
}

interface LocationRemoval {
  /** The output options for every pass, which delete tags. */
  readonly options: readonly string[];
  readonly excludedTracks: readonly TrackHeader[];
}

export function warnOfRemovedLocation(
  warn: WarningReporter,
  outputName: string,
  tracks: readonly TrackHeader[] = [],
): void {
  const trackList = tracks.length > 0 ? `, with ${tracks.map(describeTrack).join(', ')}` : '';
  warn(
    'location-removed',
    `The location is removed from ${outputName}${trackList}. To keep it, set keepLocation (--keep-location).`,
  );
}

/** Finds the location in the source and the external audio, and reports its removal. */
export async function planLocationRemoval(
  { settings, ffmpegPath, signal, warn }: LocationRemovalJob,
  media: SourceMedia | undefined,
  externalAudio: ExtraTracks | undefined,
): Promise<LocationRemoval> {
  const { name, container, keepLocation } = settings;
  // A container without audio gets nothing but frames from the source.
  if (keepLocation || !container.audio) return { options: [], excludedTracks: [] };
  const options = buildTagRemovalOptions(
    [media?.opened, externalAudio].flatMap((input) => input?.header ?? []),
  );
  const source =
    media && canReopen(media) && container.subtitles && !externalAudio ? media.opened : undefined;
  const excludedTracks = source ? await findLocationTracks(source, ffmpegPath, signal) : [];
  if ((options.length > 0 && supportsCustomTags(container)) || excludedTracks.length > 0)
    warnOfRemovedLocation(warn, name, excludedTracks);
  return { options, excludedTracks };
}

function buildTagRemovalOptions(headers: readonly MediaHeader[]): string[] {
  return headers.flatMap(({ tags, tracks, chapterTags = new Map<string, string>() }) => [
    ...findLocationTags(tags).flatMap((name) => ['-metadata', `${name}=`]),
    ...tracks.flatMap((track) => findLocationTags(track.tags)).flatMap((name) => ['-metadata:s', `${name}=`]),
    // A trim renumbers the chapters, so their tags cannot be deleted by index.
    ...(findLocationTags(chapterTags).length > 0 ? ['-map_metadata:c', '-1'] : []),
  ]);
}

/** The attachments that can hold a location, and the subtitles that do, as a drone's or a dashcam's telemetry. */
async function findLocationTracks(
  source: OpenMedia,
  ffmpegPath: string,
  signal: AbortSignal,
): Promise<TrackHeader[]> {
  const { tracks } = source.header;
  const attachments = tracks.filter(
    (track) =>
      track.kind === 'attachment' &&
      !isMediaAttachment(track) &&
      ['filename', 'mimetype'].some((name) => locationAttachmentPattern.test(track.tags.get(name) ?? '')),
  );
  const subtitles = tracks.filter(isTextSubtitle);
  const hasCoordinates = async (candidates: readonly TrackHeader[]): Promise<boolean> =>
    candidates.length > 0 && containsCoordinates(await readFirstCues(source, candidates, ffmpegPath, signal));
  // One process clears all the tracks of an ordinary film.
  if (!(await hasCoordinates(subtitles))) return attachments;
  const isTelemetry = await Promise.all(subtitles.map((track) => hasCoordinates([track])));
  return [...attachments, ...subtitles.filter((_track, index) => isTelemetry[index])];
}

async function readFirstCues(
  { input }: OpenMedia,
  tracks: readonly TrackHeader[],
  ffmpegPath: string,
  signal: AbortSignal,
): Promise<string> {
  const duration = ['-t', String(telemetryProbeSeconds)];
  const args = buildArguments(
    [{ url: input.url, options: input.options }],
    tracks.map(({ index }) => ({
      url: 'pipe:1',
      options: ['-map', `0:${index}`, ...duration, '-c', 'copy', '-f', 'data'],
    })),
  );
  const ffmpeg = new FfmpegProcess(ffmpegPath, args, {
    stdout: 'pipe',
    signal,
    pipedInput: input.readChunks?.(),
  });
  const cues = ffmpeg.stdout ? await text(ffmpeg.stdout) : '';
  await ffmpeg.succeeded;
  return cues;
}
