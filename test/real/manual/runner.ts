// Runs the manual's Node and shell samples, in a temporary project that has the built package in its node_modules.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { ffmpegPath, findStaticFfmpeg } from '../../io/support/clips.ts';
import { projectRoot } from '../../support/paths.ts';
import { cliPath } from '../../support/run-cli.ts';
import { createSuiteDirectory } from '../../support/temporary-directory.ts';
import { defineVariables, redirectEndpoints } from './endpoints.ts';
import { createInputProvider, listPaths } from './inputs.ts';

/** A distribution's ffmpeg takes longer to start than most samples run, so only those that need a recent one get it. */
const needsRecentFfmpeg = (code) => /blurdetect|hwaccel/.test(code);
const needsOwnProcess = (code) => needsRecentFfmpeg(code) || /\.listen\(|runWorker|node:test/.test(code);
const endMarker = 'END OF SAMPLE';

/** Starts a command in a process group of its own. `output` fills as it runs, and `kill` ends the whole group. */
function startProcess([program, ...args], { env, ...options }) {
  const child = spawn(program, args, {
    env: {
      ...process.env,
      PATH: [join(projectRoot, 'node_modules/.bin'), process.env.PATH].join(delimiter),
      NODE_OPTIONS: '--throw-deprecation',
      RXFRAMES_QUEUE_URL: undefined,
      ...env,
    },
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
    ...options,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => (output[name] += chunk));
  let isClosed = false;
  const closed = once(child, 'close').finally(() => (isClosed = true));
  async function kill() {
    if (!isClosed) process.kill(-child.pid, 'SIGKILL');
    await closed;
  }
  return { child, output, closed, kill };
}

/** Call it outside any test. */
export function createSampleRunner() {
  const suiteDirectory = createSuiteDirectory();
  const projectDirectory = join(suiteDirectory, 'project');
  const provideInputs = createInputProvider(suiteDirectory);
  const env = {
    FFMPEG_PATH: process.env.FFMPEG_PATH ?? (findStaticFfmpeg() || ffmpegPath),
    NODE_COMPILE_CACHE: join(suiteDirectory, 'compile-cache'),
  };
  let host;

  beforeAll(() => {
    mkdirSync(join(projectDirectory, 'node_modules'), { recursive: true });
    symlinkSync(join(projectRoot, 'node_modules'), join(suiteDirectory, 'node_modules'), 'junction');
    symlinkSync(projectRoot, join(projectDirectory, 'node_modules/rxframes'), 'junction');
  });
  afterAll(() => host?.kill());

  function startInHost(path) {
    const hostCommand = [process.execPath, join(import.meta.dirname, 'module-host.js')];
    host ??= startProcess(hostCommand, { env, stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
    const { child, output, closed, kill } = host;
    Object.assign(output, { stdout: '', stderr: '' });
    const { promise: exited, resolve } = Promise.withResolvers();
    const hasEnded = () => output.stdout.includes(endMarker);
    const handleData = () => hasEnded() && resolve(0);
    child.stdout.on('data', handleData);
    void closed.then(([exitCode]) => resolve(exitCode || 1));
    onTestFinished(async () => {
      child.stdout.off('data', handleData);
      if (hasEnded()) return;
      host = undefined;
      await kill();
    });
    child.send({ path, endMarker });
    return { output, exited };
  }

  function startAlone(command, cwd, code) {
    const started = startProcess(command, { cwd, env: needsRecentFfmpeg(code) ? {} : env });
    onTestFinished(started.kill);
    // A command in the background keeps the pipes open after its shell has exited.
    const ended = / & /.test(code) ? once(started.child, 'exit') : started.closed;
    return { output: started.output, exited: ended.then(([exitCode]) => exitCode) };
  }

  /** Starts a sample for the running test, with its inputs in `directory`. `exited` resolves to its exit code. */
  async function startSample({ language, code: sampleCode }, directory) {
    const isShell = language === 'sh';
    const { code, ...endpoints } = await redirectEndpoints(
      isShell ? defineVariables(sampleCode) : sampleCode,
      directory,
    );
    const { inputPaths, outputPaths } = listPaths(code);
    await provideInputs(directory, ['camera.mp4', ...inputPaths]);
    const path = join(directory, isShell ? 'sample.sh' : `sample.m${language}`);
    const commandDefinition = `rxframes() { "${process.execPath}" "${cliPath}" "$@"; }\n`;
    writeFileSync(path, isShell ? commandDefinition + code : code);
    const command = isShell ? ['bash', '-euo', 'pipefail', path] : [process.execPath, path];
    const started =
      isShell || needsOwnProcess(code) ? startAlone(command, directory, code) : startInHost(path);
    return { ...endpoints, outputPaths, ...started };
  }

  return {
    createDirectory: () => mkdtempSync(join(projectDirectory, 'sample-')),
    provideInputs,
    startSample,
  };
}
