// A store is a directory named after its input, settings and rxframes version. It holds split.json, and for each
// finished segment a video and a record. A record is written last and has the video's digest, so after a crash at any
// point a segment is either intact or is encoded again.
import { randomUUID } from 'node:crypto';
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { VideoSegment, VideoSplit, VideoWarning } from 'rxframes';
import { computeDigest, computeFileDigest } from '../digest.ts';

/** Of the files below. It is part of the directory's name too, so a release never opens another's store. */
export const storeVersion = 1;

/** A finished segment. */
export interface SegmentRecord {
  readonly segment: VideoSegment;
  /** Checksums of the source frames that it shares with the previous segment and with the next. */
  readonly headChecksums: readonly number[];
  readonly tailChecksums: readonly number[];
  readonly warnings: readonly VideoWarning[];
}

interface StoredRecord extends SegmentRecord {
  /** Two processes may have planned at once. */
  readonly splitDigest: string;
  readonly fileDigest: string;
}

/** The segments of one job. */
export class SegmentStore {
  readonly directory: string;
  readonly split: VideoSplit;

  /** Undefined unless `directory` holds a store. */
  static open(directory: string): SegmentStore | undefined {
    const split = readVersionedFile(join(directory, 'split.json')) as VideoSplit | undefined;
    return split && new SegmentStore(directory, split);
  }

  /** `directory` must exist. */
  static create(directory: string, split: VideoSplit): SegmentStore {
    writeVersionedFile(join(directory, 'split.json'), split);
    return new SegmentStore(directory, split);
  }

  private constructor(directory: string, split: VideoSplit) {
    this.directory = directory;
    this.split = split;
  }

  get indices(): number[] {
    return Array.from({ length: this.split.boundaries.length + 1 }, (_, index) => index);
  }

  /** A segment's range of source times, in seconds. The last one's end is an estimate. */
  getTimeRange(index: number): { start: number; end: number } {
    const { startTime, endTime, boundaries } = this.split;
    return {
      start: index > 0 ? boundaries[index - 1].time : startTime,
      end: boundaries.at(index)?.time ?? endTime,
    };
  }

  /** The record of a segment, which may be partial. Its video is not checked. */
  readRecord(index: number): StoredRecord | undefined {
    const record = readVersionedFile(this.#getRecordPath(index)) as StoredRecord | undefined;
    if (record?.splitDigest !== this.#getSplitDigest()) return undefined;
    return {
      ...record,
      segment: { ...record.segment, path: join(this.directory, basename(record.segment.path)) },
    };
  }

  /** The record of a complete segment whose video is intact. */
  async findFinishedRecord(index: number): Promise<SegmentRecord | undefined> {
    const record = this.readRecord(index);
    if (!record || record.segment.partial) return undefined;
    const fileDigest = await computeFileDigest(record.segment.path).catch(() => undefined);
    return fileDigest === record.fileDigest ? record : undefined;
  }

  async writeRecord(index: number, record: SegmentRecord): Promise<void> {
    const { path } = record.segment;
    const stored: StoredRecord = {
      ...record,
      segment: { ...record.segment, path: basename(path) },
      splitDigest: this.#getSplitDigest(),
      fileDigest: await computeFileDigest(path),
    };
    writeVersionedFile(this.#getRecordPath(index), stored);
  }

  removeRecord(index: number): void {
    rmSync(this.#getRecordPath(index), { force: true });
  }

  #getRecordPath(index: number): string {
    return join(this.directory, `${index}.json`);
  }

  #getSplitDigest(): string {
    return computeDigest(JSON.stringify(this.split));
  }
}

/** Undefined if the file is missing, incomplete or of another version. */
function readVersionedFile(path: string): unknown {
  try {
    const { version, contents } = JSON.parse(readFileSync(path, 'utf8')) as Record<string, unknown>;
    return version === storeVersion ? contents : undefined;
  } catch {
    return undefined;
  }
}

function writeVersionedFile(path: string, contents: object): void {
  const stagingPath = `${path}.${randomUUID()}`;
  writeFileSync(stagingPath, JSON.stringify({ version: storeVersion, contents }));
  renameSync(stagingPath, path);
}
