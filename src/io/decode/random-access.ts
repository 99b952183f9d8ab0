/** Reads the frames that are on screen at given times, in the order of those times. */
import { hasAppearedBy } from '../../ffmpeg/input/frame-selection.ts';
import { isUnrepeatable } from '../../ffmpeg/input/network.ts';
import { isSeekable } from '../../ffmpeg/input/seeking.ts';
import type { DecodePlan } from '../../ffmpeg/input/decode-plan.ts';
import type { RawFrame } from '../../ffmpeg/nut/reader.ts';
import { VideoError } from '../../support/video-error.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { defaultFrameRate } from '../../timing/frame-rate.ts';
import { checkTimeWithinInput } from '../../timing/requested-times.ts';
import type { DecoderRequest } from './decoder-request.ts';
import { probeDecoder } from './decoder.ts';
import { readLastFrameDuration } from './frame-durations.ts';
import { FrameSeeker, type DisplayedFrame } from './frame-seeker.ts';
import { TrackReader } from './track-reader.ts';

/** What describes the frames of a track. */
export type DecodedTrack = Pick<TrackReader, 'request' | 'decoder' | 'needsAudioRetiming'>;

interface TrackFrame extends DisplayedFrame {
  readonly track: DecodedTrack;
}

/** A requested time, and its index among all. */
interface TimeEntry {
  readonly time: number;
  readonly index: number;
}

/** Unsorted times are sorted in batches of this many, which bounds the number of buffered frames. */
const maxUnsortedCount = 32;

/** Yields one frame for each of `times`. `requests` has one entry for each segment of the input. */
export async function* readFramesAtTimes(
  requests: AsyncIterable<DecoderRequest>,
  times: readonly number[],
  warn: WarningReporter,
): AsyncGenerator<{ rawFrame: RawFrame; duration: number; track: DecodedTrack }, void> {
  const bufferedFrames = new Map<number, TrackFrame>();
  let lastFrameDuration: number | undefined;
  let nextIndex = 0;
  const entries = times.map((time, index) => ({ time, index }));
  for await (const [{ index }, frame] of selectFrames(requests, entries, warn)) {
    bufferedFrames.set(index, frame);
    for (let next; (next = bufferedFrames.get(nextIndex)); bufferedFrames.delete(nextIndex++)) {
      const { rawFrame, nextTime, track } = next;
      if (nextTime !== undefined) {
        yield { rawFrame, duration: nextTime - rawFrame.time, track };
        continue;
      }
      const duration = (lastFrameDuration ??= await measureLastFrame(next));
      // A player holds the last frame until the audio ends.
      const { header } = track.decoder;
      const isDeclared =
        !track.request.input.images && !header.isDurationImplausible && !header.isConcatenated;
      const endTime = Math.max(rawFrame.time + duration, (isDeclared && header.duration) || 0);
      checkTimeWithinInput(track.request.input.name, times[nextIndex], endTime);
      yield { rawFrame, duration, track };
    }
  }
}

async function measureLastFrame({ rawFrame, track: { request, decoder } }: TrackFrame): Promise<number> {
  const frameRate = request.input.images ? request.settings.frameRate : decoder.plan.videoHeader.frameRate;
  return (
    (await readLastFrameDuration(request, decoder, rawFrame.time)) ?? 1 / (frameRate ?? defaultFrameRate)
  );
}

/** Yields each entry with its frame, in any order. ffmpeg selects the frames where it can, and this process the rest. */
async function* selectFrames(
  requests: AsyncIterable<DecoderRequest>,
  entries: readonly TimeEntry[],
  warn: WarningReporter,
): AsyncGenerator<[TimeEntry, TrackFrame], void> {
  const pendingEntries = new Set(sortEntries(entries));
  let firstPlan: DecodePlan | undefined;
  let previous: TrackFrame | undefined;
  for await (const request of requests) {
    if (!request.input.images && !isUnrepeatable(request.input)) {
      for await (const selected of seekFrames(request, entries, warn)) {
        pendingEntries.delete(selected[0]);
        yield selected;
      }
      if (pendingEntries.size === 0) return;
    }
    const track = await TrackReader.open({ ...request, firstPlan }, warn);
    firstPlan ??= track.decoder.plan;
    for await (const rawFrame of track.readFrames()) {
      for (const entry of pendingEntries) {
        if (!previous || hasAppearedBy(rawFrame.time, entry.time)) break;
        pendingEntries.delete(entry);
        if (pendingEntries.size === 0) track.warnIfCorrupt();
        yield [entry, { ...previous, nextTime: rawFrame.time }];
      }
      if (pendingEntries.size === 0) return;
      previous = { rawFrame, track };
    }
  }
  if (!previous) throw new VideoError('no-frames', 'The input has no frames.');
  for (const entry of pendingEntries) yield [entry, previous];
}

/** Returns early if the input's timestamps need repair. */
async function* seekFrames(
  request: DecoderRequest,
  entries: readonly TimeEntry[],
  warn: WarningReporter,
): AsyncGenerator<[TimeEntry, TrackFrame], void> {
  const decoder = await probeDecoder(request);
  decoder.close();
  if (decoder.header.isConcatenated) return;
  const track = { request, decoder, needsAudioRetiming: false };
  const seeker = new FrameSeeker(request, decoder, warn);
  for (const batch of isSeekable(request.input, decoder.header) ? splitIntoBatches(entries) : [entries]) {
    const sortedEntries = sortEntries(batch);
    let frameCount = 0;
    for await (const frame of seeker.readFrames(sortedEntries.map(({ time }) => time)))
      yield [sortedEntries[frameCount++], { ...frame, track }];
    if (frameCount < batch.length) return;
  }
}

/** Each batch ascends after its first `maxUnsortedCount` entries, so that sorted times form one batch. */
function splitIntoBatches(entries: readonly TimeEntry[]): TimeEntry[][] {
  const batches: TimeEntry[][] = [[]];
  for (const entry of entries) {
    const batch = batches[batches.length - 1];
    if (batch.length < maxUnsortedCount || entry.time >= batch[batch.length - 1].time) batch.push(entry);
    else batches.push([entry]);
  }
  return batches;
}

function sortEntries(entries: readonly TimeEntry[]): TimeEntry[] {
  return entries.toSorted((first, second) => first.time - second.time);
}
