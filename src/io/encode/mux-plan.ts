import { VideoError } from '../../support/video-error.ts';
import { buildArguments } from '../../ffmpeg/arguments.ts';
import type { FfmpegBuild } from '../../ffmpeg/build-cache.ts';
import { FfmpegProcess } from '../../ffmpeg/process.ts';
import type { SourceTimestamp } from '../../timing/source-timestamps.ts';
import type { TimelineSegment, OutputTimeline } from '../../timing/timeline.ts';
import { DecoderLog } from '../../ffmpeg/input/decoder-log.ts';
import { parseHeader, type TrackHeader } from '../../ffmpeg/input/header.ts';
import { getSourceMedia, type SourceMedia } from '../../ffmpeg/input/source-media.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { getExtraTracks, hasExtraContent, getExternalAudioTracks } from './extra-tracks.ts';
import { describeTrack, type ExtraTracks } from '../../ffmpeg/input/selected-tracks.ts';
import { isMp4 } from '../../containers/containers.ts';
import type { InputExcerpt } from '../../audio/excerpt.ts';
import {
  canCopy,
  buildSingleInputMux,
  buildConcatMux,
  videoOnlyMux,
  type MuxArguments,
} from '../../audio/mux-arguments.ts';
import type { WriteSettings } from './write-options.ts';

/** After an early end, the encoder still copies all the audio of its source. Up to this file size, that is fast. */
const maxFirstPassCopyBytes = 256 * 2 ** 20;

/**
 * Decides which tracks accompany the video, and in which pass they are muxed. The video's duration is known only after
 * its last frame, so audio is normally added by a second pass that encodes no video. Simple cases are muxed during
 * encoding instead, and need that pass only if the video ends early. A stream has no second pass.
 */
export class MuxPlan {
  /** How long the audio runs before the first frame. */
  readonly leadSeconds: number;
  /** For the encoder. */
  readonly firstPassMux: MuxArguments;
  readonly #settings: WriteSettings;
  readonly #warn: WarningReporter;
  readonly #isStream: boolean;
  readonly #firstExcerpt: InputExcerpt;
  /** The second pass for a video without extra tracks. */
  readonly #videoOnlyPasses: MuxArguments[];

