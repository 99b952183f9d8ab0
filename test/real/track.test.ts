import { copyFileSync, readdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { applyHomography, fromVideo, matchPictures, readImage } from 'rxframes';
import { count, lastValueFrom, tap } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { runTrackJob } from '../../jobs/track/job.ts';
import { expectPhoneLayout, openPage, pinchOpen } from '../support/chromium.ts';
import { getSharedDataPath } from '../support/paths.ts';
import { parseJsonLines, runCli } from '../support/run-cli.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';
import { renderMedia } from '../io/support/clips.ts';

describe('rxframes track on real footage', () => {
  it('writes a report that needs no other file, shows each map, and follows the pointer', async () => {
    const directory = createTemporaryDirectory();
    const name = '<img src=x onerror=alert(1)>.mp4';
    copyFileSync(getSharedDataPath('cuts/bikes.mp4'), join(directory, name));
    const { stdout } = await runCli(['track', name, '--duration', '3', '--report', 'report.html'], {
      cwd: directory,
    });
    const tracked = parseJsonLines(stdout).filter(({ state }) => state === 'tracking');
    const { page, problems, requests } = await openPage(pathToFileURL(join(directory, 'report.html')).href);

    expect(await page.textContent('h1')).toBe(`Camera path: ${name}`);
    expect(await page.textContent('#facts')).toContain(
      `${tracked.length} of ${parseJsonLines(stdout).length}`,
    );
    expect(await page.locator('#world option').count()).toBe(new Set(tracked.map(({ map }) => map)).size);

    const renderings = new Set();
    const steps = [
      () => undefined,
      () => page.click('[data-view=top]'),
      () => page.locator('.u-over').hover({ position: { x: 700, y: 50 } }),
      () => page.selectOption('#world', { index: 1 }),
      ...['ArrowLeft', 'Shift+ArrowUp', '+'].map((key) => () => page.locator('#scene').press(key)),
      () => expectPhoneLayout(page),
      () => pinchOpen(page, '#scene'),
    ];
    for (const step of steps) {
      await step();
      renderings.add(await page.evaluate(() => document.querySelector('#scene').toDataURL()));
    }
    expect(renderings.size).toBe(steps.length);

    const { index, map, pose } = tracked.findLast(({ translationKnown }) => translationKnown);
    const chart = page.getByRole('slider');
    await chart.press('End');
    for (let count = parseJsonLines(stdout).at(-1).index - index; count > 0; count--)
      await chart.press('ArrowLeft');
    const shown = (await page.textContent('#camera')).match(/-?\d+(\.\d+)?/g).map(Number);
    expect(shown).toEqual([map, ...pose.slice(12, 15).map((value) => expect.closeTo(value, 2))]);
    expect(await chart.getAttribute('aria-valuetext')).toContain(await page.textContent('#camera'));
    expect(problems).toEqual([]);
    expect(requests).toHaveLength(1);
  });

  it("shows a target's image in its report, the right way up", async () => {
    const directory = createTemporaryDirectory();
    const [video, target] = ['bruegel.mp4', 'bruegel_target.png'].map((name) =>
      getSharedDataPath('planar/visp', name),
    );
    await runCli(['track', video, '--duration', '0.2', '--target', target, '--report', 'report.html'], {
      cwd: directory,
    });
    const { page, problems } = await openPage(pathToFileURL(join(directory, 'report.html')).href);
    await page.click('[data-view=front]');
    const drawn = await readImage(await page.locator('#scene').screenshot(), { format: 'rgb24' });
    const { homography } = matchPictures(await readImage(target), drawn);
    const [[left, top], [right, bottom]] = [0, 100].map((coordinate) =>
      applyHomography(homography, coordinate, coordinate),
    );
    expect([right > left, bottom > top, problems]).toEqual([true, true, []]);
  });

  it("writes a car's path in TUM's axes, with the street's points ahead of it", async () => {
    const directory = createTemporaryDirectory();
    const [video, calibration] = ['video.mp4', 'K.txt'].map((name) =>
      getSharedDataPath('odometry/kitti00', name),
    );
    const outputs = ['--tum', 'path.txt', '--ply', 'points.ply'];
    await runCli(['track', video, '--duration', '2', '--calibration', calibration, ...outputs], {
      cwd: directory,
    });
    const readRows = (name) =>
      readFileSync(join(directory, name), 'utf8')
        .match(/^[-\d].*/gm)
        .map((line) => line.split(' ').map(Number));

    const [, tx, ty, tz, qx, qy, qz, qw] = readRows('path.txt').at(-1);
    const zAxis = [2 * (qx * qz + qw * qy), 2 * (qy * qz - qw * qx), 1 - 2 * (qx * qx + qy * qy)];
    const computeCosineToZAxis = ([x, y, z]) =>
      (x * zAxis[0] + y * zAxis[1] + z * zAxis[2]) / Math.hypot(x, y, z);
    expect(computeCosineToZAxis([tx, ty, tz])).toBeGreaterThan(0.99);
    expect(readRows('points.ply').length).toBeGreaterThan(100);
    expect(readRows('points.ply').every((point) => computeCosineToZAxis(point) > 0)).toBe(true);
  });
});

describe('rxframes track --refine, when the reading ends early', () => {
  it('solves and writes what it has read after a stop', async () => {
    const [directory, controller, steps] = [createTemporaryDirectory(), new AbortController(), []];
    const [output, colmap, gltf, overlay] = ['a.jsonl', 'scene', 'a.glb', 'a.mkv'].map((name) =>
      join(directory, name),
    );
    const result = await runTrackJob(
      getSharedDataPath('odometry/kitti00/video.mp4'),
      { output, colmap, gltf, overlay, size: { width: 620, height: 188 } },
      {
        signal: controller.signal,
        onWarning: () => undefined,
        progress: () => tap(({ index }) => index === 8 && controller.abort()),
        onStep: ({ overallFraction: overall }) => steps.push(overall),
      },
    );
    expect(result).toMatchObject({ partial: true, frames: 8, tracked: 8 });
    expect(readdirSync(directory)).toEqual([
      'a.partial.glb',
      'a.partial.jsonl',
      'a.partial.mkv',
      'scene.partial',
    ]);
    expect(await lastValueFrom(fromVideo(join(directory, 'a.partial.mkv')).pipe(count()))).toBe(8);
    expect([steps, steps.at(-1)]).toEqual([steps.toSorted((a, b) => a - b), 1]);
  });

  it('does the same for a truncated input, and then fails', async () => {
    const cwd = createTemporaryDirectory();
    const drive = ['-t', '2', '-i', getSharedDataPath('odometry/kitti00/video.mp4')];
    const input = await renderMedia(cwd, 'cut.mkv', drive, '-vf scale=620:188 -c:v ffv1');
    truncateSync(input, statSync(input).size >> 1);
    const outputs = ['-o', 'a.jsonl', '--colmap', 'scene', '--overlay', 'a.mp4'];
    const { code, stderr } = await runCli(['track', input, ...outputs], { cwd });
    expect([code, readdirSync(cwd)]).toEqual([
      1,
      ['a.partial.jsonl', 'a.partial.mp4', 'cut.mkv', 'scene.partial'],
    ]);
    expect(stderr).toMatch(/The first \d+ frames are in scene\.partial\n/);
  });
});
