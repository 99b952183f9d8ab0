import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { FfmpegProcess } from '../../src/ffmpeg/process.ts';
import { getProcesses, waitUntil } from '../io/support/child-processes.ts';
import { writeMockFfmpeg } from '../support/platform.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';

it('flushes what was logged while Node was blocked', async () => {
  const directory = createTemporaryDirectory();
  const path = writeMockFfmpeg('echo "[error] Too late" >&2; : > logged; exec sleep 60');
  // Frames arrive in the event loop's polling phase, as this does.
  await stat(path);
  const ffmpeg = new FfmpegProcess(path, [], { workingDirectory: directory });
  onTestFinished(() => ffmpeg.kill());
  while (!existsSync(join(directory, 'logged')));

  expect(ffmpeg.log.text).toBe('');
  await ffmpeg.flushLog();
  expect(ffmpeg.log.text).toBe('Too late');
});

it('leaves no ffmpeg if this process is killed before the guard has started', async () => {
  const path = writeMockFfmpeg('sleep 100');
  const program = `
    import childProcess from 'node:child_process';
    import { syncBuiltinESMExports } from 'node:module';
    const { spawn } = childProcess;
    childProcess.spawn = (...args) => args[1].includes('rxframes-guard') ? process.kill(process.pid, 'SIGKILL') : spawn(...args);
    syncBuiltinESMExports();
    const { FfmpegProcess } = await import(${JSON.stringify(new URL('../../src/ffmpeg/process.ts', import.meta.url))});
    new FfmpegProcess(${JSON.stringify(path)}, []);`;
  expect(spawnSync(process.execPath, ['--input-type=module', '-e', program]).signal).toBe('SIGKILL');
  await waitUntil(() => expect(getProcesses().filter(({ command }) => command.includes(path))).toEqual([]));
});

it('reports a program that cannot be run', async () => {
  const path = writeMockFfmpeg('');
  writeFileSync(path, '#!/absent/shell\n');
  const ffmpeg = new FfmpegProcess(path, []);
  expect(await ffmpeg.succeeded).toBe(false);
  expect(ffmpeg.createFailureError('starting')).toMatchObject({ code: 'ffmpeg-not-found' });
});
