// A lock is a uniquely named directory in OUT/.rxframes/work, so it works between machines that share only storage. A
// contender creates its own, and holds the lock if no other has the same key. The holder's heartbeat is the directory's
// modification time.
import { randomBytes } from 'node:crypto';
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { RxFramesError } from 'rxframes';
import { defer, finalize, ignoreElements, interval, Observable, takeUntil, tap } from 'rxjs';
import { createWriteError, getSystemErrorCode } from '../../src/files/errors.ts';
import { quoteName } from '../../src/support/quote-name.ts';
import type { QueueNotice } from './events.ts';
import { computeDigest } from './digest.ts';
import { createStateDirectory } from './paths.ts';

const heartbeatIntervalMs = 1000;
const meanPollIntervalMs = 250;
/** About 10 seconds. Counting polls needs no synchronized clocks, and excludes time that the contender is suspended. */
const maxPollsWithoutHeartbeat = 40;
const stalePrefix = 'stale.';

/** What a lock protects. */
interface LockRequest {
  readonly outDir: string;
  /** Locks with the same key exclude each other. */
  readonly key: string;
  /** The protected path, for messages. */
  readonly path: string;
}

/** A lock that this process has acquired. */
export interface Lock {
  /** It is removed with its contents when the lock is released or taken over. */
  readonly directory: string;
  /** Updates the heartbeat. Throws `lock-lost` if another process has taken over. */
  renew(): void;
}

/**
 * Waits for the lock, with a notice if it is held, and holds it while subscribed to the result of `run`. If this account
 * may not write to the directory, it subscribes to `readOnlyFallback` instead, or errors without one.
 */
export function withLock<Event>(
  request: LockRequest,
  run: (lock: Lock) => Observable<Event>,
  readOnlyFallback?: Observable<Event>,
): Observable<Event | QueueNotice> {
  return new Observable((subscriber) => {
    const contender = new LockContender(request);
    let timer: NodeJS.Timeout | undefined;
    const poll = (): void => {
      try {
        const result = contender.tryAcquire();
        if ('directory' in result) {
          holdLock(result.directory, request.path, run).subscribe(subscriber);
          return;
        }
        const isFirstPoll = timer === undefined;
        // The jitter separates two contenders that keep yielding to each other.
        timer = setTimeout(poll, meanPollIntervalMs * (0.5 + Math.random()));
        if (isFirstPoll)
          subscriber.next({
            type: 'notice',
            message: `Waiting for ${result.holder}, which is writing to ${quoteName(request.path)}.`,
          });
      } catch (error) {
        const isReadOnly = ['EACCES', 'EPERM', 'EROFS'].includes(getSystemErrorCode(error) ?? '');
        if (isReadOnly && readOnlyFallback) readOnlyFallback.subscribe(subscriber);
        else subscriber.error(createWriteError(`to the directory ${quoteName(request.outDir)}`, error));
      }
    };
    poll();
    return () => clearTimeout(timer);
  });
}

/**
 * Runs a batch once no other is using `outDir`. One that may not write there runs without the lock: it can still skip
 * jobs, or queue them for workers that may.
 */
export function withDirectoryLock<Event>(
  outDir: string,
  events: Observable<Event>,
): Observable<Event | QueueNotice> {
  return withLock({ outDir, key: 'batch', path: outDir }, () => events, events);
}

function holdLock<Event>(
  directory: string,
  path: string,
  run: (lock: Lock) => Observable<Event>,
): Observable<Event> {
  const renew = (): void => {
    try {
      utimesSync(directory, new Date(), new Date());
    } catch (cause) {
      if (!['ENOENT', 'ESTALE'].includes(getSystemErrorCode(cause) ?? '')) return;
      const message = `Lost the lock on ${quoteName(path)}: this process was suspended and another took over, or the directory was removed. Run the batch again.`;
      throw new RxFramesError('lock-lost', message, { cause });
    }
  };
  return defer(() => run({ directory, renew })).pipe(
    takeUntil(interval(heartbeatIntervalMs).pipe(tap(renew), ignoreElements())),
    finalize(() => removeLockDirectory(directory)),
  );
}

/** The state of one process's attempts to acquire one lock. */
class LockContender {
  readonly #outDir: string;
  readonly #keyDigest: string;
  readonly #heartbeats = new Map<string, { readonly timeMs: number; pollCount: number }>();

  constructor({ outDir, key }: LockRequest) {
    this.#outDir = outDir;
    this.#keyDigest = computeDigest(key).slice(0, 12);
  }

  tryAcquire(): { readonly directory: string } | { readonly holder: string } {
    const parent = createStateDirectory(this.#outDir, 'work');
    const holder = this.#findHolder(parent);
    if (holder !== undefined) return { holder };
    const host = hostname()
      .replace(/[^\w-]/g, '-')
      .slice(0, 32);
    const name = [
      this.#keyDigest,
      getPidNamespaceId(),
      process.pid,
      host,
      randomBytes(4).toString('hex'),
    ].join('.');
    const directory = join(parent, name);
    mkdirSync(directory);
    const concurrentHolder = this.#findHolder(parent, name);
    if (concurrentHolder === undefined) return { directory };
    removeLockDirectory(directory);
    return { holder: concurrentHolder };
  }

  /** Describes another live process that has this lock's directory. Removes the stale directories that it finds. */
  #findHolder(parent: string, ownName?: string): string | undefined {
    const holders = readdirSync(parent).flatMap((name) => {
      const [keyDigest, namespaceId, pid, host] = name.split('.');
      const directory = join(parent, name);
      const hasExited = namespaceId === getPidNamespaceId() && !isProcessRunning(Number(pid));
      if (!hasExited && !name.startsWith(stalePrefix)) {
        if (keyDigest !== this.#keyDigest || name === ownName) return [];
        if (this.#hasHeartbeat(directory)) return `process ${pid} on ${host}`;
      }
      removeLockDirectory(directory);
      return [];
    });
    return holders.at(0);
  }

  #hasHeartbeat(directory: string): boolean {
    try {
      // Opening the directory makes an NFS client refresh its cached attributes.
      readdirSync(directory);
    } catch {
      // It was released, or belongs to another account.
    }
    const timeMs = statSync(directory, { throwIfNoEntry: false })?.mtimeMs;
    if (timeMs === undefined) return false;
    const previous = this.#heartbeats.get(directory);
    if (previous?.timeMs === timeMs) return ++previous.pollCount < maxPollsWithoutHeartbeat;
    this.#heartbeats.set(directory, { timeMs, pollCount: 0 });
    return true;
  }
}

/** The rename is atomic, so a previous holder that resumes cannot commit any of its files. */
function removeLockDirectory(directory: string): void {
  const name = basename(directory);
  const stalePath = name.startsWith(stalePrefix) ? directory : join(dirname(directory), stalePrefix + name);
  try {
    try {
      renameSync(directory, stalePath);
    } finally {
      // A terminating ffmpeg process may still be creating files in it.
      for (const path of [directory, stalePath])
        rmSync(path, { recursive: true, force: true, maxRetries: 5 });
    }
  } catch {
    // Another process has removed it, or it belongs to another account.
  }
}

let pidNamespaceId: string | undefined;

/** Equal for processes that can see each other's process ids. Containers and other machines may share a host name. */
function getPidNamespaceId(): string {
  if (pidNamespaceId !== undefined) return pidNamespaceId;
  let kernelId = '';
  try {
    kernelId = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8') + readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has them.
  }
  return (pidNamespaceId = computeDigest(hostname() + kernelId).slice(0, 8));
}

function isProcessRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return getSystemErrorCode(error) === 'EPERM';
  }
}
