import { accessSync, constants, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { dirname, join, parse } from 'node:path';
import { threadCount } from 'rxframes';
import {
  catchError,
  concatMap,
  defer,
  filter,
  finalize,
  from,
  of,
  startWith,
  switchMap,
  type Observable,
} from 'rxjs';
import { createWriteError } from '../../src/files/errors.ts';
import { commitAll } from '../../src/files/atomic-commit.ts';
import { quoteName } from '../../src/support/quote-name.ts';
import { describeFailure } from '../failure.ts';
import { createFailureEvent, type JobEvent, type QueueNotice } from './events.ts';
import { inspectJob } from './inspect-job.ts';
import { getJobOutputs, getSegmentDirectory, stagingBaseName, type BatchJob } from './job.ts';
import { withLock, type Lock } from './lock.ts';
import type { JobProcessPool, ProcessEvent } from './process-pool.ts';
import { prepareCommit, type IdentifiedJob } from './receipts.ts';
import { removeSegments } from './segments/eligibility.ts';
import { createWarningFilter } from './segments/warning-filter.ts';
import { runInProcesses, type SplitRules } from './split-job.ts';

/** Divides the cores among `concurrency` concurrent jobs. */
export function computeThreadsPerJob(concurrency: number): number {
  return Math.max(1, Math.floor(threadCount() / concurrency));
}

/**
 * Does one job on this machine, while holding the lock on its outputs. A failure is an event, never an error. Without
 * `splitRules` the video is processed serially.
 */
export function runJob(
  job: BatchJob,
  processPool: JobProcessPool,
  splitRules?: SplitRules,
): Observable<JobEvent | QueueNotice> {
  const { dir, name } = parse(job.name);
  // All of a job's outputs share their base name, and some file systems ignore its case.
  const key = `job ${dir}/${name}`.normalize().toLowerCase();
  const lockRequest = { outDir: job.outDir, key, path: `${getOutputBasePath(job)}.*` };
  // Skipping needs no lock, and so no write access. What may be replaced is decided under the lock.
  return runIfDue({ ...job, overwrite: true }, () =>
    withLock(lockRequest, (lock) =>
      runIfDue(job, (identifiedJob) => {
        const workDirectory = createWorkDirectory(job, lock);
        // The input is hashed while it is decoded, since it may be gone afterwards.
        identifiedJob.identity.getInputDigest().catch(() => undefined);
        const isNewWarning = createWarningFilter();
        return runInProcesses({ job, workDirectory }, processPool, splitRules, identifiedJob.signal).pipe(
          concatMap((event) => handleProcessEvent(identifiedJob, { lock, workDirectory }, event)),
          filter((event) => event.type !== 'warning' || isNewWarning(event)),
          startWith({ type: 'started', input: job.input } as const),
        );
      }),
    ),
  ).pipe(catchError((error) => of(createFailureEvent(job.input, error))));
}

function runIfDue<Event>(
  job: BatchJob,
  run: (job: IdentifiedJob) => Observable<Event>,
): Observable<Event | JobEvent> {
  return defer(() => {
    const controller = new AbortController();
    return from(inspectJob(job, controller.signal)).pipe(
      switchMap((inspection) => (inspection.type === 'due' ? run(inspection.job) : of(inspection))),
      finalize(() => controller.abort()),
    );
  });
}

/** Converts a child process's event to a job event. For the final event, it first commits the staged outputs. */
async function handleProcessEvent(
  job: IdentifiedJob,
  staging: JobStaging,
  event: ProcessEvent,
): Promise<JobEvent> {
  const { input } = job;
  if (event.type === 'progress') return { ...event, input };
  if (event.type === 'finished') {
    await commitStagedOutputs(job, staging, event.frames);
    removeSegments({ segmentDirectory: getSegmentDirectory(job) });
    return { ...event, input, outputs: getJobOutputs(job) };
  }
  const message = event.message.replaceAll(join(staging.workDirectory, stagingBaseName), () =>
    getOutputBasePath(job),
  );
  if (event.type === 'warning') return { ...event, input, message };
  // The loss of the lock also removes the work directory, and is then the cause of the failure.
  staging.lock.renew();
  // Files get their staging names only once they are playable, so those of a failed job are kept too.
  return commitStagedOutputs(job, staging, undefined).then(
    () => ({ ...event, input, message }),
    (error: unknown) => ({ ...event, input, message: `${message} ${describeFailure(error)}` }),
  );
}

interface JobStaging {
  readonly lock: Lock;
  readonly workDirectory: string;
}

async function commitStagedOutputs(
  job: IdentifiedJob,
  { lock, workDirectory }: JobStaging,
  frames: number | undefined,
): Promise<void> {
  lock.renew();
  const commits: (() => void)[] = [];
  for (const name of readdirSync(workDirectory).filter((entry) => entry.startsWith(stagingBaseName))) {
    const output = getOutputBasePath(job) + name.slice(stagingBaseName.length);
    commits.push(await prepareCommit(job, join(workDirectory, name), output, frames));
  }
  lock.renew();
  commitAll(commits);
}

/** The path of a job's outputs without their suffixes. */
function getOutputBasePath(job: BatchJob): string {
  const { dir, name } = parse(join(job.outDir, job.name));
  return join(dir, name);
}

/** Also detects an unwritable output directory before the job starts. */
function createWorkDirectory(job: BatchJob, lock: Lock): string {
  const outputDirectory = dirname(join(job.outDir, job.name));
  const workDirectory = join(lock.directory, 'staging');
  try {
    if (existsSync(outputDirectory)) accessSync(outputDirectory, constants.W_OK);
    mkdirSync(workDirectory, { mode: 0o700 });
    return workDirectory;
  } catch (error) {
    throw createWriteError(`to the directory ${quoteName(outputDirectory)}`, error);
  }
}
