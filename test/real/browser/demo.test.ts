// The page in examples/browser, as `npm run demo:browser` serves it.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { convertFrame, fromFrames, probeVideo, readImage, toVideo, writeImage } from 'rxframes';
import { frameSequence, solidFrame, texturedFrame, warpFrame } from 'rxframes/testing';
import { lastValueFrom } from 'rxjs';
import { createServer } from 'vite';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { renderPosterFlight } from '../../../examples/support/poster-flight.ts';
import { dragFingers, expectPhoneLayout, openPage } from '../../support/chromium.ts';
import { projectRoot } from '../../support/paths.ts';
import { requireTools } from '../../support/prerequisites.ts';
import { createSuiteDirectory } from '../../support/temporary-directory.ts';

const directory = createSuiteDirectory();
const getPath = (name) => join(directory, name);
const cameraFlags = [
  '--use-fake-device-for-media-stream',
  `--use-file-for-fake-video-capture=${getPath('camera.y4m')}`,
];
const size = { width: 256, height: 144 };
const pollOptions = { timeout: 60_000 };
let server;

/** A shaky pan of 2 pixels a frame, with low contrast, that darkens at first. Every effect on it depends on earlier frames. */
function renderPanFrame(scene, index) {
  const frame = warpFrame(scene, [1, 0, -2 * index, 0, 1, -10 - 3 * (index % 2), 0, 0, 1], size);
  const [luma] = frame.planes;
  luma.data.set(luma.data.map((level) => 60 - 4 * Math.min(index, 7) + 0.45 * level));
  return { ...frame, time: index / 10, colorMatrix: 'bt709' };
}

beforeAll(async () => {
  const image = texturedFrame({ width: 320, height: 240, seed: 5, format: 'rgb24' });
  const [still] = renderPosterFlight(image, frameSequence([solidFrame(90, { width: 480, height: 360 })]));
  await writeImage(getPath('poster.png'), image);
  await writeImage(getPath('blank.png'), solidFrame(200, { width: 320, height: 240 }));
  const writeClip = (name, frames) => lastValueFrom(fromFrames(frames).pipe(toVideo(getPath(name))));
  for (const name of ['camera.y4m', 'poster.mp4']) await writeClip(name, frameSequence([still, still]));
  const scene = convertFrame(image, { format: 'yuv420p' });
  await writeClip(
    'pan.mp4',
    Array.from({ length: 20 }, (_, index) => renderPanFrame(scene, index)),
  );
  const settings = {
    root: join(projectRoot, 'examples/browser'),
    cacheDir: getPath('cache'),
    logLevel: 'error',
  };
  server = await (
    await createServer({ ...settings, configFile: false, server: { host: '127.0.0.1', port: 0 } })
  ).listen();
});
afterAll(() => server.close());

async function openDemo(flags = []) {
  const { page, problems } = await openPage(server.resolvedUrls.local[0], [...cameraFlags, ...flags]);
  const getButton = (name) => page.getByRole('button', { name, exact: true });
  const waitForDownload = async (action) => (await Promise.all([page.waitForEvent('download'), action()]))[0];
  return {
    page,
    problems,
    getButton,
    waitForDownload,
    openFile: (name) => page.locator('#file').setInputFiles(getPath(name)),
    saveVideo: async () => (await waitForDownload(() => getButton('Save the video').press('Enter'))).path(),
    waitForText: (selector, text) => expect.poll(() => page.innerText(selector), pollOptions).toMatch(text),
  };
}

/** The green samples of a canvas, once it shows the exact frame. */
async function readExactFrame(page, id) {
  await page.getByText('This frame is shown as it will be saved').waitFor();
  return page.$eval(`#${id}`, (source) => {
    const context = new OffscreenCanvas(source.width, source.height).getContext('2d');
    context.drawImage(source, 0, 0);
    return [
      ...context.getImageData(0, 0, source.width, source.height).data.filter((_, index) => index % 4 === 1),
    ];
  });
}

async function readSavedFrame(path, time) {
  const { planes } = await readImage(path, { time, format: 'rgba' });
  return [...planes[0].data.filter((_, index) => index % 4 === 1)];
}

const computeMeanDifference = (first, second) =>
  first.reduce((sum, level, index) => sum + Math.abs(level - second[index]), 0) / first.length;

/** The means of blocks of 16×16 pixels, which lossy encoding hardly changes. */
function computeBlockMeans(samples) {
  const means = new Float64Array(samples.length / 256);
  samples.forEach((level, index) => {
    const [x, y] = [index % size.width, Math.floor(index / size.width)];
    means[(y >> 4) * (size.width >> 4) + (x >> 4)] += level / 256;
  });
  return means;
}

