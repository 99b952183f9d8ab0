/** The ffmpeg arguments that mux extra tracks with the video, which is input 0. */
import type { FfmpegEndpoint } from '../ffmpeg/arguments.ts';
import { hasQuirk } from '../ffmpeg/compatibility.ts';
import type { TrackHeader } from '../ffmpeg/input/header.ts';
import { createTimeOriginOutputs } from '../ffmpeg/input/seeking.ts';
import type { AudioReadRequest } from './audio-samples.ts';
import { needsTimestampRepair } from '../ffmpeg/input/timestamp-log.ts';
import { formatSeconds } from '../timing/rational.ts';
import { isMp4, type Container } from '../containers/containers.ts';
import { hasReliableTimestamps, createExcerptInput, getAudioRanges, type InputExcerpt } from './excerpt.ts';
import { describeTrack, type ExtraTracks } from '../ffmpeg/input/selected-tracks.ts';
import { getChannelCount, planChannels } from './channel-layout.ts';
import { buildSubtitleArguments } from './subtitle-arguments.ts';
import { createAudioPipeInput } from './audio-pipes.ts';

export interface MuxArguments {
  /** The inputs after the video. */
  readonly inputs: readonly FfmpegEndpoint[];
  readonly options: readonly string[];
  /** An ffmpeg command to run first, in the same directory and with the same `feed`. */
  readonly preparation?: readonly string[];
  /** Outputs to add after the real one. */
  readonly anchors: readonly FfmpegEndpoint[];
  readonly feed?: () => AsyncIterable<Uint8Array>;
  /** Audio that this process decodes and aligns with the frames' time base, in the order of its inputs. */
  readonly pipedAudio?: readonly AudioReadRequest[];
  /** Descriptions of the audio tracks that are re-encoded. */
  readonly reEncoded: readonly string[];
  /** Whether it copies audio that may have timestamp gaps into an MP4 file, which needs silence there. */
  readonly mayLeaveAudioGaps?: boolean;
  /** Descriptions of what it drops as a last resort. */
  readonly dropped?: readonly string[];
}

/** `copy` stream-copies audio where the container allows. `pad` re-encodes it and ends it with the video. */
type AudioMode = 'copy' | 'encode' | 'pad';

export const videoOnlyMux: MuxArguments = { inputs: [], options: [], anchors: [], reEncoded: [] };

/** Fills gaps with silence, and cuts or pads the start, so that the samples match their times. */
const audioSyncFilter = 'aresample=async=1:min_hard_comp=0.02:first_pts=0';

