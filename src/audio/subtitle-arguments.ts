/** The ffmpeg arguments that add subtitles and attachments to a mux whose input 1 is their source. */
import type { Container } from '../containers/containers.ts';
import { buildArguments, type FfmpegEndpoint } from '../ffmpeg/arguments.ts';
import { hasQuirk } from '../ffmpeg/compatibility.ts';
import type { TrackHeader } from '../ffmpeg/input/header.ts';
import { describeTrack, type ExtraTracks } from '../ffmpeg/input/selected-tracks.ts';
import { formatSeconds } from '../timing/rational.ts';
import { createExcerptInput, type InputExcerpt } from './excerpt.ts';

interface SubtitleRequest extends InputExcerpt {
  readonly extras: ExtraTracks;
  readonly container: Container;
  readonly isStream: boolean;
  /** The index that a further input gets. */
  readonly nextInputIndex: number;
}

interface SubtitleArguments {
  readonly inputs: readonly FfmpegEndpoint[];
  readonly options: readonly string[];
  /** An ffmpeg command to run first, in the same directory. */
  readonly preparation?: readonly string[];
  /** Descriptions of the tracks that are omitted. */
  readonly dropped: readonly string[];
}

const convertedUrl = 'file:subtitles';

/**
 * An excerpt's cues are trimmed while they are copied, since ffmpeg 5.1 loses the last cue if it also converts them. So
 * any conversion is a separate command, which a stream output has no directory for.
 */
export function buildSubtitleArguments(request: SubtitleRequest): SubtitleArguments {
  const { extras, from, length, container, isStream, nextInputIndex } = request;
  if (extras.media?.timing.needsAudioRetiming())
    return { inputs: [], options: [], dropped: extras.others.map(describeTrack) };
  const subtitles = extras.others.filter(({ kind }) => kind === 'subtitle');
  const attachmentMaps = buildMapOptions(extras.others.filter((track) => !subtitles.includes(track)));
  const encoders = subtitles.map(({ codec }) =>
    container.subtitles && !container.subtitles.copyableCodecs.test(codec)
      ? container.subtitles.encoder
      : 'copy',
  );
  const codecOptions = encoders.flatMap((encoder, outputIndex) => [`-c:s:${outputIndex}`, encoder]);
  const directOptions = [...buildMapOptions(subtitles), ...attachmentMaps, ...codecOptions];
  if (subtitles.length === 0 || (from <= 0 && length === Infinity))
    return { inputs: [], options: directOptions, dropped: [] };

  const isConverted = encoders.some((encoder) => encoder !== 'copy');
  const isTooOld = hasQuirk(request.build, 'lacksPacketExpressions');
  if (isTooOld || (isConverted && isStream)) {
    const reason = isTooOld
      ? 'which only ffmpeg 5.1 or later can trim'
      : 'which can be trimmed only for a file';
    const dropped = subtitles.map((track) => `${describeTrack(track)}, ${reason}`);
    return { inputs: [], options: attachmentMaps, dropped };
  }
  const trimOptions = ['-copypriorss:s', '1', '-bsf:s', buildCueTrimFilter(length)];
  if (!isConverted) return { inputs: [], options: [...directOptions, ...trimOptions], dropped: [] };

  const conversionOptions = [
    ...[...buildMapOptions(subtitles, 0), ...codecOptions, '-map_chapters', '-1'],
    ...['-disposition:s:0', subtitles[0].isDefault ? '+default' : '-default'],
    ...(length < Infinity ? ['-t', formatSeconds(from + length)] : []),
    ...['-f', container.muxer],
  ];
  return {
    preparation: buildArguments(
      [createExcerptInput(extras, 0)],
      [{ url: convertedUrl, options: conversionOptions }],
    ),
    // Without `-seek_timestamp`, the first cue would be time 0.
    inputs: [{ url: convertedUrl, options: ['-seek_timestamp', '1', '-itsoffset', formatSeconds(-from)] }],
    options: ['-map', `${nextInputIndex}:s`, ...attachmentMaps, '-c:s', 'copy', ...trimOptions],
    dropped: [],
  };
}

function buildMapOptions(tracks: readonly TrackHeader[], inputIndex = 1): string[] {
  return tracks.flatMap(({ index }) => ['-map', `${inputIndex}:${index}`]);
}

/** Bitstream filters that drop the cues before time 0, and shorten those that cross it or `length`. */
function buildCueTrimFilter(length: number): string {
  const end = length < Infinity ? `min(PTS+DURATION,${formatSeconds(length)}/TB)` : 'PTS+DURATION';
  const filters = [
    'noise=drop=lt(pts,0)*lte(pts+duration,0)',
    `setts=ts=max(PTS,0):duration=${end}-max(PTS,0)`,
  ];
  return filters.map((filter) => filter.replaceAll(',', '\\,')).join(',');
}
