import type { Input, InputVideoTrack, VideoSample, VideoSampleSink } from 'mediabunny';
import { describeToneMapping } from '../../src/color/hdr/tone-map.ts';
import { defaultFrameRate } from '../../src/timing/frame-rate.ts';
import { timeToleranceSeconds } from '../../src/timing/monotonic-timestamps.ts';
import type { FrameSource } from '../../src/timing/provenance.ts';
import { checkTimeWithinInput } from '../../src/timing/requested-times.ts';
import type { Frame } from '../../src/image/frame.ts';
import { VideoError } from '../../src/support/video-error.ts';
import type { WarningReporter } from '../../src/support/warnings.ts';
import { getHdrTransfer, type WebColorSpace } from '../pixels/color-space.ts';
import { copyVideoFrame, applyOrientation } from '../pixels/copy-video-frame.ts';
import { formatInputName } from './input-name.ts';
import { loadMediabunny, type Mediabunny } from './mediabunny.ts';
import {
  readVideoInfo,
  findVideoTrack,
  openFile,
  toReadError,
  type SourceFile,
  type VideoInfo,
} from './open-video.ts';
import { hasKeyPacket, repairNalFraming } from './repair-nal-framing.ts';
import { isTruncated } from './truncation.ts';

interface BrowserReadSettings {
  readonly start: number;
  readonly duration: number;
  readonly times?: readonly number[];
  readonly toneMap: boolean;
  readonly warn: WarningReporter;
  /** Aborted on unsubscription. */
  readonly signal: AbortSignal;
}

/** Yields the frames of `source.file` with the header metadata. Updates the timing fields of `source` as it reads. */
export async function* readFrames(
  source: FrameSource & { readonly file: SourceFile },
  { start, duration, times, toneMap, warn, signal }: BrowserReadSettings,
): AsyncGenerator<{ frame: Frame; info: VideoInfo }> {
  const { input } = source.file;
  const library = await loadMediabunny();
  if (signal.aborted) return;
  const file = openFile(library, input);
  let repaired: Input | undefined;
  const closeFiles = (): void => [file, repaired].forEach((opened) => opened?.dispose());
  signal.addEventListener('abort', closeFiles);
  try {
    const track = await findVideoTrack(library, file, input);
    const origin = (source.file.origin = Math.max(0, await file.getFirstTimestamp()));
    const info = await readVideoInfo(library, file, track, source.file);
    const end = start + duration;
    source.file.endTime = Math.min(info.duration ?? Infinity, end);
    const taggedColorSpace = await track.getColorSpace();
    const hdrTransfer = getHdrTransfer(taggedColorSpace);
    if (toneMap && hdrTransfer) warn('tone-mapped', describeToneMapping(formatInputName(input), hdrTransfer));
    source.frameRate = info.frameRate || undefined;

    repaired = await repairNalFraming(library, track);
    const sink = new library.VideoSampleSink((await repaired?.getPrimaryVideoTrack()) ?? track);
    if (times) {
      let index = 0;
      for await (const sample of readSamplesAtTimes({ file, track, sink }, source.file, times)) {
        const timing = {
          index: index++,
          time: sample.timestamp - origin,
          duration: sample.duration || 1 / (source.frameRate ?? defaultFrameRate),
        };
        yield { frame: { ...(await copySample(sample, taggedColorSpace, toneMap)), ...timing }, info };
      }
      return;
    }

    let last: { index: number; time: number; end: number } | undefined;
    for await (const sample of sink.samples(origin + start, origin + end - timeToleranceSeconds)) {
      const presentationTime = sample.timestamp - origin;
      const presentationEnd = presentationTime + sample.duration;
      // A frame from before `start` is kept only if it remains on screen for at least one interval after `start`.
      const isEarly = presentationTime < start - timeToleranceSeconds;
      if (isEarly && presentationEnd - start < 1 / info.frameRate + timeToleranceSeconds) {
        sample.close();
        continue;
      }
      last = {
        index: (last?.index ?? -1) + 1,
        time: isEarly ? start : presentationTime,
        end: presentationEnd,
      };
      if (start === 0) source.file.firstTime ??= last.time;
      yield {
        frame: {
          ...(await copySample(sample, taggedColorSpace, toneMap)),
          index: last.index,
          time: last.time,
          duration: Math.min(presentationEnd, end) - last.time || 1 / (source.frameRate ?? defaultFrameRate),
        },
        info,
      };
    }

    if (!last) throw await createNoFramesError(library, track, source.file);
    if (last.end >= end - timeToleranceSeconds) return;
    source.file.lastTime = last.time;
    if (await isTruncated(library, track, input, origin + last.end)) {
      const message = `${formatInputName(input)} is truncated: it ends after ${last.end.toFixed(2)} seconds. Download or copy it again.`;
      throw new VideoError('truncated', message);
    }
  } catch (error) {
    throw toReadError(input, error);
  } finally {
    closeFiles();
  }
}

async function createNoFramesError(
  library: Mediabunny,
  track: InputVideoTrack,
  { input }: SourceFile,
): Promise<VideoError> {
  const name = formatInputName(input);
  if (await hasKeyPacket(library, track))
    return new VideoError('no-frames', `${name} has no frames in the requested time range.`);
  return new VideoError(
    'unreadable',
    `${name} has no key frame at which a browser can start to decode. Encode it again, or copy it again if it is truncated.`,
  );
}

/** Yields the sample that is on screen at each of `times`. mediabunny chooses between seeking and decoding on. */
async function* readSamplesAtTimes(
  { file, track, sink }: { file: Input; track: InputVideoTrack; sink: VideoSampleSink },
  { input, origin }: SourceFile,
  times: readonly number[],
): AsyncGenerator<VideoSample> {
  const name = formatInputName(input);
  const [firstTimestamp, endTime] = [
    await track.getFirstTimestamp(),
    (await file.computeDuration()) - origin,
  ];
  const timestamps = times.map((time) => Math.max(origin + time + timeToleranceSeconds, firstTimestamp));
  let index = 0;
  for await (const sample of sink.samplesAtTimestamps(timestamps)) {
    const time = times[index++];
    try {
      checkTimeWithinInput(name, time, endTime);
    } catch (error) {
      sample?.close();
      throw error;
    }
    if (!sample) throw new VideoError('unreadable', `Cannot decode the frame of ${name} at ${time} s.`);
    yield sample;
  }
}

async function copySample(
  sample: VideoSample,
  taggedColorSpace: WebColorSpace,
  toneMap: boolean,
): Promise<Frame> {
  const { rotation, flip, pixelAspectRatio } = sample;
  const videoFrame = sample.toVideoFrame();
  sample.close();
  // Browsers report BT.709 for untagged video of any size, where players and Node's fromVideo go by the size.
  const isGuessed = !taggedColorSpace.matrix && videoFrame.colorSpace.matrix === 'bt709';
  const colorSpace = isGuessed ? { fullRange: videoFrame.colorSpace.fullRange } : undefined;
  const frame = await copyVideoFrame(videoFrame, { colorSpace, toneMap });
  const hasCodedWidth = frame.width === sample.codedWidth;
  const stored = hasCodedWidth
    ? { ...frame, pixelAspectRatio: pixelAspectRatio.num / pixelAspectRatio.den }
    : frame;
  return applyOrientation(stored, { rotation, flip });
}
