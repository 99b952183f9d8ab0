import { spawnSync } from 'node:child_process';
import { resizeFrame, setThreadCount, threadCount } from 'rxframes';
import { texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { projectRoot } from '../support/paths.ts';

const runProgram = (text, env = {}) =>
  spawnSync(process.execPath, ['--input-type=module', '--eval', text], {
    cwd: projectRoot,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    timeout: 60_000,
  });

describe('the thread pool', () => {
  it('matches the single-threaded result in every job while the memory grows', () => {
    const frame = texturedFrame({ width: 640, height: 480 });
    for (let job = 0; job < 40; job++) {
      const [multiThreaded, singleThreaded] = [2 + (job % 3), 1].map((count) => {
        setThreadCount(count);
        return Buffer.from(resizeFrame(frame, { width: 700 + 20 * job, height: 900 }).planes[0].data);
      });
      expect(multiThreaded.equals(singleThreaded)).toBe(true);
    }
  });

  it('lets a finished process exit', () => {
    const { status, stdout } = runProgram(
      `import { createFrame, resizeFrame, threadCount } from 'rxframes';
       resizeFrame(createFrame({ format: 'gray', width: 2000, height: 2000 }), { width: 900, height: 900 });
       console.log(threadCount());`,
      { RXFRAMES_THREADS: '3' },
    );
    expect([status, stdout.trim()]).toEqual([0, '3']);
  });

  it('rejects a count that is not an integer from 1', () => {
    setThreadCount(2);
    expect(() => setThreadCount(0)).toThrow(
      'Expected the thread count to be a whole number from 1 to 64, but received 0.',
    );
    expect(threadCount()).toBe(2);
  });
});