  constructor(settings: WriteSettings, start: MuxPlanStart, warn: WarningReporter) {
    const { sourceTimestamp, externalAudio, isStream, needsRemux, hasTimecode, excludedTracks } = start;
    const { container } = settings;
    this.#settings = settings;
    this.#warn = warn;
    this.#isStream = isStream;
    const media = settings.isStill || settings.segment ? undefined : getSourceMedia(sourceTimestamp.source);
    const sourceTracks = getExtraTracks(media, {
      container,
      includeAudio: settings.audio === true,
      includeOthers: !externalAudio,
      hasTimecode,
      excludedTracks,
    });
    for (const tracks of [sourceTracks, externalAudio]) this.#warnOfDropped(tracks);
    const extras =
      externalAudio ?? (sourceTracks && hasExtraContent(sourceTracks) ? sourceTracks : undefined);

    const time = externalAudio || !media ? 0 : sourceTimestamp.time || 0;
    this.leadSeconds = time === media?.opened?.firstTime && extras?.audio.length ? time : 0;
    this.#firstExcerpt = { extras, from: time - this.leadSeconds, length: Infinity, build: start.build };
    const isMuxedInFirstPass =
      isStream || (!externalAudio && !needsRemux && extras !== undefined && this.#isSafeToCopy(extras));
    this.firstPassMux = isMuxedInFirstPass
      ? buildSingleInputMux(this.#firstExcerpt, container, isStream ? 'pad' : 'copy')
      : videoOnlyMux;
    this.#videoOnlyPasses =
      !isStream && (needsRemux || this.firstPassMux !== videoOnlyMux) ? [videoOnlyMux] : [];
  }

  /** The alternatives for the second pass, best first. Empty if the encoder's output is final. */
  planSecondPasses(timeline: OutputTimeline): MuxArguments[] {
    const { container, audio } = this.#settings;
    const { segments, isSyncedToSources, duration } = timeline;
    const { extras } = this.#firstExcerpt;
    const usesSourceAudio = typeof audio !== 'string';
    if (usesSourceAudio && (!isSyncedToSources || segments.length > 1))
      return this.#planEditedPasses(timeline);
    if (this.#isStream || !extras) return this.#videoOnlyPasses;
    const lossMessage = extras.input.file && extras.input.getReadError?.()?.message;
    if (lossMessage !== undefined) {
      this.#warn('dropped', `${this.#settings.name} has only its video: ${lossMessage}`, 'audio-unavailable');
      return this.#videoOnlyPasses;
    }

    const media = usesSourceAudio ? getSourceMedia(segments[0].source) : undefined;
    const includesLastFrame =
      segments[0].lastTime + timeline.lastFrameDuration > (media?.lastTime ?? Infinity) + 0.002;
    // Audio that outlasts the video is kept up to the requested end.
    const limit = media?.opened?.requestedEndTime ?? Infinity;
    const isComplete = includesLastFrame && limit >= (extras.header.duration ?? Infinity);
    const length = includesLastFrame ? limit - this.#firstExcerpt.from : this.leadSeconds + duration;
    const hasOnlyTags = !hasExtraContent({ ...extras, hasTags: false });
    if (this.firstPassMux !== videoOnlyMux && (isComplete || hasOnlyTags)) return [];
    const excerpt = { ...this.#firstExcerpt, length: isComplete ? Infinity : length };
    const audioOnly = { ...excerpt, extras: { ...extras, others: [] } };
    return [
      buildSingleInputMux(excerpt, container, 'copy'),
      buildSingleInputMux(excerpt, container, 'encode'),
      { ...buildSingleInputMux(audioOnly, container, 'encode'), dropped: extras.others.map(describeTrack) },
      { ...videoOnlyMux, dropped: ['the audio and all other tracks besides the video'] },
    ];
  }

  /** Warns of the tracks that a completed mux dropped or re-encoded. */
  warnOfChanges({ reEncoded, dropped = [] }: MuxArguments): void {
    const { name, container } = this.#settings;
    if (dropped.length > 0)
      this.#warn(
        'dropped',
        `Left out of ${name}, as ffmpeg could not add it: ${dropped.join(', ')}.`,
        'unsupported',
      );
    if (reEncoded.length === 0) return;
    this.#warn(
      'sound-re-encoded',
      `Re-encoded with ${container.audio?.encoder ?? ''} for ${name}: ${reEncoded.join(', ')}.`,
    );
  }

  /**
   * Warns if some frames have no known source, and the audio of one of the pipeline's `sources` is not in the output.
   */
  warnOfUnusedAudio(sources: readonly SourceMedia[], { segments }: OutputTimeline): void {
    const { name, container, audio } = this.#settings;
    if (audio !== true || !container.audio || segments.every(({ source }) => getSourceMedia(source))) return;
    const used = segments.map(({ source }) => getSourceMedia(source));
    for (const { opened } of sources.filter((media) => !used.includes(media))) {
      if (!opened?.header.tracks.some(({ audio }) => audio)) continue;
      const problem = `Left out of ${name}: the audio of ${opened.input.name}, since the frames have no link to their source`;
      this.#warn(
        'dropped',
        `${problem}. Derive them as { ...frame, planes }, or make them in map or mapAsync.`,
        'unknown-source',
      );
    }
  }

  /** For frames that are not one contiguous range of one source. */
  #planEditedPasses(timeline: OutputTimeline): MuxArguments[] {
    const { name, container } = this.#settings;
    const excerpts = timeline.segments.map((segment, index) => this.#createExcerpt(segment, index, timeline));
    const hasAudio = excerpts.some(({ extras }) => extras?.audio.length);
    if (hasAudio && this.#isStream) {
      this.#warn(
        'dropped',
        `The audio of ${name} follows only its first source, without cuts, since a stream cannot be remuxed.`,
        timeline.isSyncedToSources ? 'source-changed' : 'retimed',
      );
    } else if (hasAudio && timeline.isSyncedToSources) {
      return [buildConcatMux(excerpts, container), { ...videoOnlyMux, dropped: ['the audio'] }];
    } else if (hasAudio) {
      this.#warn(
        'dropped',
        `Left out of ${name}: the audio, since the frames were retimed or interleaved.`,
        'retimed',
      );
    }
    const { extras } = this.#firstExcerpt;
    if (this.#isStream || !extras?.hasTags) return this.#videoOnlyPasses;
    const onlyTags = { ...extras, audio: [], others: [], hasChapters: false };
    return [
      buildSingleInputMux({ extras: onlyTags, from: 0, length: Infinity }, container, 'copy'),
      { ...videoOnlyMux, dropped: ['the tags'] },
    ];
  }

