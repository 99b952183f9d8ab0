import { resolve } from 'node:path';
import { hasTransparency } from '../../image/alpha.ts';
import type { Frame } from '../../image/frame.ts';
import { createWriteError } from '../../files/errors.ts';
import { VideoError } from '../../support/video-error.ts';
import type { SourceLink } from '../../timing/provenance.ts';
import { OutputTimeline, repeatFrameAt, type TimelineFrame } from '../../timing/timeline.ts';
import { timeToleranceSeconds } from '../../timing/monotonic-timestamps.ts';
import { formatSeconds } from '../../timing/rational.ts';
import type { MuxArguments } from '../../audio/mux-arguments.ts';
import { hasQuirk } from '../../ffmpeg/compatibility.ts';
import { requireBuild } from '../../ffmpeg/version.ts';
import { withFileReader } from '../../containers/file-structure.ts';
import { hasAudioGaps } from '../../containers/mp4-tracks.ts';
import type { SourceMedia } from '../../ffmpeg/input/source-media.ts';
import { isMp4, isImageContainer } from '../../containers/containers.ts';
import { withPartialPath } from './destination.ts';
import { GifFrameSelector, setLastFrameDelay } from './gif.ts';
import { checkFirstPass, runSecondPass, type FirstPass, type WriteJob } from './passes.ts';

/** What was written. */
export interface VideoResult {
  /** The absolute path of the file, or the pattern of an image sequence. Null for a stream or a discarded playlist. */
  readonly path: string | null;
  readonly frames: number;
  /** From the start of the first frame to the end of the last, in seconds. */
  readonly duration: number;
  /** Whether it was ended early by `signal`. */
  readonly partial: boolean;
}

interface WriterFinishOptions {
  readonly isPartial: boolean;
  /** All those of the pipeline that are known. */
  readonly sources: readonly SourceMedia[];
}

const timeShiftWarningSeconds = 0.002;
const minHoldSeconds = 0.05;

/** Sends frames to an encoder, muxes the audio, and commits the output. */
export class VideoWriter {
  readonly #job: WriteJob;
  readonly #pass: FirstPass;
  readonly #timeline: OutputTimeline;
  readonly #gifFrames = new GifFrameSelector();

  constructor(job: WriteJob, pass: FirstPass) {
    this.#job = job;
    this.#pass = pass;
    this.#timeline = new OutputTimeline(pass.plan.frameRate);
  }

  /** Resolves when the encoder has exited and its output is flushed: to the error, if it failed. */
  get ended(): Promise<VideoError | undefined> {
    return this.#pass.ended;
  }

