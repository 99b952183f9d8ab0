import { join } from 'node:path';
import { toVideo, writeImage } from 'rxframes';
import { lastValueFrom, map, range } from 'rxjs';
import { expect, it } from 'vitest';
import { startLive } from '../../cli/live/start-live.ts';
import { expectPhoneLayout, openPage } from '../../support/chromium.ts';
import { getSharedDataPath } from '../../support/paths.ts';
import { poster, renderPosterFrame } from '../../support/poster-clip.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { startMjpegServer } from '../../io/capture/support/mjpeg-server.ts';
import { waitUntil } from '../../io/capture/support/watch-camera.ts';

/** For both canvases at one instant: the standard deviation of green, and how many pixels have the outline's colour. */
const measureCanvases = (page) =>
  page.evaluate(() =>
    ['before', 'after'].map((id) => {
      const canvas = document.getElementById(id);
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      const greens = Array.from(data.filter((_, index) => index % 4 === 1));
      const computeMean = (values) => values.reduce((sum, value) => sum + value) / values.length;
      const contrast = Math.sqrt(computeMean(greens.map((green) => green ** 2)) - computeMean(greens) ** 2);
      const outline = greens.filter(
        (green, pixel) => green > 170 && data[4 * pixel] < 70 && data[4 * pixel + 2] < 130,
      );
      return { contrast, outline: outline.length };
    }),
  );

it('shows before and after, the histogram and the statistics, and applies its sliders', async () => {
  const live = await startLive(
    getSharedDataPath('lowcontrast/venice_haze.mp4'),
    '--size',
    '320x180',
    '--loop',
  );
  const { page, problems, requests } = await openPage(live.url);
  await waitUntil(async () => {
    const [before, after] = await measureCanvases(page);
    expect(after.contrast).toBeGreaterThan(1.1 * before.contrast);
  });
  await waitUntil(async () =>
    expect(await page.innerText('dl')).toMatch(
      /live\s+Rate\s+[\d.]+ fps\s+Latency\s+[\d.]+ ms\s+Dropped\s+\d+/,
    ),
  );
  const { totals, hasCurve } = await page.evaluate(async () => {
    const message = await (await fetch(`picture${location.search}`)).arrayBuffer();
    const header = new TextDecoder().decode(message.slice(4, 4 + new DataView(message).getUint32(0)));
    const chart = document.querySelector('#histogram');
    const { data } = chart.getContext('2d').getImageData(0, 0, chart.width * 0.7, chart.height * 0.8);
    return {
      totals: JSON.parse(header).histograms.map((counts) => counts.reduce((sum, count) => sum + count)),
      hasCurve: data.some(
        (red, index) => index % 4 === 0 && data[index + 2] - red > 120 && data[index + 3] > 200,
      ),
    };
  });
  expect(hasCurve).toBe(true);
  expect(totals).toEqual([320 * 180, 320 * 180]);

  await page.getByLabel('Smoothing').fill('2.5');
  await page.getByLabel('Strength').fill('0');
  await waitUntil(async () =>
    expect((await live.getStatus()).settings).toEqual({ strength: 0, smoothing: 2.5 }),
  );
  await waitUntil(async () => {
    const [before, after] = await measureCanvases(page);
    expect(after).toEqual(before);
  });
  expect(problems).toEqual([]);
  expect(requests.filter((url) => !url.startsWith(`${new URL(live.url).origin}/`))).toEqual([]);
});

it('draws the pose on the right-hand canvas', async () => {
  const [clip, target] = ['clip.mkv', 'poster.png'].map((name) => join(createTemporaryDirectory(), name));
  await writeImage(target, poster);
  const frames = range(20).pipe(map((index) => ({ ...renderPosterFrame(index), time: index / 5 })));
  await lastValueFrom(frames.pipe(toVideo(clip)));
  const { page, problems } = await openPage((await startLive(clip, '--loop', '--target', target)).url);
  await waitUntil(async () => {
    const [before, after] = await measureCanvases(page);
    expect(after.outline - before.outline).toBeGreaterThan(200);
    expect(await page.innerText('#tracking')).toMatch(/^tracking, \d+ inliers/);
  });
  expect(await page.isVisible('#settings')).toBe(false);
  expect(problems).toEqual([]);
});

const waitForPageText = (page, selector, text) =>
  waitUntil(async () => expect(await page.innerText(selector)).toMatch(text));

it('reports a lost camera without its password, the reconnection, a hang, and the end', async () => {
  const camera = await startMjpegServer({ credentials: 'admin:hunter2' });
  const live = await startLive(camera.url('/video', 'admin:hunter2'));
  const { page, problems } = await openPage(live.url);
  const waitForText = (selector, text) => waitForPageText(page, selector, text);
  camera.stop();
  await waitForText('#state', 'reconnecting');
  await waitForText('#problem', 'admin:***@');
  expect((await page.content()) + live.output.stderr).not.toContain('hunter2');
  await camera.start();
  await waitForText('#reconnections', '1');

  live.child.kill('SIGSTOP');
  await waitForText('dl', /no response\s+Rate\s+–\s+Latency\s+–/);
  expect(await page.isVisible('#settings')).toBe(false);
  live.child.kill('SIGCONT');
  await waitForText('dl', /live\s+Rate\s+[\d.]+ fps/);
  await expectPhoneLayout(page);
  await page.getByLabel('Strength').press('Home');
  await waitUntil(async () => expect((await live.getStatus()).settings.strength).toBe(0));

  live.child.kill('SIGINT');
  await waitForText('#problem', 'rxframes live was stopped.');
  await waitForText('dl', /stopped\s+Rate\s+–/);
  expect(problems).toEqual([]);
});

it('keeps the reason for a failure, and drops the name of the source at a restart', async () => {
  const camera = await startMjpegServer({ credentials: 'admin:hunter2' });
  const live = await startLive(camera.url('/video', 'admin:hunter2'), '--reconnect-attempts', '0');
  const { page, problems } = await openPage('about:blank');
  await Promise.all([page.waitForResponse(/events/), page.goto(live.url)]);
  camera.stop();
  const reason = /error: (.*)/.exec((await live.finished).stderr)[1];
  await waitForPageText(page, 'dl', /failed\s+Rate\s+–/);
  expect(await page.innerText('#problem')).toContain(reason);
  expect(await page.content()).not.toContain('hunter2');

  await camera.start();
  await startLive(camera.url('/video', 'admin:hunter2'), '--port', new URL(live.url).port);
  await waitForPageText(page, '#problem', 'Open the new URL');
  expect(await page.innerText('#problem')).toContain(reason);
  expect([await page.innerText('h1'), await page.title()]).toEqual(['rxframes live', 'rxframes live']);
  expect(await page.isVisible('#stage')).toBe(false);
  expect(problems).toEqual([]);
});
