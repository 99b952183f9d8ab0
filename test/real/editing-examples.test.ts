import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { readImage } from 'rxframes';
import { pixelAt } from 'rxframes/testing';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { projectRoot, getSharedDataPath } from '../support/paths.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  expectClose,
  buildFlashInput,
  fastH264Options,
  readAllFrames,
  renderMedia,
} from '../io/support/clips.ts';
import { measureAvSync } from '../io/support/playback.ts';

const directory = createSuiteDirectory();
const buildCommand = (name, ...args) => [process.execPath, [join(projectRoot, 'examples', name), ...args]];
const runExample = async (...args) => (await promisify(execFile)(...buildCommand(...args))).stdout;
let clip;

beforeAll(async () => {
  clip = await renderMedia(directory, 'clip.mp4', buildFlashInput(), buildBeepInput(), fastH264Options);
});

it('split-shots.ts writes one file a shot', async () => {
  const start = await renderMedia(
    directory,
    'start.mp4',
    ['-i', getSharedDataPath('cuts/bikes.mp4')],
    '-frames:v 100 -s 320x136',
    fastH264Options,
  );
  await runExample('split-shots.ts', start, directory);
  const shots = await Promise.all(
    [1, 2, 3].map((number) => readAllFrames(join(directory, `shot-${number}.mp4`))),
  );
  expect(shots.map(({ length }) => length)).toEqual([30, 46, 24]);
});

it('draw-canvas.ts draws a title and a bar, and keeps the audio in sync', async () => {
  const output = join(directory, 'drawn.mp4');
  expect(await runExample('draw-canvas.ts', clip, output)).toMatch(/^Wrote 75 frames/);
  const frames = await readAllFrames(output);
  expectClose([...pixelAt(frames[0], 2, 2), ...pixelAt(frames[74], 20, 45)], [25, 25, 112, 255, 165, 0], 12);
  expect(Math.abs((await measureAvSync(output)).beep)).toBeLessThan(0.005);
});

describe('upload-server.ts', () => {
  async function startServer() {
    const rootDirectory = createTemporaryDirectory();
    const server = spawn(...buildCommand('upload-server.ts', '0', rootDirectory));
    onTestFinished(() => server.kill());
    const [address] = /http\S+/.exec(String(await once(server.stdout, 'data')));
    const postUpload = (body) => fetch(`${address}/videos`, { method: 'POST', body });
    const startJob = async (path) => address + (await (await postUpload(readFileSync(path))).json()).url;
    return { rootDirectory, postUpload, startJob };
  }
  const getStatus = async (url) => (await fetch(url)).json();
  const pollOptions = { timeout: 100_000 };

  it('answers a bad upload with 400, and keeps nothing of it', async () => {
    const { rootDirectory, postUpload } = await startServer();
    const playlist = `#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n${clip}\n#EXT-X-ENDLIST\n`;
    for (const body of ['Not a video.', '', readFileSync(clip).subarray(0, 2000), playlist]) {
      const response = await postUpload(body);
      expect([response.status, (await response.json()).error]).toEqual([
        400,
        expect.stringMatching(/^Not a usable video/),
      ]);
    }
    expect(readdirSync(rootDirectory)).toEqual([]);
  });

  it('serves a ladder, a poster, and a sprite sheet whose cues show the frames at their times', async () => {
    const sources = [
      buildFlashInput({ onset: 22, seconds: 24, rate: 5 }),
      buildBeepInput({ onset: 22, seconds: 25 }),
    ];
    const upload = await renderMedia(directory, 'upload.mp4', ...sources, fastH264Options, '-s 512x384');
    const url = await (await startServer()).startJob(upload);
    await expect.poll(async () => (await getStatus(url)).state, pollOptions).not.toBe('processing');
    expect(await getStatus(url)).toEqual({ state: 'ready', progress: 1 });

    const fetchText = async (name) => (await fetch(`${url}/${name}`)).text();
    expect((await fetchText('master.m3u8')).match(/\d+x\d+/g)).toEqual(['512x384', '480x360']);
    expect((await fetch(`${url}/master-360p-000011.ts`)).status).toBe(200);
    expect((await fetch(`${url}/upload`)).status).toBe(404);
    expect(await readImage(`${url}/poster.jpg`)).toMatchObject({ width: 512, height: 384 });
    const sheet = await readImage(`${url}/sprites.jpg`, { format: 'rgb24' });
    const cues = [
      ...(await fetchText('sprites.vtt')).matchAll(/(.+)\nsprites.jpg#xywh=(\d+),(\d+),160,120/g),
    ];
    const litCues = cues.filter(
      ([, , left, top]) => pixelAt(sheet, Number(left) + 80, Number(top) + 60)[0] > 128,
    );
    expect([cues.length, litCues.map(([, range]) => range)]).toEqual([12, ['00:00:22.000 --> 00:00:24.000']]);
  });

  it('reports progress, and removes everything when a job is cancelled', async () => {
    const upload = await renderMedia(
      directory,
      'long.mp4',
      buildFlashInput({ seconds: 400 }),
      fastH264Options,
    );
    const { rootDirectory, startJob } = await startServer();
    const url = await startJob(upload);
    await expect.poll(async () => (await getStatus(url)).progress, pollOptions).toBeGreaterThan(0);
    expect((await getStatus(url)).state).toBe('processing');
    expect((await fetch(url, { method: 'DELETE' })).status).toBe(204);
    expect([readdirSync(rootDirectory), (await fetch(url)).status]).toEqual([[], 404]);
  });
});
