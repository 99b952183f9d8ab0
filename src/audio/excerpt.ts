import type { FfmpegEndpoint } from '../ffmpeg/arguments.ts';
import { getSeekOptions, computeSeekTime } from '../ffmpeg/input/seeking.ts';
import { getPcmFormat, type AudioReadRequest } from './audio-samples.ts';
import { isBroadcast } from '../ffmpeg/input/timestamp-log.ts';
import type { FfmpegBuild } from '../ffmpeg/build-cache.ts';
import { formatSeconds } from '../timing/rational.ts';
import type { ExtraTracks } from '../ffmpeg/input/selected-tracks.ts';

/** A time range of an input whose other tracks accompany a segment of the video. */
export interface InputExcerpt {
  /** Absent for silence. */
  readonly extras?: ExtraTracks;
  /** The time in the input at which it begins, in seconds. */
  readonly from: number;
  /** In seconds. Infinite for all the rest. */
  readonly length: number;
  /** The ffmpeg that muxes it. Default: the latest. */
  readonly build?: FfmpegBuild;
}

/** A cue is stored at its start, so reading begins this much earlier to find those that are still on screen. */
const maxCueSeconds = 300;

/** The input of an ffmpeg for which `startTime` is time 0. */
export function createExcerptInput({ input, header, others }: ExtraTracks, from: number): FfmpegEndpoint {
  const hasSubtitles = others.some(({ kind }) => kind === 'subtitle');
  const seek = computeSeekTime(input, header, hasSubtitles ? from - maxCueSeconds : from);
  const shift = from > seek ? ['-itsoffset', formatSeconds(seek - from)] : [];
  // ffmpeg would treat an offset, or a gap in one track, as a timestamp discontinuity, and undo it.
  const discontinuityOptions = isBroadcast(header.container) ? ['-dts_delta_threshold', '1000000'] : [];
  return {
    url: input.url,
    options: [...input.options, ...getSeekOptions(seek), ...shift, ...discontinuityOptions],
  };
}

/** Whether {@link createExcerptInput} gives the audio the same timestamps as the frames. */
export function hasReliableTimestamps({ extras, from }: InputExcerpt): boolean {
  if (!extras?.media) return true;
  const { timing: clock, header } = extras.media;
  // When it skips, some builds count from the start of tracks that are not in use, such as teletext.
  const hasOtherStart = from > 0 && Math.abs((clock.origin ?? header.start) - header.start) > 0.001;
  return !clock.needsAudioRetiming() && !hasOtherStart;
}

/** Its audio tracks, for this process to decode and align with the frames' time base. */
export function getAudioRanges({ extras, from }: InputExcerpt): AudioReadRequest[] {
  const media = extras?.media;
  return media
    ? extras.audio.map((track) => ({ media, track, startTime: from, ...getPcmFormat(track) }))
    : [];
}
