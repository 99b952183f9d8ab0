// The child process that runs jobs, one at a time; see process-pool.ts.
import { rmSync } from 'node:fs';
import { setThreadCount, threadCount, tuneProcessForVideo } from 'rxframes';
import { ignoreClosedPipes } from '../../standard-output.ts';
import { createFailureEvent } from '../events.ts';
import type {
  Assignment,
  ProcessEvent,
  ProcessMessage,
  SegmentAssignment,
  StopMessage,
} from '../process-pool.ts';
import { encodeSegment } from '../segments/encode-segment.ts';
import { executeJob } from './execute-job.ts';

/** WebAssembly memory never shrinks, so a process whose resident set exceeds this is not reused. */
const maxReusableRssBytes = 512 * 2 ** 20;
const drainTimeoutMs = 1000;

let currentAssignment: Assignment | undefined;
let stopController = new AbortController();

function sendToParent(message: ProcessMessage): void {
  process.send?.(message, () => undefined);
}

function exitWithEvent(event: ProcessEvent): void {
  // A user's pipeline may hold timers or sockets that would keep the process alive.
  process.send?.(event, () => process.exit());
}

/**
 * Resolves to whether the event loop drains within `drainTimeoutMs`, which shows that the job left no ffmpeg process,
 * timer or open pipe.
 */
function waitForEventLoopDrain(): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, drainTimeoutMs, false).unref();
    process.channel?.unref();
    process.once('beforeExit', () => {
      clearTimeout(timer);
      process.channel?.ref();
      resolve(true);
    });
  });
}

async function runSegment(assignment: SegmentAssignment): Promise<number> {
  using resources = new DisposableStack();
  resources.adopt(threadCount(), setThreadCount);
  setThreadCount(Math.min(threadCount(), assignment.threadCount));
  // These too may reach the whole process group, and the parent then asks for a partial segment.
  for (const name of ['SIGTERM', 'SIGHUP']) {
    const ignoreSignal = (): void => undefined;
    process.on(name, ignoreSignal);
    resources.defer(() => process.off(name, ignoreSignal));
  }
  stopController = new AbortController();
  return await encodeSegment(assignment, stopController.signal, sendToParent);
}

async function runAssignment(assignment: Assignment): Promise<void> {
  currentAssignment = assignment;
  const isSegment = 'index' in assignment;
  const frames = await (isSegment ? runSegment(assignment) : executeJob(assignment, sendToParent));
  const finished = { type: 'finished', frames } as const;
  // A process is reused only if it loaded no user pipeline, succeeded, and has nothing pending, so that a leak cannot
  // affect the next video.
  const isReusable =
    (isSegment || assignment.job.pipeline === undefined) &&
    process.memoryUsage.rss() < maxReusableRssBytes &&
    (await waitForEventLoopDrain());
  if (isReusable) {
    currentAssignment = undefined;
    sendToParent({ ...finished, isReusable });
  } else exitWithEvent(finished);
}

function handleError(error: unknown): void {
  if (currentAssignment) exitWithEvent(createFailureEvent(currentAssignment.job.input, error));
  else process.exit(1);
}

tuneProcessForVideo();
ignoreClosedPipes(handleError);

// SIGINT reaches the whole process group, and the parent handles it.
process.on('SIGINT', () => undefined);
process.on('uncaughtException', handleError);
process.on('disconnect', () => {
  if (currentAssignment)
    rmSync(currentAssignment.workDirectory, { recursive: true, force: true, maxRetries: 5 });
  process.exit(1);
});
process.on('message', (message: Assignment | StopMessage) => {
  if (message === 'stop') stopController.abort();
  else runAssignment(message).catch(handleError);
});
