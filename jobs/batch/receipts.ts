// Each output has a receipt in OUT/.rxframes/receipts. It is written just before the output is committed, so after a
// crash at any point an output is either complete and matches its receipt, or is regenerated.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join, relative, sep } from 'node:path';
import { RxFramesError } from 'rxframes';
import { commitStagedDirectory } from '../../src/files/output-directory.ts';
import { pathExists, commitStagedFile } from '../../src/files/atomic-commit.ts';
import { colmapLayout } from '../../src/formats/colmap.ts';
import { quoteName } from '../../src/support/quote-name.ts';
import { computeFileDigest, computeDigest, computeSampledDigest } from './digest.ts';
import type { JobIdentity } from './fingerprint.ts';
import type { BatchJob } from './job.ts';
import { createStateDirectory, getStateDirectory } from './paths.ts';

const version = 2;

/** The digests are those of {@link JobIdentity}. */
interface Receipt {
  readonly version: number;
  /** Relative to the output directory. Informational only: a receipt is looked up by its own file name. */
  readonly output: string;
  /** Version 1 has only this in place of `input` and `settings`, and so cannot tell which of them has changed. */
  readonly fingerprint?: string | null;
  /** `digest` is missing if the input could not be read to its end. */
  readonly input?: { readonly sample: string; readonly times: string; readonly digest?: string };
  /** Null if the output is partial. */
  readonly settings?: string | null;
  readonly frames?: number;
  /** When the job was queued or, without a queue, finished. In milliseconds since the epoch. */
  readonly requestedAt?: number;
  /** The output's size and a digest of its head and tail, which is enough to skip a job. */
  readonly contents: string;
  /** Digest of the whole output, which must be unchanged for the output to be replaced. Version 1 may lack it. */
  readonly wholeContents?: string;
  /** Digest of the whole previous output, which is still there if the batch was killed before the rename. */
  readonly replacedContents?: string;
}

/** A job with its identity. `signal` cancels the reading of files. */
export interface IdentifiedJob extends BatchJob {
  readonly identity: JobIdentity;
  readonly signal?: AbortSignal;
}

/** The file that currently exists at an output path. */
type ExistingOutput =
  /** A batch wrote it from the same input, and it is unchanged. */
  | { readonly state: 'replaceable'; readonly fileDigest: string }
  /** `foreign`: no batch wrote it. `unknown-input`: its receipt does not identify the input. */
  | { readonly state: 'missing' | 'foreign' | 'edited' | 'other-input' | 'unknown-input' };

/** Whether `output` was made from this job's input and settings. Reads the whole input only if its times changed. */
export async function isOutputUpToDate(
  { outDir, identity }: IdentifiedJob,
  output: string,
): Promise<boolean> {
  const receipt = findReceipt(outDir, output);
  if (!receipt || receipt.contents !== computeSampledDigest(resolveMainFile(output))) return false;
  const { input, settings, fingerprint } = receipt;
  if (!input) return fingerprint === identity.fingerprint;
  if (settings !== identity.settingsDigest || input.sample !== identity.inputSample) return false;
  return input.times === identity.inputTimes || input.digest === (await identity.getInputDigest());
}

/** May read the whole input and output, so call it only for an output that is to be replaced. */
export async function inspectExistingOutput(
  { outDir, identity, signal }: IdentifiedJob,
  output: string,
): Promise<ExistingOutput> {
  if (!pathExists(output)) return { state: 'missing' };
  const receipt = findReceipt(outDir, output);
  if (!receipt) return { state: 'foreign' };
  const { input, fingerprint, contents, wholeContents, replacedContents } = receipt;
  if (input?.digest === undefined) {
    if (fingerprint !== identity.fingerprint) return { state: 'unknown-input' };
  } else if (input.sample !== identity.inputSample || input.digest !== (await identity.getInputDigest()))
    return { state: 'other-input' };
  const mainFile = resolveMainFile(output);
  const fileDigest = await computeFileDigest(mainFile, signal);
  const isIntact =
    wholeContents === undefined
      ? contents === computeSampledDigest(mainFile)
      : [wholeContents, replacedContents].includes(fileDigest);
  return isIntact ? { state: 'replaceable', fileDigest } : { state: 'edited' };
}

