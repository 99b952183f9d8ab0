import type { Frame } from '../../image/frame.ts';
import { getPlaneBytes } from '../../image/plane-copy.ts';
import { quoteName } from '../../support/quote-name.ts';
import { buildArguments } from '../../ffmpeg/arguments.ts';
import { hasQuirk } from '../../ffmpeg/compatibility.ts';
import { startProducer, type FfmpegProducer } from '../../ffmpeg/frame-pipes.ts';
import type { FfmpegLogLine } from '../../ffmpeg/log.ts';
import { inputPipeUrl } from '../../ffmpeg/process.ts';
import { queryBuild } from '../../ffmpeg/version.ts';
import type { FfmpegBuild } from '../../ffmpeg/build-cache.ts';
import { getRawOutputOptions } from '../decode/decoder.ts';
import { parseVideoTrackHeader } from '../../ffmpeg/input/header.ts';
import type { VideoTrackHeader } from '../../containers/video-track-header.ts';
import { checkFrameSize } from '../../image/limits.ts';
import { NutReader } from '../../ffmpeg/nut/reader.ts';
import { rawFourccs } from '../../ffmpeg/nut/syntax.ts';
import { encodeNutFileHeader, encodeNutFrameHeader } from '../../ffmpeg/nut/writer.ts';
import { rawInput } from '../encode/frame-encoder.ts';
import { inferOutputColorTags, getColorTagOptions } from './filter-colors.ts';
import { FilterMetadataReader, type FilterMetadata } from './filter-metadata.ts';
import { FrameTrace } from './frame-trace.ts';
import { wrapFilterGraph } from './graph.ts';

interface FilterRequest {
  readonly ffmpegPath: string;
  readonly graph: string;
  /** All frames have its size and encoding. */
  readonly firstFrame: Frame;
  readonly frameRate: number;
  /** The frames, with non-negative, increasing timestamps. */
  readonly frames: AsyncIterable<Pick<Frame, 'planes' | 'time'>>;
  readonly trace?: FrameTrace;
  readonly signal: AbortSignal;
}

/** An output frame of a filter graph. */
export interface FilteredFrame {
  readonly frame: Omit<Frame, 'index'>;
  readonly filterMetadata: FilterMetadata;
  readonly frameRate?: number;
  /** The index of the input frame that it derives from, if traced. */
  readonly inputIndex?: number;
}

const ticksPerSecond = 360_000;

/** Runs frames through one ffmpeg process, on demand. The process is killed when iteration ends. */
export async function* runFilter(request: FilterRequest): AsyncGenerator<FilteredFrame, void> {
  const { graph, firstFrame, trace, signal } = request;
  checkFrameSize('the filter graph', firstFrame);
  const build = await queryBuild(request.ffmpegPath);
  let header: VideoTrackHeader | undefined;
  let isDescribingOutput = false;
  const metadataReader = hasQuirk(build, 'buffersFrameMetadata') ? undefined : new FilterMetadataReader();
  const producer = await startFilter(request, build, metadataReader, (line) => {
    trace?.parseLine(line);
    isDescribingOutput ||= line.text.startsWith('Output #0');
    if (isDescribingOutput && /^ +Stream #0:0/.test(line.text)) header ??= parseVideoTrackHeader(line.text);
  });
  try {
    const reader = new NutReader(producer.output);
    for (let rawFrame, outputIndex = 0; (rawFrame = await reader.readFrame()); outputIndex++) {
      if (trace || outputIndex === 0) await producer.ffmpeg.flushLog();
      const { width, height, format, pixelAspectRatio } = rawFrame.stream;
      const { planes, time } = rawFrame;
      const frame = {
        ...inferOutputColorTags(rawFrame, header, firstFrame, build),
        width,
        height,
        format,
        pixelAspectRatio,
        planes,
        time,
      };
      const filterMetadata = (await metadataReader?.takeMetadata()) ?? {};
      yield {
        frame,
        filterMetadata,
        frameRate: header?.frameRate,
        inputIndex: trace?.takeInputIndex(outputIndex),
      };
    }
    signal.throwIfAborted();
    if (!(await producer.ffmpeg.succeeded))
      throw producer.ffmpeg.createFailureError(`filtering with ${quoteName(graph)}`);
  } finally {
    producer.close();
  }
}

/** Replaces {@link runFilter} for frames to which their decoder has applied the graph. */
export async function* passThroughFrames(request: FilterRequest): AsyncGenerator<FilteredFrame, void> {
  const { width, height, format, pixelAspectRatio, colorMatrix, colorRange } = request.firstFrame;
  for await (const { planes, time } of request.frames) {
    const frame = { width, height, format, pixelAspectRatio, colorMatrix, colorRange, planes, time };
    yield { frame, filterMetadata: {}, frameRate: request.frameRate };
  }
}

async function startFilter(
  request: FilterRequest,
  build: FfmpegBuild,
  metadataReader: FilterMetadataReader | undefined,
  onLine: (line: FfmpegLogLine) => void,
): Promise<FfmpegProducer> {
  const { ffmpegPath, graph, firstFrame, trace, signal } = request;
  const output = {
    url: 'pipe:1',
    options: [
      ...getRawOutputOptions(build, 0),
      // swscale's default flags would darken the image by half a code value.
      ...['-sws_flags', 'bicubic+accurate_rnd+full_chroma_int', '-copyts'],
    ],
    filters: [
      wrapFilterGraph(graph, trace ? FrameTrace.inputFilters : [], [
        ...(trace ? FrameTrace.outputFilters : []),
        ...(metadataReader?.outputFilters ?? []),
      ]),
    ],
  };
  const args = buildArguments(
    [{ url: inputPipeUrl, options: [...rawInput.options, ...getColorTagOptions(firstFrame)] }],
    [output],
  );
  const pipedInput = encodeNutStream(request);
  const hasSideOutput = metadataReader !== undefined;
  const producer = await startProducer(ffmpegPath, args, { signal, onLine, pipedInput, hasSideOutput });
  if (producer.ffmpeg.sideOutput) metadataReader?.attach(producer.ffmpeg.sideOutput);
  return producer;
}

async function* encodeNutStream({
  firstFrame,
  frameRate,
  frames,
}: FilterRequest): AsyncGenerator<Uint8Array, void> {
  const timeBase = { numerator: 1, denominator: ticksPerSecond };
  yield encodeNutFileHeader({
    ...firstFrame,
    tag: rawFourccs[firstFrame.format],
    timeBase,
    frameRate,
    isPipe: true,
  });
  let ticks = -1;
  for await (const { planes, time } of frames) {
    const parts = planes.map(getPlaneBytes);
    const hasSyncPoint = ticks < 0;
    ticks = Math.max(ticks + 1, Math.round(time * ticksPerSecond));
    yield encodeNutFrameHeader(
      ticks,
      parts.reduce((sum, { length }) => sum + length, 0),
      { hasSyncPoint },
    );
    yield* parts;
  }
}
