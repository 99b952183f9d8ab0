/**
 * Audio that is sent to the encoder with the frames, where no second pass can add it: from a camera, or to a live
 * output.
 */
import type { TimelineFrame, TimelineSegment } from '../../timing/timeline.ts';
import type { FrameSource, SourceLink } from '../../timing/provenance.ts';
import { getSourceMedia } from '../../ffmpeg/input/source-media.ts';
import { openFileAudio } from '../../audio/file-audio.ts';
import type { AudioChunkReader } from '../../audio/samples.ts';
import { ContinuousAudioTrack } from '../../audio/continuous-audio-track.ts';
import { getAudioBuffer } from '../../audio/audio-ring-buffer.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { getExtraTracks } from './extra-tracks.ts';
import type { ExtraTracks } from '../../ffmpeg/input/selected-tracks.ts';
import type { WriteSettings } from './write-options.ts';

export interface InlineAudioPlan {
  /** The output options that encode it. */
  readonly options: readonly string[];
  /** Opens the audio of a segment's source, from the source time `time`. */
  readonly open: (segment: TimelineSegment, time: number) => AudioChunkReader | undefined;
  readonly onRetimed: () => void;
}

export interface InlineAudioRequest {
  readonly ffmpegPath: string;
  readonly settings: WriteSettings;
  /** That of the first frame. */
  readonly link?: SourceLink;
  /** For a live output, the file that the `audio` option names. */
  readonly externalAudio?: ExtraTracks;
  readonly warn: WarningReporter;
}

/** Whether a source has audio that can reach the output only inline with its frames. */
export function needsInlineAudio(
  source: FrameSource | undefined,
  { audio, liveOutput, container, isStill }: WriteSettings,
): boolean {
  if (audio !== true || isStill) return false;
  const file =
    liveOutput &&
    getExtraTracks(getSourceMedia(source), { container, includeAudio: true, includeOthers: false });
  return getAudioBuffer(source) !== undefined || (file?.audio.length ?? 0) > 0;
}

/** Undefined if there is no inline audio. An output has audio only if the source of its first frame has. */
export function planInlineAudio({
  ffmpegPath,
  settings,
  link,
  externalAudio,
  warn,
}: InlineAudioRequest): InlineAudioPlan | undefined {
  const { name, container, audio, liveOutput } = settings;
  const getAudioTracks = (source: FrameSource | undefined): ExtraTracks | undefined => {
    const found = getExtraTracks(getSourceMedia(source), {
      container,
      includeAudio: true,
      includeOthers: false,
    });
    if (found?.dropped.length)
      warn(
        'dropped',
        `Left out of ${name}: ${found.dropped.join(', ')} of ${found.input.name}.`,
        'unsupported',
      );
    return found?.audio.length ? found : undefined;
  };
  // This warns of dropped tracks, even if there is no audio to open.
  if (liveOutput && audio === true) getAudioTracks(link?.source);
  if (!needsInlineAudio(link?.source, settings) && !externalAudio) return undefined;
  if (!container.audio) {
    warn('dropped', `Left out of ${name}: the audio.`, 'unsupported');
    return undefined;
  }
  return {
    options: ['-map', '0:a:0', '-c:a', container.audio.encoder, '-b:a', '160k'],
    open({ source }, time) {
      const file = externalAudio ?? getAudioTracks(source);
      return file
        ? openFileAudio({ ...file, ffmpegPath, from: time, warn })
        : getAudioBuffer(source)?.createReader(time);
    },
    onRetimed: () =>
      warn(
        'dropped',
        `The audio of ${name} is replaced by silence, since the frames were retimed or interleaved.`,
        'retimed',
      ),
  };
}

/** Supplies the audio for the frames of one encoder, from the segment of each frame. */
export class InlineAudio {
  readonly #plan: InlineAudioPlan;
  readonly #track = new ContinuousAudioTrack();
  #segment?: TimelineSegment;
  #isMuted = false;

  constructor(plan: InlineAudioPlan) {
    this.#plan = plan;
  }

  /** Yields the samples that are available before a frame. */
  async *readUntil({ time, sourceTime, segment }: TimelineFrame): AsyncGenerator<Int16Array, void> {
    const isCut = segment !== this.#segment;
    this.#segment = segment;
    yield* this.#track.read(time, { isFinal: isCut });
    if (this.#isMuted) return;
    if (isCut) this.#track.setReader(segment && this.#plan.open(segment, sourceTime));
    if (segment) this.#track.align(sourceTime, time);
    else this.#plan.onRetimed();
  }

  /** Yields the remaining samples, up to the end of the video. */
  readRemaining(endTime: number): AsyncGenerator<Int16Array, void> {
    return this.#track.read(endTime, { isFinal: true });
  }

  /** Closes the source. Only silence follows. */
  mute(): void {
    this.#isMuted = true;
    this.#track.setReader(undefined);
  }
}
