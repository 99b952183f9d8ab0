import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { validateBytes } from 'gltf-validator';
import { fromVideo } from 'rxframes';
import { elementAt, lastValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { median } from '../../src/support/numbers.ts';
import { readColmapModel } from '../support/colmap-model.ts';
import { loadInThree } from '../support/gltf-scene.ts';
import { requireTools } from '../support/prerequisites.ts';
import { getSharedDataPath } from '../support/paths.ts';
import { runCli } from '../support/run-cli.ts';
import { createSuiteDirectory } from '../support/temporary-directory.ts';

const directory = createSuiteDirectory();
let exportPromise;

/** Four seconds of a drive, with no calibration. */
const exportSceneOnce = () =>
  (exportPromise ??= (async () => {
    const outputs = ['--colmap', 'scene', '--gltf', 'scene.glb', '--undistorted', 'undistorted.mp4'];
    const video = getSharedDataPath('odometry/kitti00/video.mp4');
    const { code, stderr } = await runCli(['track', video, '--duration', '4', ...outputs], {
      cwd: directory,
    });
    // The car drives straight, so the focal length is not observable.
    expect({ code, stderr }).toEqual({
      code: 0,
      stderr: expect.stringMatching(/^warning: .*focal length.*\n$/),
    });
  })());

async function runColmap(command, options) {
  const flags = Object.entries(options).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const { stdout, stderr } = await promisify(execFile)('colmap', [command, ...flags], { cwd: directory });
  return stdout + stderr;
}

describe('the outputs for 3D tools, on real footage', () => {
  it('give a model whose mean reprojection error COLMAP itself finds to be under a pixel', async () => {
    requireTools('colmap');
    await exportSceneOnce();
    // Filtering computes every error anew. With these limits it removes only what lies behind a camera.
    mkdirSync(join(directory, 'checked'));
    const limits = { max_reproj_error: 1e6, min_tri_angle: 0, min_track_len: 2 };
    await runColmap('point_filtering', { input_path: 'scene/sparse/0', output_path: 'checked', ...limits });
    const analysis = await runColmap('model_analyzer', { path: 'checked' });
    const parseStatistic = (name) => Number(new RegExp(`${name}: ([\\d.]+)`).exec(analysis)[1]);

    const { images, points } = readColmapModel(join(directory, 'scene'));
    expect([parseStatistic('Registered images'), parseStatistic('Points')]).toEqual([
      images.length,
      points.length,
    ]);
    expect(images.length).toBeGreaterThan(8);
    expect(points.length).toBeGreaterThan(500);
    expect(parseStatistic('Mean reprojection error')).toBeLessThan(1);
    const storedMeanError = points.reduce((sum, { error }) => sum + error, 0) / points.length;
    expect(parseStatistic('Mean reprojection error')).toBeCloseTo(storedMeanError, 4);
  });

  it('give a valid glTF file, whose points three.js projects on to their features in the video', async () => {
    await exportSceneOnce();
    const bytes = readFileSync(join(directory, 'scene.glb'));
    expect((await validateBytes(new Uint8Array(bytes))).issues.messages).toEqual([]);

    const { projectPointsAt: pixelsAt } = await loadInThree(bytes);
    const readFrame = (index) =>
      lastValueFrom(fromVideo(join(directory, 'undistorted.mp4')).pipe(elementAt(index)));
    const frames = [await readFrame(20), await readFrame(23)];
    const [before, after] = frames.map((frame) => pixelsAt(frame.time, frame));
    /**
     * The median sum of absolute differences around a point, in levels, when it is offset by `shift` in the second
     * frame.
     */
    const measurePatchDifference = (shift) =>
      median(
        before.flatMap((pixel, point) => {
          const patches = [
            pixel,
            after[point] && [after[point][0] + shift[0], after[point][1] + shift[1]],
          ].map((position, frame) => position && readPatch(frames[frame], position));
          return patches.every(Boolean)
            ? patches[0].reduce((sum, level, index) => sum + Math.abs(level - patches[1][index]), 0)
            : [];
        }),
      );
    const shiftedDifferences = [
      [2, 0],
      [-2, 0],
      [0, 2],
      [0, -2],
    ].map(measurePatchDifference);
    expect(measurePatchDifference([0, 0])).toBeLessThan(0.8 * Math.min(...shiftedDifferences));
  });
});

/** The luma of 5 × 5 pixels, or null beyond the frame. */
function readPatch({ planes: [{ data, stride, width, height }] }, pixel) {
  const [left, top] = pixel.map((coordinate) => Math.round(coordinate) - 2);
  if (left < 0 || top < 0 || left + 5 > width || top + 5 > height) return null;
  return Array.from(
    { length: 25 },
    (_, index) => data[(top + Math.floor(index / 5)) * stride + left + (index % 5)],
  );
}
