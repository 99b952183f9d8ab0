import { getChannelCount } from './channel-layout.ts';
import { buildArguments } from '../ffmpeg/arguments.ts';
import { startProducer } from '../ffmpeg/frame-pipes.ts';
import { NutReader } from '../ffmpeg/nut/reader.ts';
import type { TrackHeader } from '../ffmpeg/input/header.ts';
import { getSeekOptions } from '../ffmpeg/input/seeking.ts';
import type { OpenMedia } from '../ffmpeg/input/source-media.ts';
import {
  createNullOutput,
  getOverflowOptions,
  TimestampLog,
  timestampOptions,
} from '../ffmpeg/input/timestamp-log.ts';

interface PcmFormat {
  readonly sampleRate: number;
  readonly channels: number;
}

/** An audio track from `startTime`, in seconds on the frames' timeline. */
export interface AudioReadRequest extends PcmFormat {
  readonly media: Pick<OpenMedia, 'input' | 'header'> & {
    readonly plan: Pick<OpenMedia['plan'], 'seekSeconds'>;
  };
  readonly track: TrackHeader;
  readonly startTime: number;
}

interface DecodedAudioChunk {
  readonly time: number;
  readonly samples: Int16Array;
}

/** A chunk within this distance of its timestamp is appended without correction, which avoids a click. */
const maxDriftSeconds = 0.01;

/** The format that loses nothing of a track with up to eight channels. */
export function getPcmFormat(track: TrackHeader): PcmFormat {
  return { sampleRate: track.audio?.sampleRate ?? 48_000, channels: Math.min(getChannelCount(track), 8) };
}

/**
 * Yields interleaved 16-bit samples aligned to their timestamps: gaps are filled with silence, and overlaps are
 * trimmed. This is not left to ffmpeg's filters, which lose their state when a concatenated segment changes the sample
 * rate or channel layout.
 */
export async function* readAudioSamples(
  request: AudioReadRequest,
  ffmpegPath: string,
  signal: AbortSignal,
): AsyncGenerator<Int16Array, void> {
  const { sampleRate, channels, startTime } = request;
  const silence = new Int16Array(channels * 8192);
  let writtenSamples = 0;
  let previous: DecodedAudioChunk | undefined;
  for await (const chunk of decodeCorrectedChunks(request, ffmpegPath, signal)) {
    const { time, samples } = chunk;
    const lead = Math.round((time - startTime) * sampleRate) - writtenSamples;
    const stepRatio = previous && ((time - previous.time) * sampleRate * channels) / previous.samples.length;
    const gap = stepRatio !== undefined && isContiguous(lead / sampleRate, stepRatio) ? 0 : lead * channels;
    for (let remaining = gap; remaining > 0; remaining -= silence.length)
      yield silence.subarray(0, remaining);
    const kept = samples.subarray(Math.max(0, -gap));
    if (kept.length > 0) yield kept;
    writtenSamples += (Math.max(0, gap) + kept.length) / channels;
    previous = kept.length > 0 ? chunk : undefined;
  }
}

/**
 * `lead` is the chunk's timestamp minus the end of the audio so far, in seconds. `stepRatio` is its timestamp step
 * divided by the previous chunk's duration.
 */
function isContiguous(lead: number, stepRatio: number): boolean {
  const isDuplicateTimestamp = Math.abs(stepRatio) < 0.01;
  // Only some packets have a timestamp. After a sample rate change, ffmpeg extrapolates the others at the old rate.
  const isExtrapolatedAtOldRate =
    Math.abs(stepRatio - 1) > 0.02 && Math.abs(stepRatio - 1) < 0.6 && Math.abs(lead) < 0.25;
  return isDuplicateTimestamp || isExtrapolatedAtOldRate || Math.abs(lead) < maxDriftSeconds;
}

async function* decodeCorrectedChunks(
  { media: { input, header, plan }, track, sampleRate, channels }: AudioReadRequest,
  ffmpegPath: string,
  signal: AbortSignal,
): AsyncGenerator<DecodedAudioChunk, void> {
  // With the video decoder's seek position, it reads the same packets and so makes the same timestamp corrections.
  const options = [
    ...input.options,
    ...timestampOptions,
    ...getOverflowOptions(input, header),
    ...getSeekOptions(plan.seekSeconds),
  ];
  const format = `-map 0:${track.index} -ar ${sampleRate} -ac ${channels} -c:a pcm_s16le`;
  const output = `${format} -map_metadata -1 -map_chapters -1 -write_index 0 -f nut`.split(' ');
  const args = buildArguments(
    [{ url: input.url, options }],
    [{ url: 'pipe:1', options: output }, createNullOutput(header)],
  );
  const log = new TimestampLog();
  const producer = await startProducer(ffmpegPath, args, {
    signal,
    pipedInput: input.readChunks?.(),
    onLine: ({ text }) => log.parseLine(text),
  });
  const { ffmpeg } = producer;
  try {
    const reader = new NutReader(producer.output);
    const pendingChunks: DecodedAudioChunk[] = [];
    let correctTimestamp: ReturnType<TimestampLog['corrector']['createTimestampMapper']> | undefined;
    for (let hasEnded = false; !hasEnded;) {
      const chunk = await reader.readAudio();
      if (chunk) pendingChunks.push({ ...chunk, time: await log.takeNextTimestamp(ffmpeg, chunk.time) });
      hasEnded = !chunk;
      correctTimestamp ??= log.corrector.createTimestampMapper(track.index);
      for (
        let time;
        pendingChunks.length > 0 && (time = correctTimestamp(pendingChunks[0].time, hasEnded)) !== undefined;
        pendingChunks.shift()
      ) {
        yield { time, samples: pendingChunks[0].samples };
      }
    }
    if (!(await ffmpeg.succeeded) || !ffmpeg.summary.isReported)
      throw ffmpeg.createFailureError(`reading the audio of ${input.name}`);
  } finally {
    producer.close();
  }
}