  #createExcerpt(
    segment: TimelineSegment,
    index: number,
    { segments, duration }: OutputTimeline,
  ): InputExcerpt {
    const { container, audio } = this.#settings;
    const leadSeconds = index === 0 ? this.leadSeconds : 0;
    const extras = getExtraTracks(getSourceMedia(segment.source), {
      container,
      includeAudio: audio === true,
      includeOthers: false,
      hasTimecode: index === 0,
    });
    this.#warnOfDropped(extras);
    const end = segments.at(index + 1)?.start ?? duration;
    return { extras, from: segment.firstTime - leadSeconds, length: end - segment.start + leadSeconds };
  }

  /** Whether stream copying is sure to work, since a failure would abort the encoding too. */
  #isSafeToCopy({ input, header, audio, others }: ExtraTracks): boolean {
    if (!input.file || others.length > 0) return false;
    const { size } = input.file.createReader();
    const isCopied = audio.every(
      (track) => track.codec === 'aac' && canCopy(track, this.#settings.container),
    );
    // A second pass assumes that the staged file starts with the video, so no audio may come earlier. MP4 hides a
    // lead-in.
    const startsWithVideo = isMp4(this.#settings.container) && this.leadSeconds === 0;
    const isSafe = header.container === 'mov' && startsWithVideo && isCopied && size <= maxFirstPassCopyBytes;
    return audio.length === 0 || isSafe;
  }

  #warnOfDropped(extras: ExtraTracks | undefined): void {
    if (!extras?.dropped.length) return;
    const { input, dropped } = extras;
    this.#warn(
      'dropped',
      `Left out of ${this.#settings.name}: ${dropped.join(', ')} of ${input.name}.`,
      'unsupported',
    );
  }
}

interface MuxPlanStart {
  /** Of the first frame. */
  readonly sourceTimestamp: SourceTimestamp;
  readonly hasTimecode: boolean;
  readonly build?: FfmpegBuild;
  readonly excludedTracks: readonly TrackHeader[];
  /** Audio to use instead of the source's. */
  readonly externalAudio: ExtraTracks | undefined;
  readonly isStream: boolean;
  /** Whether a file needs a second pass in any case. */
  readonly needsRemux: boolean;
}

/** Reads the header of the file that the `audio` option names, if it names one. */
export async function openExternalAudio(
  ffmpegPath: string,
  { audioFile: input, container }: WriteSettings,
  signal: AbortSignal,
): Promise<ExtraTracks | undefined> {
  if (!input) return undefined;
  const log = new DecoderLog();
  await new FfmpegProcess(ffmpegPath, buildArguments([input], []), {
    signal,
    onLine: (line) => log.parseLine(line),
  }).succeeded;
  const header = parseHeader(log.headerLines);
  if (header?.tracks.some(({ audio }) => audio)) return getExternalAudioTracks(input, header, container);
  throw new VideoError('unreadable', `${input.name} has no audio that can be read.`);
}