/** Muxes all the extra tracks of one input. */
export function buildSingleInputMux(
  excerpt: InputExcerpt,
  container: Container,
  audioMode: AudioMode,
): MuxArguments {
  const { extras, from, length } = excerpt;
  if (!extras) return videoOnlyMux;
  const { input, header, audio, hasChapters, hasTags } = extras;
  // A stream output starts before it is known whether the timestamps are faulty.
  const isPiped = !hasReliableTimestamps(excerpt) || (audioMode === 'pad' && needsTimestampRepair(header));
  const pipedAudio = isPiped ? getAudioRanges(excerpt) : [];
  const isTrimmed = from > 0 || length < Infinity;
  const isTrimmedTwice =
    container.name === 'mkv' &&
    hasHiddenAudio(extras, container) &&
    hasQuirk(excerpt.build, 'copiesEditListAsCodecDelay');
  const isCopied = (track: TrackHeader): boolean =>
    audioMode === 'copy' && !isPiped && canCopy(track, container) && (!isTrimmedTwice || isLossless(track));
  const audioOptions = audio.flatMap((track, outputIndex) => {
    // Re-encoding PCM is lossless, and lets it be cut at any sample.
    if (isCopied(track) && !isTrimmedTwice && !(isTrimmed && track.codec.startsWith('pcm_')))
      return [`-c:a:${outputIndex}`, 'copy'];
    const encoder = isCopied(track) ? track.codec : (container.audio?.encoder ?? 'aac');
    const filters = [
      ...planChannels(track, encoder).filters,
      audioSyncFilter,
      ...(audioMode === 'pad' ? ['apad'] : []),
    ];
    return [
      ...buildAudioEncoderOptions(encoder, track, outputIndex),
      `-filter:a:${outputIndex}`,
      filters.join(','),
    ];
  });
  const subtitles = buildSubtitleArguments({
    ...excerpt,
    extras,
    container,
    isStream: audioMode === 'pad',
    nextInputIndex: 2 + pipedAudio.length,
  });
  return {
    inputs: [createExcerptInput(extras, from), ...pipedAudio.map(createAudioPipeInput), ...subtitles.inputs],
    options: [
      ...pipedAudio.flatMap(({ track }, outputIndex) => [
        '-map',
        `${2 + outputIndex}:0`,
        `-map_metadata:s:a:${outputIndex}`,
        `1:s:${track.index}`,
        `-disposition:a:${outputIndex}`,
        track.isDefault ? 'default' : '0',
      ]),
      ...(pipedAudio.length > 0 ? [] : audio).flatMap(({ index }) => ['-map', `1:${index}`]),
      ...audioOptions,
      ...subtitles.options,
      // Unless one disposition is given, ffmpeg makes the first of several tracks of a kind the default.
      ...['-disposition:v:0', 'default'],
      ...['-map_chapters', hasChapters ? '1' : '-1', '-map_metadata:g', hasTags ? '1:g' : '0:g'],
      ...(from > 0 || hasHiddenAudio(extras, container) ? ['-copypriorss:a', '0'] : []),
      ...(length < Infinity ? ['-t', formatSeconds(length)] : []),
      ...(audioMode === 'pad' && audio.length > 0 ? ['-shortest'] : []),
      ...['-max_muxing_queue_size', '9999'],
    ],
    anchors: createTimeOriginOutputs(header, 1),
    feed: input.readChunks?.bind(input),
    pipedAudio,
    mayLeaveAudioGaps: isMp4(container) && header.container !== 'mov' && audio.some(isCopied),
    dropped: subtitles.dropped,
    preparation: subtitles.preparation,
    reEncoded: audio
      .filter((track) => !isCopied(track))
      .map((track) => describeEncodedTrack(track, container)),
  };
}

