import { mkdirSync, readdirSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { NEVER, startWith } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { withDirectoryLock } from '../../../jobs/batch/lock.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function requestLock(outDir) {
  const events = [];
  const subscription = withDirectoryLock(outDir, NEVER.pipe(startWith({ type: 'acquired' }))).subscribe({
    next: ({ type }) => events.push(type),
    error: ({ code }) => events.push(code),
  });
  onTestFinished(() => subscription.unsubscribe());
  return { events, release: () => subscription.unsubscribe() };
}

/** Creates the directory that another process would have for the lock, with some fields of its name replaced. */
function createOtherLock(outDir, fields) {
  const parent = join(outDir, '.rxframes/work');
  const { release } = requestLock(outDir);
  const directory = join(parent, Object.assign(readdirSync(parent)[0].split('.'), fields).join('.'));
  release();
  mkdirSync(directory);
  return directory;
}

describe('the lock on an output directory', () => {
  it('has one holder at a time, for however long, and leaves nothing', () => {
    const outDir = createTemporaryDirectory();
    const [first, second] = [requestLock(outDir), requestLock(outDir)];
    vi.advanceTimersByTime(60_000);
    expect([first.events, second.events]).toEqual([['acquired'], ['notice']]);
    first.release();
    vi.advanceTimersByTime(500);
    expect(second.events).toEqual(['notice', 'acquired']);
    second.release();
    expect(readdirSync(join(outDir, '.rxframes/work'))).toEqual([]);
  });

  it('is taken at once from a local process that has exited', () => {
    const outDir = createTemporaryDirectory();
    createOtherLock(outDir, { 2: 2 ** 30 });
    expect(requestLock(outDir).events).toEqual(['acquired']);
    expect(readdirSync(join(outDir, '.rxframes/work'))).toHaveLength(1);
  });

  it('is taken from another machine only when its heartbeat stops, whatever its clock says', () => {
    const outDir = createTemporaryDirectory();
    const directory = createOtherLock(outDir, { 1: 'remote', 2: 2 ** 30 });
    const { events } = requestLock(outDir);
    for (let seconds = 1; seconds < 30; seconds++) {
      utimesSync(directory, seconds, seconds);
      vi.advanceTimersByTime(1000);
    }
    expect(events).toEqual(['notice']);
    vi.advanceTimersByTime(16_000);
    expect(events).toEqual(['notice', 'acquired']);
  });

  it('stops a holder that has lost it', () => {
    const outDir = createTemporaryDirectory();
    const { events } = requestLock(outDir);
    rmSync(join(outDir, '.rxframes/work'), { recursive: true });
    vi.advanceTimersByTime(1000);
    expect(events).toEqual(['acquired', 'lock-lost']);
  });
});
