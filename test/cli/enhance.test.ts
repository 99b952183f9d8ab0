import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { toVideo } from 'rxframes';
import { autoCorrect } from 'rxframes/operators';
import { frameSequence, meanLuma, pixelAt } from 'rxframes/testing';
import { from, lastValueFrom } from 'rxjs';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createColorImage, runOperator } from '../color/grading/test-images.ts';
import { cliPath, runCli } from '../support/run-cli.ts';
import { sanitizeFileName, skipOnWindows, createSymlink } from '../support/platform.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  ffmpegPath,
  buildFlashInput,
  buildPatternInput,
  fastH264Options,
  readAllFrames,
  renderMedia,
  helperFfmpeg,
} from '../io/support/clips.ts';
import { measureAvSync } from '../io/support/playback.ts';
import { waitUntil, getProcesses } from '../io/support/child-processes.ts';

// With an explicit path, an old ffmpeg causes no warning, so all of stderr can be checked.
const env = { FFMPEG_PATH: ffmpegPath };
const suiteDirectory = createSuiteDirectory();
const dullClipPath = join(suiteDirectory, 'dull.mp4');
const runEnhance = (cwd, args, options = {}) => runCli(['enhance', ...args], { cwd, env, ...options });
const measureContrast = (frame, left = 0) =>
  pixelAt(frame, left + 61, 20)[1] - pixelAt(frame, left + 2, 20)[1];

beforeAll(() =>
  renderMedia(
    suiteDirectory,
    'dull.mp4',
    '-f lavfi -i color=size=64x48:duration=0.4,geq=lum=100+X/2:cb=128:cr=128',
    fastH264Options,
  ),
);

