import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { RxFramesError, toSegment, type Frame, type VideoWarning } from 'rxframes';
import { lastValueFrom, tap } from 'rxjs';
import { compareWith } from '../../effects/compare.ts';
import { openInput, toEncodingOptions } from '../../video-io.ts';
import { getSourceValues } from '../job.ts';
import type { ProcessEvent, SegmentAssignment } from '../process-pool.ts';
import { getExtension } from './eligibility.ts';
import { createSegmentEffects, getOverlapSeconds } from './segment-effects.ts';
import { SegmentStore } from './store.ts';

/** Both segments at a boundary checksum the frames in this many seconds before it, and the first after it. */
const checksumSeconds = 0.2;
/** A frame that is held at the start of decoding is retimed to it, and must precede those that both segments use. */
const decodingMarginSeconds = 0.1;
/** More than this are refused by x265. */
const maxEncoderThreads = 16;

/** Encodes one segment into its store, and returns its frame count. `signal` ends it early, as a partial segment. */
export async function encodeSegment(
  { job, storeDirectory, index, threadCount }: SegmentAssignment,
  signal: AbortSignal,
  reportEvent: (event: ProcessEvent) => void,
): Promise<number> {
  const store = SegmentStore.open(storeDirectory);
  if (!store) throw new RxFramesError('not-found', `${storeDirectory} has been removed.`);
  const { split } = store;
  const { enhance: values = {}, input: inputValues = {}, encoding = {} } = job.settings;
  const [head, tail] = [index > 0 ? split.boundaries[index - 1] : undefined, split.boundaries.at(index)];
  const warnings: VideoWarning[] = [];
  const onWarning = (warning: VideoWarning): void => {
    // Where there are gaps, each segment decodes from the start, so the last one has found them all.
    if (warning.code === 'gap-removed' && tail) return;
    warnings.push(warning);
    reportEvent({ type: 'warning', ...warning });
  };

  const { start: requestedStart = 0, duration = Infinity } = inputValues;
  const leadSeconds = Math.max(getOverlapSeconds(values), checksumSeconds) + decodingMarginSeconds;
  const start = head ? Math.max(requestedStart, head.time - leadSeconds) : requestedStart;
  const range = head && { start, duration: requestedStart + duration - start };
  const sourceValues = { ...getSourceValues(job.settings), ...range };
  const [headChecksums, tailChecksums] = [head, tail].map(
    (boundary) => new BoundaryChecksums(boundary?.time),
  );
  const effects = await createSegmentEffects(
    values,
    { onWarning, toneMap: inputValues.toneMap, isMatchFitted: values.sharedGrade },
    { originTime: split.startTime, head, tail },
    (frame) => [headChecksums, tailChecksums].forEach((checksums) => checksums.addFrame(frame)),
  );

  const timeRange = store.getTimeRange(index);
  let share = 0;
  const segment = await lastValueFrom(
    openInput(job.input, sourceValues, { onWarning }).frames.pipe(
      values.compare ? compareWith(effects) : effects,
      tap(({ time }) => (share = (time - timeRange.start) / (timeRange.end - timeRange.start))),
      toSegment(join(storeDirectory, `${index}.${getExtension(job)}`), {
        ...toEncodingOptions(encoding),
        ...{ split, index, outputName: job.output, overwrite: true, signal, onWarning },
        encoderOptions: buildSegmentEncoderOptions(encoding.codec, threadCount),
        onProgress: ({ frames }) => reportEvent({ type: 'progress', frames, share: Math.min(share, 1) }),
      }),
    ),
  );
  await store.writeRecord(index, {
    ...{ segment, warnings },
    headChecksums: headChecksums.values,
    tailChecksums: tailChecksums.values,
  });
  return segment.times.length;
}

/** By default each encoder would start threads, and buffer frames, for all of the machine's cores. */
function buildSegmentEncoderOptions(codec = '', threadCount: number): Record<string, string | number> {
  const threads = Math.min(2 * threadCount, maxEncoderThreads);
  // x265 writes its thread counts among the parameter sets, which must be equal on all machines.
  return /hevc|x265/.test(codec) ? { 'x265-params': `info=0:pools=${threads}` } : { threads };
}

/** Checksums of the frames around a boundary. They show whether a seek gave the frames that continuous decoding does. */
class BoundaryChecksums {
  readonly values: number[] = [];
  readonly #time: number;
  #isComplete = false;

  constructor(time = Infinity) {
    this.#time = time;
  }

  addFrame({ time, planes }: Frame): void {
    if (this.#isComplete || time < this.#time - checksumSeconds) return;
    this.#isComplete = time >= this.#time;
    let checksum = 0;
    for (const { data, stride, width, height, channels } of planes) {
      for (let y = 0; y < height; y++)
        checksum = crc32(data.subarray(y * stride, y * stride + width * channels), checksum);
    }
    this.values.push(checksum);
  }
}
