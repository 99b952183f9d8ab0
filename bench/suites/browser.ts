// rxframes in headless Chromium, with a file as its camera: rates, memory, and speed and size beside opencv.js.
// RXFRAMES_LIVE_SECONDS sets how long memory is watched.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import type { Browser } from 'playwright-core';
import { fromFrames, readImage, resizeFrame, toVideo, writeImage } from 'rxframes';
import { lastValueFrom } from 'rxjs';
import { renderPosterFlight } from '../../examples/support/poster-flight.ts';
import type { PageMeasurements } from '../browser/page.ts';
import { loadRealFrames } from '../support/footage.ts';
import { createScratchDirectory, getSharedDataPath } from '../support/media.ts';
import { benchDirectory, bundlePage, withPage } from '../support/page.ts';
import { printTable, printTarget } from '../support/report.ts';

declare const measurements: PageMeasurements;

const openCvPath = createRequire(import.meta.url).resolve('@techstark/opencv-js');

export async function run(): Promise<void> {
  await compareDownloads();
  const directory = createScratchDirectory();
  const cameraFile = await prepareMedia(directory);
  const camera = [
    '--use-fake-device-for-media-stream',
    '--use-fake-ui-for-media-stream',
    `--use-file-for-fake-video-capture=${cameraFile}`,
  ];
  await withPage({ entryPoint: 'browser/page.ts', directory, flags: camera }, async (page, browser) => {
    const rates = [];
    for (const work of ['autoCorrect', 'trackPose'] as const)
      rates.push({ work, ...(await page.evaluate((name) => measurements.followCamera(name, 10), work)) });
    printTable(`A 720p camera at 30 frames a second, in Chromium ${browser.version()}`, rates);

    const seconds = Number(process.env.RXFRAMES_LIVE_SECONDS ?? 40);
    const [peaks, rate] = await Promise.all([
      measureMemoryPeaks(browser, seconds),
      page.evaluate((length) => measurements.followCamera('autoCorrect', length), seconds),
    ]);
    printTable(`Peak MB of all the browser's processes, in each quarter of ${seconds} s of autoCorrect`, [
      { peaks: peaks.map(Math.round).join(', '), ...rate },
    ]);
    printTarget('last quarter over the second', peaks[3] / peaks[1], { atMost: 1.1 });

    await page.addScriptTag({ path: openCvPath });
    printTable(
      '720p luma, in the same page (ms)',
      await page.evaluate(() => measurements.compareWithOpenCv()),
    );
  });
}

/** Writes the page's poster, and returns the camera's file: a real image that moves in front of real footage. */
async function prepareMedia(directory: string): Promise<string> {
  const poster = resizeFrame(await readImage(getSharedDataPath('oxford/graf/img1.png')), {
    width: 500,
    height: 400,
  });
  await writeImage(join(directory, 'poster.png'), poster);
  const frames = [...renderPosterFlight(poster, await loadRealFrames(720, 45))];
  const path = join(directory, 'camera.y4m');
  await lastValueFrom(fromFrames([...frames, ...frames.toReversed()], { frameRate: 30 }).pipe(toVideo(path)));
  return path;
}

async function compareDownloads(): Promise<void> {
  const programs = {
    equalize: ['equalize'],
    'the colour operators': [
      'autoCorrect',
      'equalize',
      'clahe',
      'deflicker',
      'matchColor',
      'applyLut',
      'histogram',
    ],
    trackPose: ['trackPose'],
  };
  const sizes = [{ page: 'opencv.js', bytes: readFileSync(openCvPath) as Uint8Array }];
  for (const [page, names] of Object.entries(programs)) {
    const contents = `export { ${names.join()} } from 'rxframes/operators'; export { fromCamera, toCanvas } from 'rxframes/browser';`;
    sizes.push({ page, bytes: await bundlePage({ stdin: { contents, resolveDir: benchDirectory } }) });
  }
  const rows = sizes.map(({ page, bytes }) => ({
    page,
    kB: bytes.length / 1000,
    'kB gzipped': gzipSync(bytes).length / 1000,
  }));
  printTable('Downloads, ours with RxJS, fromCamera and toCanvas', rows);
  printTarget('the colour operators over opencv.js, gzipped', rows[2]['kB gzipped'] / rows[0]['kB gzipped'], {
    atMost: 0.1,
  });
}

/** Uses the proportional set size, so shared pages are counted once. Only Linux reports it. */
async function measureMemoryPeaks(browser: Browser, seconds: number): Promise<number[]> {
  const session = await browser.newBrowserCDPSession();
  const getProcessMegabytes = ({ id }: { id: number }): number =>
    Number(/^Pss: +(\d+)/m.exec(readFileSync(`/proc/${id}/smaps_rollup`, 'utf8'))?.[1]) / 1024;
  const peaks = [0, 0, 0, 0];
  for (let second = 0; second < seconds; second++) {
    await setTimeout(1000);
    const { processInfo } = await session.send('SystemInfo.getProcessInfo');
    const quarter = Math.floor((4 * second) / seconds);
    peaks[quarter] = Math.max(
      peaks[quarter],
      processInfo.map(getProcessMegabytes).reduce((sum, megabytes) => sum + megabytes),
    );
  }
  return peaks;
}
