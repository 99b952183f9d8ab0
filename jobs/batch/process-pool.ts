import { fork, type ChildProcess } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { DropReason } from 'rxframes';
import { defer, Observable, switchMap } from 'rxjs';
import { createPackageRequire } from '../../src/files/require-installed.ts';
import { computeDigest } from './digest.ts';
import type { BatchJob } from './job.ts';
import type { SplitJob } from './segments/eligibility.ts';

/** The message that starts a job in a child process. */
export interface JobAssignment {
  readonly job: BatchJob;
  /** Where the child writes. The parent commits the files to their output paths. */
  readonly workDirectory: string;
  /** The store whose segments make up the video, if it has been split. */
  readonly storeDirectory?: string;
}

/** The message that starts the encoding of one segment. */
export interface SegmentAssignment {
  readonly job: SplitJob;
  readonly storeDirectory: string;
  readonly index: number;
  readonly threadCount: number;
  /** A temporary directory. */
  readonly workDirectory: string;
}

export type Assignment = JobAssignment | SegmentAssignment;

/** The message that ends the current segment early. */
export type StopMessage = 'stop';

/** What a job's process reports. It ends with `finished` or `failed`. */
export type ProcessEvent =
  | { readonly type: 'progress'; readonly frames: number; readonly share?: number }
  | {
      readonly type: 'warning';
      readonly code: string;
      readonly message: string;
      readonly reason?: DropReason;
    }
  | { readonly type: 'finished'; readonly frames: number }
  | { readonly type: 'failed'; readonly code: string; readonly message: string };

/** After an outcome the process exits, unless it sets `isReusable` to accept another job. */
export type ProcessMessage = ProcessEvent & { readonly isReusable?: boolean };

/** A process that is idle for this long is killed to free its memory. */
const idleTimeoutMs = 5000;

/**
 * Isolates each job in a child process, so that a crash or a leak in a user's pipeline cannot affect another. Node's
 * start-up and JIT warm-up cost more than a short clip does, so a process that ends a job cleanly is reused.
 */
export class JobProcessPool {
  readonly #threadsPerProcess: number;
  readonly #maxBusyCount: number;
  readonly #idleProcesses = new Map<ChildProcess, NodeJS.Timeout>();
  /** One function for each assignment, in order of arrival, that starts it. The first `#maxBusyCount` have been called. */
  readonly #queue: (() => void)[] = [];

  /** At most `maxBusyCount` processes work at once. Each has `threadsPerProcess` for its kernels. */
  constructor(maxBusyCount: number, threadsPerProcess: number) {
    this.#maxBusyCount = maxBusyCount;
    this.#threadsPerProcess = threadsPerProcess;
  }

  /** Unsubscribing kills the process. `stopSignal` makes it finish a segment early instead. */
  run(assignment: Assignment, stopSignal?: AbortSignal): Observable<ProcessEvent> {
    return new Observable((subscriber) => {
      const events = defer(() => findProgram(assignment.workDirectory)).pipe(
        switchMap((program) =>
          this.#assignJob(this.#acquireIdleProcess() ?? this.#spawnProcess(program), assignment, stopSignal),
        ),
      );
      const start = (): void => void events.subscribe(subscriber);
      if (this.#queue.push(start) <= this.#maxBusyCount) start();
      return () => {
        const index = this.#queue.indexOf(start);
        this.#queue.splice(index, 1);
        if (index < this.#maxBusyCount) this.#queue.at(this.#maxBusyCount - 1)?.();
      };
    });
  }

  /** Ends the processes that have no job. */
  close(): void {
    for (const child of this.#idleProcesses.keys()) this.#killProcess(child);
  }

  #spawnProcess(program: string): ChildProcess {
    const child = fork(program, {
      execArgv: [],
      env: { RXFRAMES_THREADS: String(this.#threadsPerProcess), ...process.env },
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    return child.on('disconnect', () => this.#removeIdleProcess(child));
  }

  #addIdleProcess(child: ChildProcess): void {
    const timer = setTimeout(() => this.#killProcess(child), idleTimeoutMs);
    this.#idleProcesses.set(child, timer);
  }

  #acquireIdleProcess(): ChildProcess | undefined {
    const child = [...this.#idleProcesses.keys()].at(-1);
    if (child) this.#removeIdleProcess(child);
    return child;
  }

  #removeIdleProcess(child: ChildProcess): void {
    clearTimeout(this.#idleProcesses.get(child));
    this.#idleProcesses.delete(child);
  }

  #killProcess(child: ChildProcess): void {
    this.#removeIdleProcess(child);
    child.kill('SIGKILL');
  }

  #assignJob(
    child: ChildProcess,
    assignment: Assignment,
    stopSignal?: AbortSignal,
  ): Observable<ProcessEvent> {
    return new Observable((subscriber) => {
      let outcome: ProcessEvent | undefined;
      let isBusy = true;
      const completeWith = (event: ProcessEvent): void => {
        subscriber.next(event);
        subscriber.complete();
      };
      const onMessage = ({ isReusable, ...event }: ProcessMessage): void => {
        if (isReusable) {
          isBusy = false;
          this.#addIdleProcess(child);
          completeWith(event);
        } else if (event.type === 'finished' || event.type === 'failed') outcome ??= event;
        else subscriber.next(event);
      };
      const onError = (error: Error): void => subscriber.error(error);
      const onClose = (code: number | null, signal: string | null): void =>
        completeWith(outcome ?? createCrashEvent(code, signal));
      child.on('message', onMessage).on('error', onError).on('close', onClose);
      // If it dies before it listens, `close` reports that.
      child.send(assignment, () => undefined);
      const sendStop = (): void => void child.send('stop' satisfies StopMessage, () => undefined);
      if (stopSignal?.aborted) sendStop();
      stopSignal?.addEventListener('abort', sendStop);
      return () => {
        stopSignal?.removeEventListener('abort', sendStop);
        if (isBusy) child.kill('SIGKILL');
        else child.off('message', onMessage).off('error', onError).off('close', onClose);
      };
    });
  }
}

function createCrashEvent(code: number | null, signal: string | null): ProcessEvent {
  const exitDescription = signal
    ? `was killed by ${signal}, perhaps for lack of memory`
    : `exited with code ${String(code)}`;
  return { type: 'failed', code: 'job-crashed', message: `The job's process ${exitDescription}.` };
}

/**
 * The child's entry script in the installed package. When rxframes is bundled into one file, it writes out an embedded
 * copy.
 */
async function findProgram(workDirectory: string): Promise<string> {
  try {
    return join(dirname(createPackageRequire().resolve('rxframes/package.json')), 'dist/batch-job.js');
  } catch {
    const copy = join(workDirectory, 'job.cjs');
    writeFileSync(copy, (await import('./generated/job-program.ts')).program);
    return copy;
  }
}

/** Identifies the code that the processes run: the installed package's version, or a digest of the embedded copy. */
export async function getProgramVersion(): Promise<string> {
  try {
    return (createPackageRequire()('rxframes/package.json') as { version: string }).version;
  } catch {
    return computeDigest((await import('./generated/job-program.ts')).program);
  }
}