describe('rxframes enhance', () => {
  it('corrects by default, silently without a TTY, for any file names', async () => {
    const cwd = createTemporaryDirectory();
    const [input, output] = ['-in: "it\'s" 100%d 海.MP4', "out: 'é' %03d.MP4"].map(sanitizeFileName);
    const dark = createColorImage({ format: 'yuv420p', change: (rgb) => rgb.map((level) => 0.45 * level) });
    await lastValueFrom(
      from(frameSequence(Array(10).fill(dark))).pipe(toVideo(join(cwd, 'dark.mp4'), { ffmpegPath })),
    );
    writeFileSync(join(cwd, input), readFileSync(join(cwd, 'dark.mp4')));
    expect(await runEnhance(cwd, ['-o', output, '--', input])).toMatchObject({
      code: 0,
      stdout: '',
      stderr: '',
    });
    const after = await readAllFrames(join(cwd, output));
    expect(after).toHaveLength(10);
    expect(meanLuma(after[0])).toBeGreaterThan(1.5 * meanLuma(dark));
    expect(meanLuma(after[0])).toBeCloseTo(meanLuma(runOperator(autoCorrect(), [dark])[0]), -0.7);
  });

  it('puts the original on the left with --compare, through effects with lookahead', async () => {
    const cwd = createTemporaryDirectory();
    await runEnhance(cwd, [dullClipPath, '-o', 'out.mp4', '--deflicker', '--equalize', '--compare']);
    const frames = await readAllFrames(join(cwd, 'out.mp4'));
    expect([frames.length, frames[9].width]).toEqual([10, 128]);
    expect(measureContrast(frames[9])).toBeLessThan(40);
    expect(measureContrast(frames[9], 64)).toBeGreaterThan(70);
  });

  it('streams from stdin to stdout with its audio in sync', async () => {
    const cwd = createTemporaryDirectory();
    const input = readFileSync(
      await renderMedia(cwd, 'in.mkv', buildFlashInput(), buildBeepInput(), fastH264Options, '-c:a aac'),
    );
    const { code, bytes } = await runEnhance(cwd, ['-', '-o', '-', '--strength', '0'], { input });
    writeFileSync(join(cwd, 'out.mkv'), bytes);
    const { beep: offset, times } = await measureAvSync(join(cwd, 'out.mkv'));
    expect([code, times.length]).toEqual([0, 50]);
    expect(Math.abs(offset)).toBeLessThan(0.03);
  });

  it('keeps the frames of a truncated file under a partial name, and fails', async () => {
    const cwd = createTemporaryDirectory();
    const input = await renderMedia(cwd, 'in.mkv', buildPatternInput({ seconds: 8 }), fastH264Options);
    truncateSync(input, statSync(input).size >> 1);
    const { code, stderr } = await runEnhance(cwd, ['in.mkv', '-o', 'out.mp4']);
    expect([code, readdirSync(cwd).sort()]).toEqual([1, ['in.mkv', 'out.partial.mp4']]);
    expect(stderr).toMatch(/error: .*out\.partial\.mp4/);
  });

  it.each([
    [['gone.mp4', '-o', 'out.mp4'], 1, /gone.mp4" does not exist/],
    [['empty.mp4', '-o', 'out.mp4'], 1, /is empty/],
    [['text.mp4', '-o', 'out.mp4'], 1, /not a video/],
    [['in.mp4', '-o', 'text.mp4'], 1, /already exists. Add --overwrite/],
    [['in.mp4', '-o', dullClipPath, '--overwrite'], 1, /is the input/],
    [['in.mp4', '-o', 'no/out.mp4'], 1, /directory does not exist/],
    [['in.mp4', '-o', 'out.mp4', '--strength', '2'], 2, /--strength.*from 0 to 1/],
    [['in.mp4', '-o', 'out.doc'], 2, /a name ending in .mp4/],
    [['in.mp4'], 2, /--output/],
  ])('explains %j in a line, and changes nothing', async (args, expectedCode, cause) => {
    const cwd = createTemporaryDirectory();
    createSymlink(dullClipPath, join(cwd, 'in.mp4'));
    writeFileSync(join(cwd, 'empty.mp4'), '');
    writeFileSync(join(cwd, 'text.mp4'), 'words');
    const { code, stderr } = await runEnhance(cwd, args);
    expect(stderr.replace(/Run .* for usage.\n$/, '')).toMatch(/^error: .*\n$/);
    expect(stderr).toMatch(cause);
    expect([code, readdirSync(cwd).sort()]).toEqual([expectedCode, ['empty.mp4', 'in.mp4', 'text.mp4']]);
  });
});

describe('Ctrl-C', () => {
  /** Starts on an input that never ends, and waits until frames are being encoded. */
  async function startEndlessJob() {
    skipOnWindows('signals');
    const cwd = createTemporaryDirectory();
    const source = spawn(
      helperFfmpeg,
      '-f lavfi -i testsrc=size=64x48 -c:v mpeg4 -an -f matroska -'.split(' '),
      { stdio: ['ignore', 'pipe', 'ignore'] },
    );
    onTestFinished(() => void source.kill('SIGKILL'));
    const options = {
      cwd,
      env: { ...process.env, ...env },
      detached: true,
      stdio: [source.stdout, 'ignore', 'pipe'],
    };
    const child = spawn(process.execPath, [cliPath, 'enhance', '-', '-o', 'out.mp4'], options);
    const listChildProcesses = () => getProcesses().filter(({ parent }) => parent === child.pid);
    const encoder = await waitUntil(
      () => listChildProcesses().find(({ command }) => command.includes('libx264')) ?? expect.unreachable(),
    );
    return {
      cwd,
      child,
      encoder,
      children: listChildProcesses(),
      exit: once(child, 'exit'),
      sendInterrupt: () => process.kill(-child.pid, 'SIGINT'),
    };
  }

  const expectProcessesExited = (children) =>
    waitUntil(() =>
      expect(
        getProcesses().filter(({ pid }) => children.some((childProcess) => childProcess.pid === pid)),
      ).toEqual([]),
    );

  it('leaves a playable partial file the first time', async () => {
    const { cwd, children, exit, sendInterrupt } = await startEndlessJob();
    sendInterrupt();
    expect([(await exit)[0], readdirSync(cwd)]).toEqual([130, ['out.partial.mp4']]);
    expect((await readAllFrames(join(cwd, 'out.partial.mp4'))).length).toBeGreaterThan(0);
    await expectProcessesExited(children);
  });

  it('exits immediately the second time, even if the encoder hangs', async () => {
    const { cwd, child, encoder, children, exit, sendInterrupt } = await startEndlessJob();
    process.kill(encoder.pid, 'SIGSTOP');
    let stderrText = '';
    child.stderr.on('data', (chunk) => (stderrText += chunk));
    sendInterrupt();
    await waitUntil(() => expect(stderrText).toContain('Press Ctrl-C again'));
    sendInterrupt();
    expect((await exit)[0]).toBe(130);
    await expectProcessesExited(children);
    expect(readdirSync(cwd)).toEqual([]);
  });
});

describe('rxframes doctor', () => {
  it('says which ffmpeg it found, how, and what it can do', async () => {
    const { code, stdout } = await runCli(['doctor'], { env });
    expect(code).toBe(0);
    expect(stdout).toContain(ffmpegPath);
    expect(stdout).toMatch(/Found by +FFMPEG_PATH\n(.*\n)*Writes +H\.264/);
    expect(stdout).toMatch(/^Cameras +(none|\d+ )/m);
  });

  it('fails with a remedy when that ffmpeg is not there', async () => {
    const { code, stderr } = await runCli(['doctor'], { env: { FFMPEG_PATH: join(suiteDirectory, 'gone') } });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: .*FFMPEG_PATH.*\n$/)]);
  });
});
