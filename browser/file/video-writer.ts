import type { Output, OutputFormat, QualityOptions, VideoCodec, VideoSampleSource } from 'mediabunny';
import type { SourceLink } from '../../src/timing/provenance.ts';
import { defaultFrameRate } from '../../src/timing/frame-rate.ts';
import { OutputTimeline, type TimelineFrame } from '../../src/timing/timeline.ts';
import { convertFrame } from '../../src/image/convert.ts';
import type { Frame, Size } from '../../src/image/frame.ts';
import { pixelFormats } from '../../src/image/pixel-format.ts';
import { resizeFrame } from '../../src/image/resize.ts';
import { VideoError } from '../../src/support/video-error.ts';
import type { WarningReporter } from '../../src/support/warnings.ts';
import { getMicrophoneTracks } from '../camera/open-camera.ts';
import { toVideoFrame } from '../pixels/to-video-frame.ts';
import type { BrowserDestination } from './destination.ts';
import type { Mediabunny } from './mediabunny.ts';
import { getSourceFile } from './open-video.ts';
import { BrowserAudioWriter } from './audio-writer.ts';
import { codecs, type BrowserWriteSettings } from './write-options.ts';

/** What `toVideo` wrote. */
export interface VideoResult {
  /** Null for a stream. */
  readonly file: File | null;
  readonly frames: number;
  /** From the start of the first frame to the end of the last, in seconds. */
  readonly duration: number;
  /** Whether it was ended early by `signal`. */
  readonly partial: boolean;
}

/** Encodes frames at their own timestamps, with the audio of their sources. */
export class BrowserVideoWriter {
  readonly #library: Mediabunny;
  readonly #settings: BrowserWriteSettings;
  readonly #destination: BrowserDestination;
  readonly #warn: WarningReporter;
  readonly #output: Output;
  readonly #timeline = new OutputTimeline(defaultFrameRate);
  readonly #audio?: BrowserAudioWriter;
  #videoTrack?: { readonly samples: VideoSampleSource; readonly size: Size };

  constructor(
    library: Mediabunny,
    settings: BrowserWriteSettings,
    destination: BrowserDestination,
    warn: WarningReporter,
  ) {
    this.#library = library;
    this.#settings = settings;
    this.#destination = destination;
    this.#warn = warn;
    const format = createFormat(library, settings, destination);
    this.#output = new library.Output({ format, target: destination.target });
    if (settings.audio) this.#audio = new BrowserAudioWriter(library, this.#output, warn);
  }

  async addFrame(frame: Frame, link: SourceLink | undefined): Promise<void> {
    // A frame is encoded when the next one arrives, since it is shown until then.
    const previous = this.#timeline.latest;
    const added = this.#timeline.addFrame(frame, link);
    if (previous) await this.#encodeFrame(previous, added.time);
    await this.#audio?.switchSegment(added.segment);
    this.#videoTrack ??= await this.#startOutput(frame, link);
  }

