// A job as serialized for the queue. Anyone who can reach Redis can write one, so a worker treats it as untrusted
// input.
import { closeSync, existsSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { RxFramesError } from 'rxframes';
import { z } from 'zod';
import { pathExists } from '../../../src/files/atomic-commit.ts';
import { toSystemPath } from '../../../src/files/path-encoding.ts';
import { computeDigest } from '../digest.ts';
import { getJobOutputs, getSegmentDirectory, type BatchJob } from '../job.ts';
import { parseWithSchema, getSettingsFiles, settingsSchema } from '../options.ts';
import { getStateDirectory, isWithinDirectory, resolveRealPath } from '../paths.ts';
import type { RawValues } from '../settings.ts';
import { findForbiddenFlags, findSecretFlags } from './raw-settings.ts';

const messageSchema = z.strictObject({
  version: z.literal(1, 'this worker knows only version 1. Upgrade it'),
  input: z.string(),
  outDir: z.string(),
  name: z.string().min(1),
  settings: settingsSchema,
  overwrite: z.boolean(),
  /** Identifies the pipeline without naming a module to load. */
  pipelineDigest: z.string().optional(),
});

/** One segment of a video's job. A release without segments rejects it by its version. */
const segmentMessageSchema = z.strictObject({
  version: z.literal(2, 'this worker knows only versions 1 and 2. Upgrade it'),
  video: z.unknown(),
  segmentIndex: z.int().nonnegative(),
});

/** `video` is the message of the whole job. */
export function toSegmentMessage(video: unknown, segmentIndex: number): object {
  return { version: 2, video, segmentIndex };
}

/** Parses a queued segment. Throws if its job exceeds the worker's limits. */
export function fromSegmentMessage(message: unknown, limits: WorkerLimits): { job: BatchJob; index: number } {
  const { video, segmentIndex } = parseWithSchema(segmentMessageSchema, message, 'the queued segment');
  return { job: fromMessage(video, limits), index: segmentIndex };
}

export function toMessage({ pipeline, ...job }: BatchJob): object {
  const secrets = findSecretFlags(job.settings);
  if (secrets.length > 0)
    throw new RxFramesError(
      'invalid-option',
      `${secrets.join(' and ')} may hold a password, and cannot go through a queue. Leave it out: workers read only files.`,
    );
  return { version: 1, ...job, pipelineDigest: pipeline && computeDigest(readFileSync(pipeline)) };
}

/** What a worker was started with. The paths are absolute, and `root` has its links resolved. */
export interface WorkerLimits extends RawValues {
  readonly root: string;
  readonly pipeline?: string;
}

/** Parses a queued job. Throws if it exceeds the worker's limits. */
export function fromMessage(message: unknown, { root, pipeline, ...allowed }: WorkerLimits): BatchJob {
  const { input, outDir, name, settings, overwrite, pipelineDigest } = parseWithSchema(
    messageSchema,
    message,
    'the queued job',
  );
  if (
    pipelineDigest !== undefined &&
    pipelineDigest !== (pipeline && computeDigest(readFileSync(pipeline)))
  ) {
    const workerPipeline = pipeline ? 'a different one' : 'none';
    throw createRejectionError(
      `The job needs a pipeline, and the worker has ${workerPipeline}. Start the workers with the same --pipeline.`,
    );
  }
  const forbidden = [...findForbiddenFlags(settings, allowed), ...findSecretFlags(settings)];
  if (forbidden.length > 0) {
    const flags = forbidden.join(' and ');
    throw createRejectionError(
      `The job has a ${flags} that the worker was not started with. Start the workers with the same ${flags}.`,
    );
  }
  const job = { input, outDir, name, settings, overwrite, pipeline: pipelineDigest && pipeline };
  const sources = [input, ...getSettingsFiles(settings)];
  const outputs = getJobOutputs(job);
  const directories = [
    getStateDirectory(outDir, 'receipts'),
    getStateDirectory(outDir, 'work'),
    getSegmentDirectory(job),
    dirname(join(outDir, name)),
  ];
  for (const path of [...sources, outDir, ...directories, ...outputs]) checkInsideRoot(root, path);
  sources.forEach(checkSelfContained);
  if (outputs.length === 0) throw createRejectionError('The job asks for no output.');
  if (outputs.map(resolveRealPath).some((output) => sources.map(resolveRealPath).includes(output))) {
    throw createRejectionError('The job would overwrite its own input.');
  }
  return job;
}

function checkInsideRoot(root: string, path: string): void {
  const isDanglingLink = pathExists(path) && !existsSync(toSystemPath(path));
  if (
    isAbsolute(path) &&
    resolve(path) === path &&
    !isDanglingLink &&
    isWithinDirectory(root, resolveRealPath(path))
  )
    return;
  throw createRejectionError(`${path} is outside the worker's --root, ${root}.`);
}

/** Patterns, directories and playlists refer to further files, which could lie outside the root. */
function checkSelfContained(path: string): void {
  if (!statSync(toSystemPath(path), { throwIfNoEntry: false })?.isFile()) {
    throw createRejectionError(
      `The worker has no file ${path}. All machines need the storage at the same path.`,
    );
  }
  const header = Buffer.alloc(4096);
  const descriptor = openSync(toSystemPath(path), 'r');
  try {
    readSync(descriptor, header);
  } finally {
    closeSync(descriptor);
  }
  if (/#EXTM3U|ffconcat version|<MPD|<(\w+:)?CompositionPlaylist/i.test(header.toString('latin1'))) {
    throw createRejectionError(`${path} is a playlist, which could name files outside the worker's --root.`);
  }
}

function createRejectionError(message: string): RxFramesError {
  return new RxFramesError('job-refused', message);
}