/** The mean absolute horizontal gradient in a square of 24 pixels. */
function measureDetail(samples, centerX, centerY) {
  const indices = Array.from(
    { length: 24 * 24 },
    (_, index) => (centerY - 12 + Math.floor(index / 24)) * size.width + centerX - 12 + (index % 24),
  );
  return computeMeanDifference(
    indices.map((index) => samples[index]),
    indices.map((index) => samples[index + 1]),
  );
}

it('previews a frame as it is saved, and blurs boxes drawn by keyboard, mouse and touch', async () => {
  const { page, problems, getButton, openFile, saveVideo, waitForText } = await openDemo();
  await openFile('pan.mp4');
  await getButton('Pause').press('Enter');
  await page.getByLabel('Divider').press('End');
  expect(await page.locator('#comparison').getAttribute('style')).toContain('100%');
  for (const name of ['Denoise', 'Stabilize', 'Dehaze']) await page.getByLabel(name).press('Space');
  await page.getByLabel('Position').fill('1.5');
  const [original, enhanced] = [await readExactFrame(page, 'before'), await readExactFrame(page, 'after')];
  await page.getByLabel('Strength').press('Home');
  expect(computeMeanDifference(await readExactFrame(page, 'after'), original)).toBe(0);
  await page.getByLabel('Strength').press('End');
  expect(computeMeanDifference(await readExactFrame(page, 'after'), enhanced)).toBe(0);
  const saved = await saveVideo();
  expect(await probeVideo(saved)).toMatchObject({ ...size, duration: expect.closeTo(2, 1) });
  const savedFrame = computeBlockMeans(await readSavedFrame(saved, 1.55));
  expect(computeMeanDifference(savedFrame, computeBlockMeans(enhanced))).toBeLessThan(2.5);
  expect(computeMeanDifference(savedFrame, computeBlockMeans(original))).toBeGreaterThan(12);

  for (const name of ['Denoise', 'Stabilize', 'Dehaze', 'Auto-correct'])
    await page.getByLabel(name).press('Space');
  await page.getByLabel('Position').press('End');
  await page.getByText('This frame is shown as it will be saved').waitFor();
  expect(await page.innerText('#time')).toMatch(/^2\.0/);
  await page.getByLabel('Position').fill('0.5');
  await readExactFrame(page, 'after');
  await getButton('Draw a box to blur').press('Enter');
  for (const key of ['ArrowRight', 'Shift+ArrowLeft', 'Enter']) await page.keyboard.press(key);
  expect(await page.evaluate(() => document.activeElement.id)).toBe('draw-box');
  await page.keyboard.press('Enter');
  const { x, y, width, height } = await page.locator('#box-editor').boundingBox();
  await page.mouse.move(x + 0.92 * width, y + 0.4 * height);
  await page.mouse.down();
  await page.mouse.move(x + 0.78 * width, y + 0.1 * height);
  await page.mouse.up();
  await expectPhoneLayout(page);
  await getButton('Draw a box to blur').click();
  await dragFingers(page, '#box-editor', [
    [
      [0.18, 0.6],
      [0.25, 0.7],
      [0.32, 0.9],
    ],
  ]);
  await page.getByLabel('Position').fill('1.5');
  await waitForText('#boxes', /1 at 0\.5\ss: tracking[^]*2 at .*: tracking[^]*3 at .*: tracking/);
  // The scene has moved 20 pixels to the left since the boxes were drawn.
  const centers = [
    [110, 72],
    [198, 36],
    [44, 108],
    [220, 120],
  ];
  const findBlurred = (samples) =>
    centers.map((center) => measureDetail(samples, ...center) < 0.3 * measureDetail(original, ...center));
  expect(findBlurred(await readExactFrame(page, 'after'))).toEqual([true, true, true, false]);
  await getButton('Remove box 2').press('Enter');
  expect(findBlurred(await readSavedFrame(await saveVideo(), 1.55))).toEqual([true, false, true, false]);
  expect(problems).toEqual([]);
});

