import { solveCamera } from 'rxframes/operators';
import { from, lastValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { loadFootage } from '../../bench/odometry/footage.ts';
import { scorePath } from '../../bench/odometry/score.ts';

describe('solveCamera on real footage with no calibration', { timeout: 600_000 }, () => {
  it.each([
    ['tsukuba', 0.4],
    ['kitti00', 0.4],
    // This accuracy needs its loop closures.
    ['hololens', 0.2],
    ['tartanair', 1],
  ])('solves %s to %d percent of its path', async (name, maxErrorPercent) => {
    const sequence = await loadFootage(name);
    const { poses, cameras } = await lastValueFrom(
      from(sequence.shots.map(({ frame }) => frame)).pipe(solveCamera()),
    );
    const score = scorePath(sequence, poses, (map) => cameras[map].fx);
    expect(score['position, % of path']).toBeLessThan(maxErrorPercent);
    expect(score['in one map, %']).toBeGreaterThan(98);
    expect(Math.abs(score['focal length, % off'])).toBeLessThan(3);
  });
});
