import { angleBetweenPoses, identityPose } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { computePathAccuracy, computeOneSecondRotationErrors } from '../../bench/odometry/accuracy.ts';
import { loadFootage } from '../../bench/odometry/footage.ts';
import { scorePath } from '../../bench/odometry/score.ts';
import { readGrayFrames, readSequence, trackFrames, trackSequence } from '../../bench/odometry/sequences.ts';
import { renderWalk } from '../../bench/odometry/walk.ts';
import { median } from '../../src/support/numbers.ts';
import { getSharedDataPath } from '../support/paths.ts';
import { parseJsonLines, runCli } from '../support/run-cli.ts';

const longTimeout = { timeout: 600_000 };

describe('tracking without a target on real footage', longTimeout, () => {
  it.each(['tsukuba', 'kitti00'])('tracks %s to half a percent of its path, in one map', async (name) => {
    const { tracked, error } = computePathAccuracy(await trackSequence(await readSequence(name)));
    expect(tracked).toBeGreaterThan(95);
    expect(error).toBeLessThan(0.5);
  });

  it.each([
    { name: 'kitti00', isCalibrated: false },
    { name: 'hololens', isCalibrated: false },
    // The poses from before its long focal length is estimated get a map of their own.
    { name: 'tsukuba-30', isCalibrated: false, inOneMap: 75 },
    { name: 'tartanair', isCalibrated: true },
  ])(
    'tracks $name without a jump, and recovers its focal length',
    async ({ name, isCalibrated, inOneMap = 90 }) => {
      const sequence = await loadFootage(name);
      const results = await trackFrames(
        sequence.shots.map(({ frame }) => frame),
        isCalibrated ? sequence.camera : undefined,
      );
      const score = scorePath(sequence, results, () => results.at(-1).refinedCamera.fx);
      expect(score['position, % of path']).toBeLessThan(1.5);
      expect(score['in one map, %']).toBeGreaterThan(inOneMap);
      expect(score['worst orientation, °']).toBeLessThan(8);
      expect(Math.abs(score['focal length, % off'])).toBeLessThan(3);
    },
  );

  it('calibrates a fisheye lens', async () => {
    const { shots, camera } = await renderWalk({ width: 320, height: 180, degrees: 120, lens: 'fisheye' });
    const { refinedCamera } = (await trackFrames(shots.slice(0, 80).map(({ frame }) => frame))).at(-1);
    expect(refinedCamera.fovX).toBeCloseTo(camera.fovX, 1);
    expect(Math.abs(refinedCamera.fx / camera.fx - 1)).toBeLessThan(0.03);
  });

  it('warns of a dancer before a blank wall', async () => {
    const results = await trackFrames((await readGrayFrames('good/white-backdrop.mp4')).slice(0, 40));
    const moved = results.filter(
      ({ state, pose }) => state === 'tracking' && angleBetweenPoses(pose, identityPose) > 0.05,
    );
    expect(moved.filter(({ warning }) => !warning)).toEqual([]);
    expect(results.map(({ warning }) => warning)).toContain('small-subject');
  });

  it('tracks the orientation of a motion-blurred camera that mostly rotates', async () => {
    const frames = await trackSequence(await readSequence('tum-fr1-rpy'));
    expect(computePathAccuracy(frames).tracked).toBeGreaterThan(95);
    expect(median(computeOneSecondRotationErrors(frames))).toBeLessThan(1.8);
    expect(computePathAccuracy(frames).error).toBeLessThan(1.2);
  });

  it('starts a map at each cut of an uncalibrated film, and nowhere else', async () => {
    const lines = parseJsonLines((await runCli(['track', getSharedDataPath('cuts/bikes.mp4')])).stdout);
    const starts = lines.filter(({ map }, index) => map !== lines[index - 1]?.map).map(({ index }) => index);
    expect(starts).toEqual([0, 30, 76, 137, 187, 242]);
    // JSON writes NaN as null.
    expect(lines.flatMap(({ pose }) => pose ?? [])).not.toContain(null);
    expect(lines.filter(({ state }) => state === 'tracking').length).toBeGreaterThan(230);
  });
});