it("gives the library's errors, and tells a stopped or cancelled save from a whole one", async () => {
  requireTools('ffmpeg');
  const conversions = {
    'audio.mp3': '-f lavfi -i sine=d=0.2',
    'mjpeg.avi': '-i pan.mp4 -t 0.1 -c:v mjpeg',
    'prores.mov': '-i pan.mp4 -t 0.1 -c:v prores',
    'pan.ts': '-i pan.mp4 -c copy',
    'long.mp4': '-stream_loop 499 -i pan.mp4 -c copy',
  };
  for (const [name, args] of Object.entries(conversions))
    execFileSync('ffmpeg', ['-v', 'error', ...args.split(' '), name], { cwd: directory });
  writeFileSync(getPath('<b>notes.txt'), 'text');
  const { page, problems, getButton, openFile, waitForDownload, waitForText } = await openDemo([
    '--deny-permission-prompts',
  ]);
  await expectPhoneLayout(page);
  await getButton('Use the camera').press('Enter');
  await waitForText('#problem', 'The camera may not be used');
  for (const [name, message] of [
    ['audio.mp3', '"audio.mp3" has no video, only audio'],
    ['prores.mov', 'cannot decode the ProRes video'],
    ['mjpeg.avi', '"mjpeg.avi": it is not an MP4'],
    ['<b>notes.txt', '"<b>notes.txt": it is not an MP4'],
  ]) {
    await openFile('pan.ts');
    await page.locator('#comparison').waitFor();
    expect(await page.innerText('#problem')).toBe('');
    await openFile(name);
    await waitForText('#problem', message);
    expect([await page.isVisible('#comparison'), await page.isEnabled('#save')]).toEqual([false, false]);
  }

  const downloadNames = [];
  page.on('download', (download) => downloadNames.push(download.suggestedFilename()));
  const startSave = async () => {
    await getButton('Save the video').dblclick();
    await page.waitForFunction(() => document.querySelector('#progress').position > 0);
    await waitForText('#save-status', 'Saving long.mp4…');
  };
  await openFile('long.mp4');
  await startSave();
  await expectPhoneLayout(page);
  const partial = await waitForDownload(() => getButton('Stop and save').press('Enter'));
  const { duration } = await probeVideo(await partial.path());
  await waitForText(
    '#save-status',
    `Stopped early. Saved only the first ${duration.toFixed(1)}\u00a0s of 1000.0\u00a0s`,
  );
  expect(await page.evaluate(() => document.activeElement.id)).toBe('save');
  for (const name of ['Cancel', 'Close']) {
    await startSave();
    await getButton(name).press('Enter');
    await waitForText('#save-status', 'Saving long.mp4 was cancelled. Nothing was saved.');
  }
  await openFile('pan.ts');
  expect(await page.innerText('#save-status')).toBe('');
  await waitForDownload(() => getButton('Save the video').dblclick());
  await waitForText('#save-panel', /Saved as pan-enhanced\.mp4$/);
  expect(downloadNames).toEqual(['long-enhanced.partial.mp4', 'pan-enhanced.mp4']);
  expect(problems).toEqual([]);
});

it('tracks a poster while it records the camera, rejects a blank poster, and reports a lost camera', async () => {
  const { page, problems, getButton, waitForDownload, waitForText } = await openDemo([
    '--use-fake-ui-for-media-stream',
  ]);
  // The mock lets the test end the camera's track, as unplugging does, and keep it from being opened again.
  await page.evaluate(() => {
    const openCamera = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (constraints) => {
      if (globalThis.isUnplugged) throw new DOMException('', 'NotFoundError');
      return (globalThis.cameraStream = await openCamera(constraints));
    };
  });
  await getButton('Use the camera').click();
  await getButton('Draw a box to blur').click();
  await getButton('Blur this box').click();
  await waitForText('#boxes', 'Box 1: tracking');
  await getButton('Remove box 1').click();
  await getButton('Record').click();
  await page.getByText('Track a poster').click();
  const switchTimeMs = performance.now();
  await getButton('Knot').waitFor();
  await page.locator('#poster-file').setInputFiles(getPath('poster.png'));
  await waitForText('#tracking', 'Tracking the poster');
  // The poster's centre, where the knot stands, is at the centre of the frame.
  await expect
    .poll(
      async () => (
        await page.locator('#objects').click(),
        page.getByRole('button', { pressed: true }).allInnerTexts()
      ),
      pollOptions,
    )
    .toEqual(['Knot']);

  const readPoster = () => page.$eval('#poster', (canvas) => canvas.toDataURL());
  const acceptedPoster = await readPoster();
  await page.locator('#poster-file').setInputFiles(getPath('blank.png'));
  await waitForText('#poster-problem', 'not blank.png');
  expect(await readPoster()).toBe(acceptedPoster);
  await expectPhoneLayout(page);

  await waitForText('#save-status', 'Recording…');
  const hiddenSeconds = (performance.now() - switchTimeMs) / 1000;
  const recording = await waitForDownload(() =>
    page.evaluate(() => {
      globalThis.isUnplugged = true;
      globalThis.cameraStream.getTracks()[0].stop();
    }),
  );
  await waitForText('#problem', 'The camera was lost');
  await waitForText('#save-status', /^The camera was lost\. Recorded/);
  expect(await page.innerText('#tracking')).toBe('There is no video.');
  expect((await probeVideo(await recording.path())).duration).toBeGreaterThan(0.7 * hiddenSeconds);
  await page.evaluate(() => (globalThis.isUnplugged = false));
  await waitForText('#problem', /^$/);

  await page.locator('#file').setInputFiles(getPath('poster.mp4'));
  expect(await page.innerText('#save-status')).toBe('');
  await waitForText('#tracking', 'Tracking the poster');
  expect(await page.innerText('#source-name')).toBe('poster.mp4');
  expect(problems).toEqual([]);
});
