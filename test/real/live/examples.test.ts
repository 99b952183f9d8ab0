import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { findFlashes, getFlashAndBeepInputs } from '../../../bench/live/flash-and-beep.ts';
import { projectRoot } from '../../support/paths.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { waitUntil } from '../../io/capture/support/watch-camera.ts';
import {
  buildBeepInput,
  ffmpegPath,
  buildFlashInput,
  fastH264Options,
  renderMedia,
} from '../../io/support/clips.ts';
import { decodeReferenceAudio, decodeReferenceVideo } from '../../io/support/playback.ts';

function startExample(name, source) {
  const cwd = createTemporaryDirectory();
  const child = spawn(process.execPath, [join(projectRoot, 'examples', name), source], {
    cwd,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => child.kill('SIGKILL'));
  return { child, cwd, exited: once(child, 'exit') };
}

it('examples/record-motion.ts records an event with its audio and pre-roll', async () => {
  const clip = await renderMedia(
    createTemporaryDirectory(),
    'clip.mp4',
    buildFlashInput({ onset: 3, seconds: 7 }),
    buildBeepInput({ onset: 3, seconds: 7 }),
    fastH264Options,
  );
  const { cwd, exited } = startExample('record-motion.ts', clip);
  expect(await exited).toEqual([0, null]);
  const names = readdirSync(cwd);
  expect(names).toEqual([expect.stringMatching(/^motion-\d+\.mp4$/)]);
  const path = join(cwd, names[0]);
  const [{ time, audioDelay }] = await findFlashes(ffmpegPath, path);
  expect(time).toBeCloseTo(2, 0);
  expect(Math.abs(audioDelay)).toBeLessThan(0.1);
  expect((await decodeReferenceVideo(path)).times.at(-1)).toBeCloseTo(4.1, 0);
});

it('examples/restream-hls.ts serves a playlist with audio, and ends it at Ctrl-C', async () => {
  const clip = await renderMedia(
    createTemporaryDirectory(),
    'clip.mp4',
    getFlashAndBeepInputs(),
    '-t 60',
    fastH264Options,
  );
  const { child, cwd, exited } = startExample('restream-hls.ts', clip);
  const url = String((await once(child.stdout, 'data'))[0]).trim();
  await waitUntil(async () => expect(await (await fetch(url)).text()).toContain('live-000001.ts'));
  expect((await fetch(new URL('live-000000.ts', url))).status).toBe(200);
  expect((await fetch(new URL('/live.m3u8', url))).status).toBe(403);
  child.kill('SIGINT');
  expect(await exited).toEqual([0, null]);
  const path = join(cwd, 'hls/live.m3u8');
  expect(readFileSync(path, 'utf8')).toContain('#EXT-X-ENDLIST');
  expect(Math.max(...(await decodeReferenceAudio(path)).samples.subarray(0, 16_000))).toBeGreaterThan(0.3);
});
