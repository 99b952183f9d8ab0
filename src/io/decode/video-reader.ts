import type { Frame } from '../../image/frame.ts';
import { getFullRegion } from '../../image/region.ts';
import { transformPositions } from '../../editing/positions.ts';
import { getScalingMap } from '../../editing/resize.ts';
import type { EditLayout } from '../../backpressure/source-edits.ts';
import { describeToneMapping } from '../../color/hdr/tone-map.ts';
import { VideoError } from '../../support/video-error.ts';
import { chooseFfmpeg } from '../../ffmpeg/locate.ts';
import { getPeakLuminance, type HdrStaticMetadata } from '../../containers/hdr-metadata.ts';
import type { RawFrame } from '../../ffmpeg/nut/reader.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { createWarn } from '../../ffmpeg/warnings.ts';
import type { DecodePlan } from '../../ffmpeg/input/decode-plan.ts';
import { isHeldFrame, readLastFrameDuration, getNominalFrameRate } from './frame-durations.ts';
import { probeHdrMetadata } from './hdr-probe.ts';
import { applyUserOptions, type MediaInput } from '../../ffmpeg/input/media-input.ts';
import { openInput, type CheckedInput } from './open-input.ts';
import { terminatePlaylist } from './playlist.ts';
import type { ReadSettings } from '../../ffmpeg/input/read-options.ts';
import { SourceMedia } from '../../ffmpeg/input/source-media.ts';
import { addMetadataIntrinsics } from './metadata-intrinsics.ts';
import { attachExif } from '../images/image-decode-plan.ts';
import { isGrowing } from './truncation.ts';
import { TrackReader } from './track-reader.ts';
import { FrameTrimmer } from '../../timing/trim.ts';
import type { DecoderRequest } from './decoder-request.ts';
import { readFramesAtTimes, type DecodedTrack } from './random-access.ts';
import { describeVideo } from './describe-video.ts';

/** One pass over an input. Frames are decoded on demand. */
export class VideoReader {
  readonly media = new SourceMedia();
  /** The rate at which an encoder should expect the frames, from the first on. */
  frameRate?: number;
  /** The end time of the last frame, if known. It is set after that frame. */
  endTime?: number;
  readonly #input: CheckedInput;
  readonly #settings: ReadSettings;
  readonly #warn: WarningReporter;
  readonly #trimmer: FrameTrimmer<RawFrame>;
  readonly #abortController = new AbortController();
  readonly #release = this.media.retain();
  #currentTrack?: TrackReader;
  #hdrMetadata?: HdrStaticMetadata;
  #frameIndex = 0;

  constructor(input: CheckedInput, settings: ReadSettings) {
    this.#input = input;
    this.#settings = settings;
    this.#warn = createWarn(settings);
    this.#trimmer = new FrameTrimmer(settings.start, settings.start + settings.duration);
    if (typeof input === 'string') this.media.files = [input];
  }

