import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readImage, writeImage } from 'rxframes';
import { pixelAt, solidFrame, texturedFrame, warpFrame } from 'rxframes/testing';
import { beforeAll, describe, expect, it } from 'vitest';
import { computeMeanCornerError } from '../support/homography-views.ts';
import { runCli } from '../support/run-cli.ts';
import { createSuiteDirectory } from '../support/temporary-directory.ts';
import { useHelperFfmpeg } from '../io/support/clips.ts';

useHelperFfmpeg();

const directory = createSuiteDirectory();
const runMatch = (...args) => runCli(['match', ...args], { cwd: directory });
const image = texturedFrame({ width: 161, height: 120, format: 'rgb24' });
const trueHomography = [1, 0, 40, 0, 1, 30, 0, 0, 1];
// The last rows of the image lie behind the camera, and its top edge is at y = 60.
const floorHomography = [1, -1.08, 40, 0, 0.5, 60, 0, -0.009, 1];

beforeAll(async () => {
  await writeImage(join(directory, 'a.png'), image);
  await writeImage(join(directory, 'b.jpg'), warpFrame(image, trueHomography, { width: 240, height: 180 }));
  await writeImage(join(directory, 'mirrored.png'), warpFrame(image, [-1, 0, 160, 0, 1, 0, 0, 0, 1]));
  await writeImage(
    join(directory, 'floor.png'),
    warpFrame(image, floorHomography, { width: 240, height: 180 }),
  );
  await writeImage(join(directory, 'blank.png'), solidFrame(99, { width: 64, height: 64 }));
});

describe('rxframes match', () => {
  it('prints the homography from A to B as JSON, and draws the outline of A in B', async () => {
    const { code, stdout } = await runMatch('a.png', 'b.jpg', '--json', '--draw', 'drawn.png');
    const { homography, matches, inliers, ...rest } = JSON.parse(stdout);
    expect([code, rest]).toEqual([0, {}]);
    expect(computeMeanCornerError(homography, trueHomography, image)).toBeLessThan(0.1);
    expect(inliers).toBeGreaterThan(100);
    expect(matches).toBeGreaterThanOrEqual(inliers);

    const drawn = await readImage(join(directory, 'drawn.png'));
    expect(drawn).toMatchObject({ width: 401, height: 180 });
    expect(pixelAt(drawn, 161 + 200, 100)).toEqual([255, 210, 0]);
  });

  it('prints the corners of A as text', async () => {
    expect((await runMatch('a.png', 'b.jpg')).stdout).toContain('top left: (39.5, 29.5) (200.5, 29.5)');
  });

  it('clips the outline where A extends behind the camera', async () => {
    const { stdout } = await runMatch('a.png', 'floor.png', '--draw', 'floor-drawn.png');
    expect(stdout).toMatch(/part of B that it covers, clockwise: \((39|40)\.\d, (59|60)\.\d\)/);
    const drawn = await readImage(join(directory, 'floor-drawn.png'));
    const isOutline = (x, y) => pixelAt(drawn, 161 + x, y).join() === '255,210,0';
    const hasOutlineInRow = (y) => Array.from({ length: 240 }).some((_, x) => isOutline(x, y));
    expect([30, 50, 60, 70].map(hasOutlineInRow)).toEqual([false, false, true, true]);
  });

  it('reports that B is a mirror image of A', async () => {
    expect((await runMatch('a.png', 'mirrored.png')).stdout).toMatch(
      /^No homography: B shows a mirror image/,
    );
  });

  it('succeeds with null for unrelated images', async () => {
    const { code, stdout } = await runMatch('a.png', 'blank.png', '--json');
    expect([code, JSON.parse(stdout)]).toEqual([0, { homography: null, matches: 0, inliers: 0 }]);
  });

  it('never draws over an input', async () => {
    const before = readFileSync(join(directory, 'a.png'));
    const { code, stderr } = await runMatch('a.png', 'b.jpg', '--draw', 'a.png', '--overwrite');
    expect([code, stderr]).toEqual([1, expect.stringContaining('is the input')]);
    expect(readFileSync(join(directory, 'a.png'))).toEqual(before);
  });

  it('names a missing image, and leaves no drawing', async () => {
    const result = await runMatch('a.png', 'missing.png', '--draw', 'never.png');
    expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('missing.png') });
    expect(existsSync(join(directory, 'never.png'))).toBe(false);
  });
});