/** The receipt of `output`, if both exist. Throws if it has a newer version. */
export function findReceipt(outDir: string, output: string): Partial<Receipt> | undefined {
  if (!statSync(resolveMainFile(output), { throwIfNoEntry: false })?.isFile()) return undefined;
  const path = getReceiptPath(outDir, output);
  let receipt: Partial<Receipt>;
  try {
    receipt = Object(JSON.parse(readFileSync(path, 'utf8'))) as Partial<Receipt>;
  } catch {
    return undefined;
  }
  if ((receipt.version ?? version) <= version) return receipt;
  throw new RxFramesError(
    'newer-format',
    `${path} was written by a newer rxframes. Upgrade, or choose another output directory.`,
  );
}

/** A COLMAP model, the only directory output, is identified by one of its files, since trainers add others. */
function resolveMainFile(output: string): string {
  const isDirectory = statSync(output, { throwIfNoEntry: false })?.isDirectory();
  return isDirectory ? join(output, colmapLayout.mainFile) : output;
}

/**
 * Does the slow part of a commit, and returns the synchronous rest: writing the receipt and renaming `stagingPath` to
 * `output`. If a file that may not be replaced is there, the staged file is kept beside it. `frames` is undefined for
 * the partial output of a failed job.
 */
export async function prepareCommit(
  job: IdentifiedJob,
  stagingPath: string,
  output: string,
  frames: number | undefined,
): Promise<() => void> {
  const { outDir, identity, signal } = job;
  await syncFiles(stagingPath);
  const receipt: Receipt = {
    version,
    output: getRelativeOutputPath(outDir, output),
    input: {
      sample: identity.inputSample,
      times: identity.inputTimes,
      digest: await identity.getInputDigest().catch(() => undefined),
    },
    settings: frames === undefined ? null : identity.settingsDigest,
    frames,
    requestedAt: job.queuedAt ?? Date.now(),
    contents: computeSampledDigest(resolveMainFile(stagingPath)),
    wholeContents: await computeFileDigest(resolveMainFile(stagingPath), signal),
  };
  const existing = await inspectExistingOutput(job, output);
  const replacedContents = existing.state === 'replaceable' ? existing.fileDigest : undefined;
  const overwrite = job.overwrite || existing.state === 'replaceable';
  return () => {
    if (overwrite || existing.state === 'missing') {
      const receiptStagingPath = `${stagingPath}.receipt`;
      writeFileSync(receiptStagingPath, `${JSON.stringify({ ...receipt, replacedContents })}\n`, {
        flush: true,
      });
      createStateDirectory(outDir, 'receipts');
      moveOutput(receiptStagingPath, getReceiptPath(outDir, output), true);
    }
    moveOutput(stagingPath, output, overwrite);
  };
}

function moveOutput(stagingPath: string, path: string, overwrite: boolean): void {
  mkdirSync(dirname(path), { recursive: true });
  if (statSync(stagingPath).isDirectory())
    commitStagedDirectory(stagingPath, path, { layout: colmapLayout, overwrite, inputs: [] });
  else commitStagedFile(stagingPath, { name: quoteName(path), path, overwrite, isStream: false });
}

/** Without the fsync, a power failure could leave incomplete data under the final name. */
async function syncFiles(path: string): Promise<void> {
  if (statSync(path).isDirectory()) {
    for (const name of readdirSync(path)) await syncFiles(join(path, name));
    return;
  }
  await using file = await open(path, 'r+');
  await file.sync();
}

function getRelativeOutputPath(outDir: string, output: string): string {
  return relative(outDir, output).replaceAll(sep, '/');
}

function getReceiptPath(outDir: string, output: string): string {
  return join(
    getStateDirectory(outDir, 'receipts'),
    `${computeDigest(getRelativeOutputPath(outDir, output))}.json`,
  );
}
