import { isDeepStrictEqual } from 'node:util';
import { startConsumer, type FfmpegConsumer } from '../../ffmpeg/frame-pipes.ts';
import type { SourceMedia } from '../../ffmpeg/input/source-media.ts';
import type { Frame } from '../../image/frame.ts';
import { SourceLink, type FrameSource } from '../../timing/provenance.ts';
import { planFirstPass, type WriteJob } from './passes.ts';

/**
 * Starts a file's encoder speculatively at its source's first frame, so that ffmpeg loads while the operators work on
 * that frame. Few of them change the encoder's arguments. It writes nothing until it has been sent a frame.
 */
export class EarlyEncoder {
  readonly #job: WriteJob;
  #started?: Promise<{ args: readonly string[]; consumer: FfmpegConsumer } | undefined>;

  /** `sources` are those that the pipeline has subscribed to. */
  constructor(job: WriteJob, sources: readonly SourceMedia[]) {
    this.#job = job;
    const { settings, destination } = job;
    // Planning would run an ffmpeg for the audio file. A GIF's arguments depend on its rate, which usually changes.
    if (sources.length !== 1 || destination.stream || settings.audioFile || settings.container.name === 'gif')
      return;
    const [media] = sources;
    media.firstFrameListeners.push(async (frame, source) => {
      // The same error comes again when the actual first frame is planned, if it still applies.
      await (this.#started ??= this.#startEncoder(media, frame, source).catch(() => undefined));
    });
  }

  /** The encoder, if one has been started with `args`. Any other is killed. */
  async takeEncoder(args: readonly string[]): Promise<FfmpegConsumer | undefined> {
    const started = await (this.#started ??= Promise.resolve(undefined));
    if (isDeepStrictEqual(started?.args, args)) return started?.consumer;
    started?.consumer.ffmpeg.kill();
    return undefined;
  }

  async #startEncoder(
    { opened }: SourceMedia,
    first: Frame,
    source: FrameSource,
  ): Promise<{ args: readonly string[]; consumer: FfmpegConsumer } | undefined> {
    const { ffmpegPath, destination, signal } = this.#job;
    const { frameRate } = source;
    // Planning would run an ffmpeg to search subtitles for a location.
    if (!frameRate || opened?.header.tracks.some(({ kind }) => kind === 'subtitle')) return undefined;
    const link = new SourceLink(source, first.time);
    const { args, muxPlan } = await planFirstPass(
      { ...this.#job, warn: () => undefined },
      { first, link, frameRate },
    );
    if (muxPlan.firstPassMux.feed || muxPlan.firstPassMux.pipedAudio?.length) return undefined;
    const options = { workingDirectory: destination.directory, signal };
    return { args, consumer: await startConsumer(ffmpegPath, args, options) };
  }
}