  /** Ends ffmpeg at once. Must be called however the reading ends. */
  close(): void {
    if (this.#abortController.signal.aborted) return;
    const current = this.#currentTrack;
    this.#abortController.abort();
    this.#release();
    // A sink may still need the remaining audio, but must not wait for it indefinitely.
    this.media.opened?.input.enableIdleTimeout?.();
    if (this.#frameIndex > 0) current?.warnIfCorrupt();
  }

  /** The frames at `times`, each with its duration, or else those from `start` for `duration`. */
  async *readFrames(): AsyncGenerator<Frame, void> {
    const settings = this.#settings;
    const ffmpegPath = chooseFfmpeg(settings, this.#warn).path;
    const { name, files, segments } = await openInput(
      this.#input,
      this.#warn,
      this.#abortController.signal,
      settings,
    );
    this.media.files = files;
    const requests = this.#createRequests(ffmpegPath, segments);
    yield* settings.times ? this.#readAtTimes(requests, settings.times) : this.#readRange(requests, name);
  }

  async *#createRequests(
    ffmpegPath: string,
    segments: AsyncIterable<MediaInput> | Iterable<MediaInput>,
  ): AsyncGenerator<DecoderRequest, void> {
    const settings = this.#settings;
    for await (const segment of segments) {
      this.media.adoptInput(segment);
      const input = terminatePlaylist(applyUserOptions(segment, settings, this.#warn));
      this.media.adoptInput(input);
      yield { ffmpegPath, input, settings, signal: this.#abortController.signal };
    }
  }

  async *#readAtTimes(
    requests: AsyncIterable<DecoderRequest>,
    times: readonly number[],
  ): AsyncGenerator<Frame, void> {
    // Postprocessing may work in place, so a repeated frame must not go through it again.
    const framesByPlanes = new WeakMap<RawFrame['planes'], Frame>();
    let index = 0;
    for await (const { rawFrame, duration, track } of readFramesAtTimes(requests, times, this.#warn)) {
      if (index === 0) this.#hdrMetadata = await probeHdrMetadata(track.request, track.decoder.plan);
      const frame = framesByPlanes.get(rawFrame.planes) ?? this.#toFrame(rawFrame, track);
      framesByPlanes.set(rawFrame.planes, frame);
      yield { ...frame, index: index++, duration };
    }
  }

  /** It gives at least one frame, or throws. */
  async *#readRange(requests: AsyncIterable<DecoderRequest>, name: string): AsyncGenerator<Frame, void> {
    const settings = this.#settings;
    const trimmer = this.#trimmer;
    let firstPlan: DecodePlan | undefined;
    let track: TrackReader | undefined;

    parts: for await (const request of requests) {
      const { input } = request;
      track = await TrackReader.open({ ...request, firstPlan }, this.#warn);
      firstPlan ??= track.decoder.plan;
      const { videoHeader } = track.decoder.plan;
      const rates = input.images
        ? { frameRate: settings.frameRate, baseRate: settings.frameRate }
        : videoHeader;
      this.#hdrMetadata ??= await probeHdrMetadata(track.request, track.decoder.plan);
      this.#currentTrack = track;
      for await (const rawFrame of track.readFrames()) {
        for (const selectedFrame of trimmer.selectFrames(rawFrame, (frameDuration) =>
          isHeldFrame(rates, frameDuration),
        ))
          yield this.#toFrame(selectedFrame, track);
        this.endTime = trimmer.endTime;
        if (this.endTime !== undefined) break parts;
      }
    }
    if (track && this.endTime === undefined) yield* this.#postprocess(track);
    if (this.#frameIndex === 0) throw createNoFramesError(name, settings);
  }

  /** Runs after the track's last frame, which a player holds until the audio ends. */
  async *#postprocess(track: TrackReader): AsyncGenerator<Frame, void> {
    const trimmer = this.#trimmer;
    const { start, duration } = this.#settings;
    const { header, plan } = track.decoder;
    const { latestTime = 0 } = trimmer;
    const frameDuration = await readLastFrameDuration(track.request, track.decoder, latestTime);
    let end = latestTime + (frameDuration ?? NaN);
    if (this.#frameIndex === 0) {
      const hasReliableAudioDuration =
        header.tracks.some(({ audio }) => audio) && !header.isDurationImplausible && !header.isConcatenated;
      end = Math.max(end || 0, (hasReliableAudioDuration && header.duration) || 0);
      const heldFrames = isHeldFrame(plan.videoHeader, end - latestTime) ? trimmer.getFrameAtStart(end) : [];
      for (const selectedFrame of heldFrames) yield this.#toFrame(selectedFrame, track);
    }
    if (!Number.isNaN(end)) this.endTime = Math.min(end, start + duration);
    // The audio of a growing file would otherwise be copied up to its later end.
    if (!isGrowing(track.request.input)) this.media.lastTime = Math.max(latestTime, start);
  }

  #toFrame({ stream, planes, time }: RawFrame, track: DecodedTrack): Frame {
    const { width, height, format, pixelAspectRatio } = stream;
    const { encoding, postprocess, edits } = track.decoder.plan;
    const peakLuminance = this.#hdrMetadata && getPeakLuminance(this.#hdrMetadata);
    const tags = peakLuminance ? { ...encoding, peakLuminance } : encoding;
    const decoded = {
      ...tags,
      width,
      height,
      format,
      planes,
      pixelAspectRatio,
      index: this.#frameIndex++,
      time,
    };
    // The metadata describe the frame before the decoder's edits.
    const unedited = addMetadataIntrinsics(
      { ...(postprocess?.(decoded) ?? decoded), ...edits?.input },
      track,
    );
    if (unedited.index === 0) this.#initializeMedia(track, unedited);
    const frame = (edits?.layouts ?? []).reduce(applyLayoutToFields, unedited);
    return attachExif(frame, track.request.input, Math.round(time * this.#settings.frameRate));
  }

  #initializeMedia(track: DecodedTrack, frame: Frame): void {
    const settings = this.#settings;
    const { input } = track.request;
    const { header, plan, timestamps } = track.decoder;
    const info = describeVideo(input, track.decoder, frame, settings);
    const requestedEndTime = settings.start + settings.duration;
    const isTrimmed = settings.start > 0 || requestedEndTime < Infinity;
    this.frameRate = input.images ? settings.frameRate : getNominalFrameRate(plan.videoHeader, isTrimmed);
    const isHeldAtStart = frame.time !== this.#trimmer.latestTime;
    this.media.opened = {
      ...{ input, header, plan, info, requestedEndTime },
      hasHeldFrames: !input.images && (isHeldAtStart || this.frameRate !== info.frameRate),
      hdrMetadata: this.#hdrMetadata,
      firstTime: settings.start === 0 && !settings.times ? frame.time : undefined,
      timing: { origin: timestamps?.origin, needsAudioRetiming: () => track.needsAudioRetiming },
    };
    for (const offer of plan.edits?.acceptedOffers ?? []) offer.isAccepted = true;
    if (plan.isToneMapped)
      this.#warn('tone-mapped', describeToneMapping(input.name, plan.videoHeader.transfer));
  }
}

/** Updates all but the planes, which the decoder has edited. */
function applyLayoutToFields(frame: Frame, { region, ...geometry }: EditLayout): Frame {
  return transformPositions(frame, { ...frame, ...geometry }, getScalingMap(region, getFullRegion(geometry)));
}

function createNoFramesError(name: string, { start, duration }: ReadSettings): VideoError {
  if (start === 0 && duration === Infinity) return new VideoError('no-frames', `${name} has no frames.`);
  const rangeText =
    duration === Infinity ? `from ${start} s on` : `between ${start} s and ${start + duration} s`;
  return new VideoError('no-frames', `${name} has no frames ${rangeText}. Check start and duration.`);
}
