import { join, parse } from 'node:path';
import type { LutValues } from '../effects/lut.ts';
import type { InputValues } from '../settings/input.ts';
import { computeDigest } from './digest.ts';
import type { JobSettings } from './options.ts';
import { getStateDirectory } from './paths.ts';

/** The work on one video. Paths are absolute. */
export interface BatchJob {
  readonly input: string;
  readonly outDir: string;
  /** The input's relative path, which the outputs mirror, with forward slashes. */
  readonly name: string;
  readonly settings: JobSettings;
  readonly overwrite: boolean;
  readonly pipeline?: string;
  /** When it was queued, in milliseconds since the epoch. Only a worker's jobs have it. */
  readonly queuedAt?: number;
}

/** The files of a job, by content. */
type JobFiles = Partial<
  Record<'video' | 'lines' | 'tum' | 'ply' | 'overlay' | 'report' | 'colmap' | 'gltf' | 'undistorted', string>
>;

/** Inputs with other extensions are written as MP4. */
const preservedExtensions = /^\.(mp4|m4v|mov|mkv|webm|avi|ts|gif|png|jpe?g|bmp|tiff?|webp)$/i;

/**
 * Files in the work directory have a fixed base name, so that no part of the user's file name is interpreted as a
 * pattern.
 */
export const stagingBaseName = 'output';

/** A job's final output paths or, if `workDirectory` is given, its staging paths. */
export function getJobFiles(job: BatchJob, workDirectory?: string): JobFiles {
  const { dir, name, ext } = parse(join(job.outDir, job.name));
  const buildPath = (suffix: string, isRequested: unknown): string | undefined =>
    isRequested
      ? (workDirectory ? join(workDirectory, stagingBaseName) : join(dir, name)) + suffix
      : undefined;
  const { enhance, track, encoding } = job.settings;
  const containerExtension = encoding?.container && `.${encoding.container}`;
  return {
    video: buildPath(
      containerExtension ?? (preservedExtensions.test(ext) ? ext : '.mp4'),
      enhance ?? job.pipeline,
    ),
    lines: buildPath('.jsonl', track),
    tum: buildPath('.tum', track?.tum),
    ply: buildPath('.ply', track?.ply),
    overlay: buildPath(`.overlay${containerExtension ?? '.mp4'}`, track?.overlay),
    report: buildPath('.html', track?.report),
    colmap: buildPath('.colmap', track?.colmap),
    gltf: buildPath('.glb', track?.gltf),
    undistorted: buildPath(`.undistorted${containerExtension ?? '.mp4'}`, track?.undistorted),
  };
}

export function getJobOutputs(job: BatchJob): string[] {
  return Object.values<string | undefined>(getJobFiles(job)).filter((path) => path !== undefined);
}

/** Where the segments of the job's video are kept. */
export function getSegmentDirectory({ outDir, name }: BatchJob): string {
  return join(getStateDirectory(outDir, 'segments'), computeDigest(name));
}

/** The settings with which the job's input is opened. A LUT decides whether HDR is tone-mapped. */
export function getSourceValues({ input, enhance }: JobSettings): InputValues & LutValues {
  return { ...input, lut: enhance?.lut, lutOutput: enhance?.lutOutput };
}