  /** The last frame, if it lasts longer than the one interval that the encoder gives it. */
  get #heldFrame(): TimelineFrame | undefined {
    const { latest, lastFrameDuration } = this.#timeline;
    return lastFrameDuration > 1 / this.#pass.plan.frameRate + minHoldSeconds ? latest : undefined;
  }

  /** Whether a second pass can set the last frame's duration. A stream has none, and a recording must not need one. */
  get #canStoreDuration(): boolean {
    const { ffmpegPath, settings, destination } = this.#job;
    if (destination.stream || this.#timeline.segments[0].source?.backpressure.isLive) return false;
    const build = requireBuild(ffmpegPath);
    if (isMp4(settings.container)) return !hasQuirk(build, 'cannotSetPacketDuration');
    return (
      ['mkv', 'webm'].includes(settings.container.name) && !hasQuirk(build, 'omitsMatroskaFrameDuration')
    );
  }

  /** Resolves once the encoder has taken the frame. */
  async write(frame: Frame, link: SourceLink | undefined): Promise<void> {
    const { settings, destination } = this.#job;
    const { frameRate } = this.#pass.plan;
    const frameIndex = this.#timeline.frameCount;
    if (frameIndex > 0 && destination.isSingleImage) {
      const remedy = 'Name a video, a directory ending in "/", or a pattern such as %04d.png.';
      throw new VideoError(
        'unwritable',
        `${settings.name} holds one image, but there are more frames. ${remedy}`,
      );
    }
    const previous = this.#timeline.latest;
    const added = this.#timeline.addFrame(frame, link);
    const time = isImageContainer(settings.container) ? frameIndex / frameRate : added.time;
    this.#warnOfChanges(frame, time);
    this.#pass.exifWriter.addFrame(frame);
    if (previous && settings.container.name === 'y4m') await this.#repeatFrame(previous, time);
    if (settings.container.name !== 'gif') await this.#pass.encoder.write({ ...added, time });
    else if (this.#gifFrames.selectFrame(time))
      await this.#pass.encoder.write({ ...added, time: this.#gifFrames.lastTime });
  }

  async finish({ isPartial, sources }: WriterFinishOptions): Promise<VideoResult> {
    const { frameCount: frames, duration } = this.#timeline;
    await this.#finishVideoTrack();
    this.#pass.muxPlan.warnOfUnusedAudio(sources, this.#timeline);
    const outcome = await this.#addExtraTracks();
    if (typeof outcome === 'string')
      return { path: this.#commit(outcome, isPartial), frames, duration, partial: isPartial };
    const partialPath = this.#commit(this.#pass.stagingPath, true);
    throw partialPath === null ? outcome : withPartialPath(outcome, 'The encoded video is', partialPath);
  }

  /** Sets the last frame's duration, and throws unless the encoder leaves a complete staged file. */
  async #finishVideoTrack(): Promise<void> {
    const { settings, destination } = this.#job;
    const { frameCount: frames, duration } = this.#timeline;
    const isGifFile = settings.container.name === 'gif' && !destination.stream;
    const held = this.#heldFrame;
    if (held && !this.#canStoreDuration && !isGifFile && !isImageContainer(settings.container))
      await this.#repeatFrame(held, duration);
    this.#pass.encoder.end();
    const failure = await this.ended;
    if (failure) throw failure;
    checkFirstPass(this.#job, this.#pass, frames);
    if (isGifFile)
      setLastFrameDelay(
        this.#resolveStagingPath(this.#pass.stagingPath),
        this.#pass.plan.size,
        duration - this.#gifFrames.lastTime,
      );
  }

  #resolveStagingPath(stagingPath: string): string {
    return resolve(this.#job.destination.directory ?? '', stagingPath);
  }

  /** Extends a frame to `endTime` by sending it again, where its duration cannot be stored. */
  async #repeatFrame(timelineFrame: TimelineFrame, endTime: number): Promise<void> {
    const interval = 1 / this.#pass.plan.frameRate;
    const { container } = this.#job.settings;
    // Y4M gives every frame one interval. In MP4, the DTS must catch up, and it is two frames behind.
    const maxRepeatCount =
      container.name === 'y4m' ? Infinity : isMp4(container) && this.#pass.reordersFrames ? 3 : 1;
    const missingFrameCount = Math.round(endTime / interval) - Math.round(timelineFrame.time / interval) - 1;
    for (let count = Math.min(missingFrameCount, maxRepeatCount); count > 0; count--)
      await this.#pass.encoder.write(repeatFrameAt(timelineFrame, endTime - count * interval));
  }

  #commit(file: string, isPartial: boolean): string | null {
    const { settings, destination, signal } = this.#job;
    signal.throwIfAborted();
    try {
      return destination.commit({ file, frameCount: this.#timeline.frameCount, isPartial });
    } catch (error) {
      throw createWriteError(settings.name, error);
    }
  }

  #warnOfChanges(frame: Frame, time: number): void {
    const { settings, warn } = this.#job;
    const { first, encoder, dropsAlpha, timeBase } = this.#pass.plan;
    if (frame.width !== first.width || frame.height !== first.height) {
      warn(
        'size-changed',
        `Frames of another size are scaled to ${first.width}×${first.height} for ${settings.name}.`,
      );
    }
    if (dropsAlpha && settings.format === undefined && hasTransparency(frame)) {
      warn(
        'format-reduced',
        `${encoder} cannot keep transparency, so ${settings.name} is composited over black.`,
      );
    }
    const tick = timeBase.numerator / timeBase.denominator;
    if (Math.abs(time - tick * Math.round(time / tick)) > timeShiftWarningSeconds) {
      warn('format-reduced', `${settings.name} has a fixed frame rate, so frames are moved to fit it.`);
    }
  }

  /** The alternatives for the second pass, best first. Empty if the encoder's output is final. */
  #planSecondPasses(): MuxArguments[] {
    const { muxPlan, plan } = this.#pass;
    // Inline audio already covers every source.
    const muxes = plan.audio ? [] : muxPlan.planSecondPasses(this.#timeline);
    const held = this.#heldFrame;
    if (!held || !this.#canStoreDuration) return muxes;
    const tick = plan.timeBase.numerator / plan.timeBase.denominator;
    const threshold = formatSeconds(tick * Math.round(held.time / tick) - timeToleranceSeconds);
    // MP4 takes its edit list from the last packet in presentation order, and its track duration from the last in
    // decoding order.
    const lastPacketIndex = isMp4(this.#job.settings.container) ? this.#timeline.frameCount - 1 : -1;
    const isLast = `gte((PTS-STARTPTS)*TB,${threshold})+eq(N,${lastPacketIndex})`;
    const duration = `if(${isLast},${formatSeconds(held.duration)}/TB,DURATION)`.replaceAll(',', '\\,');
    return (muxes.length > 0 ? muxes : [muxPlan.firstPassMux]).map((mux) => ({
      ...mux,
      options: [...mux.options, '-bsf:v', `setts=pts=PTS:dts=DTS:duration=${duration}`],
    }));
  }

  /** Returns the name of the finished staged file, or the error. */
  async #addExtraTracks(): Promise<string | VideoError> {
    const { muxPlan, stagingPath } = this.#pass;
    const muxes = this.#planSecondPasses();
    for (const mux of muxes) {
      const outcome = await runSecondPass(this.#job, this.#pass, mux, this.#timeline.frameCount).catch(
        (error: unknown) => createWriteError(this.#job.settings.name, error),
      );
      if (typeof outcome === 'string') {
        if (mux.mayLeaveAudioGaps && withFileReader(this.#resolveStagingPath(outcome), hasAudioGaps))
          continue;
        muxPlan.warnOfChanges(mux);
        return outcome;
      }
      if (outcome.code !== 'ffmpeg-failed' || mux === muxes.at(-1)) return outcome;
    }
    muxPlan.warnOfChanges(muxPlan.firstPassMux);
    return stagingPath;
  }
}