/** Concatenates the audio of several excerpts, with silence where one has none. */
export function buildConcatMux(excerpts: readonly InputExcerpt[], container: Container): MuxArguments {
  // Only one input can be piped to ffmpeg undecoded.
  const isPiped = (excerpt: InputExcerpt): boolean =>
    excerpt.extras?.input.readChunks !== undefined || !hasReliableTimestamps(excerpt);
  const pipedRanges = excerpts.map((excerpt) => (isPiped(excerpt) ? getAudioRanges(excerpt) : []));
  const pipedAudio = pipedRanges.flat();
  const opened = excerpts.flatMap(({ extras, from }, segmentIndex) =>
    extras?.audio.length && !isPiped(excerpts[segmentIndex]) ? [{ extras, from, segmentIndex }] : [],
  );
  // Several excerpts may have the same track, so an input is identified by its excerpt.
  const getStreamLabel = (track: TrackHeader, segmentIndex: number): string => {
    const range = pipedRanges[segmentIndex].find((piped) => piped.track === track);
    return range
      ? `${1 + opened.length + pipedAudio.indexOf(range)}:0`
      : `${1 + opened.findIndex((input) => input.segmentIndex === segmentIndex)}:${track.index}`;
  };
  const trackCount = Math.max(0, ...excerpts.map(({ extras }) => extras?.audio.length ?? 0));
  const encoder = container.audio?.encoder ?? 'aac';
  const options = Array.from({ length: trackCount }, (_, outputIndex) => {
    const [referenceTrack] = excerpts
      .flatMap(({ extras }) => extras?.audio.at(outputIndex) ?? [])
      .sort((first, second) => getChannelCount(second) - getChannelCount(first));
    const { layout } = planChannels(referenceTrack, encoder);
    const segmentFilters = excerpts.map(({ extras, length }, segmentIndex) => {
      const track = extras?.audio.at(outputIndex);
      const samples = track
        ? `[${getStreamLabel(track, segmentIndex)}]${[...planChannels(track, encoder).filters, audioSyncFilter, 'apad'].join(',')}`
        : 'anullsrc=r=48000';
      return `${samples},atrim=0:${formatSeconds(length)}[piece${segmentIndex}]`;
    });
    const join = [
      `concat=n=${excerpts.length}:v=0:a=1`,
      ...(layout ? [`aformat=channel_layouts=${layout}`] : []),
    ].join(',');
    const labels = excerpts.map((_excerpt, segmentIndex) => `[piece${segmentIndex}]`).join('');
    return [
      ...['-filter_complex', `${segmentFilters.join(';')};${labels}${join}[sound${outputIndex}]`],
      ...['-map', `[sound${outputIndex}]`, ...buildAudioEncoderOptions(encoder, referenceTrack, outputIndex)],
    ];
  });
  const reducedTracks = excerpts
    .flatMap(({ extras }) => extras?.audio ?? [])
    .filter((track) => planChannels(track, encoder).loss);
  return {
    inputs: [
      ...opened.map(({ extras, from }) => createExcerptInput(extras, from)),
      ...pipedAudio.map(createAudioPipeInput),
    ],
    pipedAudio,
    options: [...options.flat(), '-map_chapters', '-1'],
    anchors: opened.flatMap(({ extras }, outputIndex) =>
      createTimeOriginOutputs(extras.header, outputIndex + 1),
    ),
    reEncoded: [
      ...(trackCount > 0 ? ['the concatenated audio'] : []),
      ...new Set(reducedTracks.map((track) => describeEncodedTrack(track, container))),
    ],
  };
}

/** Whether copying would restore audio that an edit list hides. For a file that is not local, that is unknown. */
function hasHiddenAudio({ input, header, audio }: ExtraTracks, container: Container): boolean {
  const mayHide =
    input.path === undefined ? header.container === 'mov' : audio.some(({ edit }) => edit === 'trimmed');
  return mayHide && !isMp4(container);
}

/** Whether the track can be stream-copied to the container. QuickTime does not support MP3 at low sample rates. */
export function canCopy({ codec, audio, edit }: TrackHeader, container: Container): boolean {
  const isLowRateMp3 = codec === 'mp3' && (audio?.sampleRate ?? 0) < 16_000;
  return container.audio?.copyableCodecs.test(codec) === true && !isLowRateMp3 && edit !== 'spliced';
}

function isLossless({ codec }: TrackHeader): boolean {
  return /^(pcm_|flac$|alac$)/.test(codec);
}

function buildAudioEncoderOptions(encoder: string, track: TrackHeader, outputIndex: number): string[] {
  if (encoder === 'libvorbis') return [`-c:a:${outputIndex}`, encoder, `-q:a:${outputIndex}`, '6'];
  const rate = ['96k', '192k'].at(getChannelCount(track) - 1) ?? '448k';
  // With its default channel mapping, libopus swaps the speakers of 5.0 and 6.1.
  const isOpusSurround = encoder === 'libopus' && getChannelCount(track) > 2;
  return [
    `-c:a:${outputIndex}`,
    encoder,
    ...(isOpusSurround ? [`-mapping_family:a:${outputIndex}`, '1'] : []),
    ...(encoder.startsWith('pcm_') ? [] : [`-b:a:${outputIndex}`, rate]),
  ];
}

function describeEncodedTrack(track: TrackHeader, container: Container): string {
  const { loss } = planChannels(track, container.audio?.encoder ?? 'aac');
  return loss ? `${loss} ${describeTrack(track)}` : describeTrack(track);
}