  async finish(partial: boolean): Promise<VideoResult> {
    const { frameCount: frames, duration, latest } = this.#timeline;
    if (!latest) {
      if (partial) throw new VideoError('aborted', 'The video was stopped before its first frame.');
      throw new VideoError('no-frames', 'There are no frames to write.');
    }
    await this.#encodeFrame(latest, duration);
    if (latest.sourceTime === getSourceFile(latest.source)?.lastTime) await this.#audio?.writeUntil(Infinity);
    this.#audio?.close();
    await this.#output.finalize();
    return { file: await this.#destination.commit(this.#output.format.mimeType), frames, duration, partial };
  }

  /** Discards the output. Never rejects. */
  async abort(reason: unknown): Promise<void> {
    this.#audio?.close();
    await Promise.allSettled([this.#destination.abort(reason), this.#output.cancel()]);
  }

  async #startOutput(
    frame: Frame,
    link: SourceLink | undefined,
  ): Promise<{ samples: VideoSampleSource; size: Size }> {
    const { Quality, VideoSampleSource } = this.#library;
    const { bitrate, keyframeInterval, audio } = this.#settings;
    const size = { width: frame.width, height: frame.height };
    const codec = await this.#chooseCodec(size);
    const samples = new VideoSampleSource({
      codec,
      quality: new Quality(bitrate === undefined ? getDefaultQuality(codec, size) : { bitrate }),
      keyFrameInterval: keyframeInterval,
    });
    this.#output.addVideoTrack(samples);
    const { alpha, bitDepth } = pixelFormats[frame.format];
    if (bitDepth > 8 || (alpha && frame.format !== 'rgba'))
      this.#warn('format-reduced', 'A browser writes video at 8 bits, without transparency.');
    if (audio && getMicrophoneTracks(link?.source).length > 0)
      this.#warn(
        'dropped',
        "A camera's audio is left out. To record it, give toMediaStream() to a MediaRecorder.",
        'unsupported',
      );
    await this.#output.start();
    return { samples, size };
  }

  async #chooseCodec(size: Size): Promise<VideoCodec> {
    const { codec, container } = this.#settings;
    const supported = this.#output.format.getSupportedVideoCodecs();
    const candidates = (codec ? [codec] : codecs).map((name) => (name === 'h264' ? 'avc' : name));
    const found = await this.#library.getFirstEncodableVideoCodec(
      candidates.filter((name) => supported.includes(name)),
      size,
    );
    if (found) return found;
    const problem = `This browser cannot encode ${size.width}×${size.height} frames as ${codec ?? 'any codec'} in ${container}.`;
    throw new VideoError(
      'unsupported-codec',
      `${problem} ${codec ? 'Leave the codec open' : 'Try webm'}, or use an even, smaller size.`,
    );
  }

  async #encodeFrame({ frame, time }: TimelineFrame, endTime: number): Promise<void> {
    if (!this.#videoTrack) return;
    const { samples, size } = this.#videoTrack;
    const isResized = frame.width !== size.width || frame.height !== size.height;
    if (isResized)
      this.#warn('size-changed', `Frames of another size are scaled to ${size.width}×${size.height}.`);
    const leadSeconds = this.#audio?.leadSeconds ?? 0;
    // Not every browser's encoder passes on a colour space, and this is the one that their decoders assume.
    const converted = convertFrame(isResized ? resizeFrame(frame, size) : frame, {
      format: 'yuv420p',
      colorMatrix: 'bt709',
      colorRange: 'limited',
    });
    const videoFrame = toVideoFrame({ ...converted, time: leadSeconds + time });
    const sample = new this.#library.VideoSample(videoFrame, {
      timestamp: leadSeconds + time,
      duration: endTime - time,
    });
    await samples.add(sample).finally(() => sample.close());
    await this.#audio?.writeUntil(leadSeconds + endTime);
  }
}

/**
 * An H.264 encoder without a constant-quantizer mode, such as Chromium's software one, needs a bitrate. At the 0.1 bits
 * per pixel of mediabunny's `high`, it smears detail and lags behind changes of brightness by several levels.
 */
function getDefaultQuality(codec: VideoCodec, { width, height }: Size): QualityOptions {
  if (codec !== 'avc') return { quality: 'high' };
  const bitsPerPixel = 0.2;
  return { quantizer: 22, bitrate: Math.ceil(bitsPerPixel * width * height * defaultFrameRate) };
}

function createFormat(
  library: Mediabunny,
  { container }: BrowserWriteSettings,
  { canSeek }: BrowserDestination,
): OutputFormat {
  if (container === 'webm') return new library.WebMOutputFormat({ appendOnly: !canSeek });
  if (container === 'mkv') return new library.MkvOutputFormat({ appendOnly: !canSeek });
  // An index at the start would keep the whole video in memory.
  const fastStart = canSeek ? false : 'fragmented';
  return container === 'mov'
    ? new library.MovOutputFormat({ fastStart })
    : new library.Mp4OutputFormat({ fastStart });
}
