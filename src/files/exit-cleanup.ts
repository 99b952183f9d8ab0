import { spawn, type ChildProcess } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Ensures that no child process or temporary directory outlives this process. An `exit` listener covers `process.exit`
 * and uncaught errors. It does not run on a fatal signal such as SIGKILL, so each resource also has a watchdog: a shell
 * that waits for its pipe from this process to close, then cleans up.
 */

const cleanupCallbacks = new Set<() => void>();

/** A private directory that is removed recursively, at the latest when this process exits. */
export interface TemporaryDirectory extends Disposable {
  readonly path: string;
  remove(): void;
}

export function createTemporaryDirectory(parent: string): TemporaryDirectory {
  const path = mkdtempSync(join(parent, '.rxframes-'));
  const removeDirectory = (): void => rmSync(path, { recursive: true, force: true, maxRetries: 5 });
  // The second attempt is for files that a dying ffmpeg created during the first.
  const unregisterCleanup = registerCleanup(
    removeDirectory,
    'rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }',
    path,
  );
  const remove = (): void => {
    removeDirectory();
    unregisterCleanup();
  };
  return { path, remove, [Symbol.dispose]: remove };
}

/** Kills `child` if it is still running when this process ends. */
export function killWhenOrphaned(child: ChildProcess): void {
  if (child.pid === undefined) return;
  child.once(
    'exit',
    registerCleanup(() => child.kill('SIGKILL'), 'kill -9 "$1"', String(child.pid)),
  );
}

/** Returns a function that unregisters the cleanup. `argument` reaches `script` as `$1`, never as code. */
function registerCleanup(cleanup: () => void, script: string, argument: string): () => void {
  if (cleanupCallbacks.size === 0) process.on('exit', runAllCleanups);
  const shell = process.platform === 'win32' ? undefined : spawnWatchdog(script, argument);
  const runCleanup = (): void => {
    cleanup();
    unregisterCleanup();
  };
  const unregisterCleanup = (): void => {
    // A worker thread that ended before reaping the shell would leave a zombie.
    shell?.ref();
    shell?.kill('SIGKILL');
    if (cleanupCallbacks.delete(runCleanup) && cleanupCallbacks.size === 0)
      process.off('exit', runAllCleanups);
  };
  cleanupCallbacks.add(runCleanup);
  return unregisterCleanup;
}

function spawnWatchdog(script: string, argument: string): ChildProcess {
  const shell = spawn('/bin/sh', ['-c', `read -r _ || { ${script}; }`, 'rxframes-guard', argument], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
  });
  // Where there is no shell, the exit listener is all there is.
  shell.on('error', () => undefined).unref();
  return shell;
}

function runAllCleanups(): void {
  // In reverse order of registration, so that a process is killed before its output directory is removed.
  for (const cleanup of [...cleanupCallbacks].reverse()) cleanup();
}
