import { isDeepStrictEqual } from 'node:util';
import { joinSegments, RxFramesError, type VideoResult, type VideoWarning } from 'rxframes';
import { lastValueFrom, take } from 'rxjs';
import { compareWith } from '../../effects/compare.ts';
import { createEffects } from '../../effects/create-effects.ts';
import { openInput, toEncodingOptions } from '../../video-io.ts';
import { getSourceValues } from '../job.ts';
import { removeSegments, type SplitJob } from './eligibility.ts';
import { SegmentStore, type SegmentRecord } from './store.ts';

interface JoinOptions {
  readonly onWarning: (warning: VideoWarning) => void;
  readonly overwrite?: boolean;
  /** Whether the job was interrupted. The segments from the start up to the first gap then make a partial output. */
  readonly isInterrupted?: boolean;
}

/** Writes `job.output` from the segments in `storeDirectory`. Resolves to undefined if the job must run serially. */
export async function joinStoredSegments(
  job: SplitJob,
  storeDirectory: string,
  { onWarning, overwrite, isInterrupted }: JoinOptions,
): Promise<VideoResult | undefined> {
  const store = SegmentStore.open(storeDirectory);
  const records = store ? readLeadingRecords(store) : [];
  if (records.length === 0 || (!isInterrupted && records.length !== store?.indices.length)) return undefined;
  const { enhance: values = {}, input: inputValues = {}, encoding = {} } = job.settings;
  const context = { onWarning, toneMap: inputValues.toneMap, isMatchFitted: values.sharedGrade };
  try {
    checkOverlaps(records);
    const effects = await createEffects(values, context);
    const segments = records.map(({ segment }) => segment);
    return await lastValueFrom(
      openInput(job.input, getSourceValues(job.settings), context).frames.pipe(
        // Only the first frame's metadata are needed. Effects treat a single frame as a still image.
        take(2),
        values.compare ? compareWith(effects) : effects,
        joinSegments(segments, job.output, { ...toEncodingOptions(encoding), overwrite, onWarning }),
      ),
    );
  } catch (error) {
    const warning = createFallbackWarning(error);
    if (!warning) throw error;
    removeSegments(job);
    onWarning(warning);
    return undefined;
  }
}

/** The warning that a job runs serially, if `error` is a failed verification. */
export function createFallbackWarning(error: unknown): VideoWarning | undefined {
  if (!(error instanceof RxFramesError) || error.code !== 'segment-mismatch') return undefined;
  return { code: 'segment-mismatch', message: `${error.message} The video is processed serially instead.` };
}

/** The records from the first up to a missing or partial one. */
function readLeadingRecords(store: SegmentStore): SegmentRecord[] {
  const records: SegmentRecord[] = [];
  for (const index of store.indices) {
    const record = store.readRecord(index);
    if (record) records.push(record);
    if (!record || record.segment.partial) break;
  }
  return records;
}

/** The first segment decodes as a serial run does, so by induction equal overlaps show that all of them do. */
function checkOverlaps(records: readonly SegmentRecord[]): void {
  const index = records.findIndex(
    ({ headChecksums }, recordIndex) =>
      recordIndex > 0 && !isDeepStrictEqual(headChecksums, records[recordIndex - 1].tailChecksums),
  );
  if (index < 0) return;
  const problem = `seeking to segment ${index + 1} gives other frames than decoding up to it`;
  throw new RxFramesError('segment-mismatch', `The segments cannot be joined: ${problem}.`);
}
