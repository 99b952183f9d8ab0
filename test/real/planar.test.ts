import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  angleBetweenPoses,
  Camera,
  distanceBetweenPoses,
  matchPictures,
  PlanarTarget,
  readImage,
} from 'rxframes';
import { describe, expect, it } from 'vitest';
import { loadClip, clipSpecs } from '../../bench/planar/clips.ts';
import { createCamera, trackTarget, toEstimate } from '../../bench/planar/track-target.ts';
import { scoreEstimates } from '../../bench/planar/score.ts';
import { alignPatches } from '../../src/features/patch-alignment.ts';
import { estimatePose } from '../../src/geometry/robust/absolute-pose.ts';
import { fitHomography } from '../../src/geometry/robust/homography-fit.ts';
import { outlineOf } from '../../src/geometry/algebra/homography.ts';
import { fitPlanarPose } from '../../src/geometry/refinement/planar-pose.ts';
import { normalizeObservation } from '../../src/geometry/refinement/reprojection.ts';
import { getGrayPlane } from '../../src/image/convert.ts';
import { Pyramid } from '../../src/image/pyramid.ts';
import { Random } from '../../src/support/random.ts';
import { readEveryNthFrame, loadCheckerboardSequence, squareSizeMetres } from '../support/checkerboard.ts';
import { getSharedDataPath } from '../support/paths.ts';
import { parseJsonLines, runCli } from '../support/run-cli.ts';
import { createTemporaryDirectory } from '../support/temporary-directory.ts';
import { buildPyramid } from '../support/waves.ts';

const computeMaxCornerError = (corners, others) =>
  Math.max(...corners.map(([x, y], corner) => Math.hypot(x - others[corner][0], y - others[corner][1])));

describe('the planar tracker', () => {
  it.each([
    ['bruegel', 62],
    ['postcard', 161],
  ])('tracks the filmed %s through the command, in agreement with feature matching', async (name, length) => {
    const [video, imagePath] = [`${name}.mp4`, `${name}_target.png`].map((file) =>
      getSharedDataPath('planar/visp', file),
    );
    const tum = join(createTemporaryDirectory(), 'path.txt');
    const { code, stdout } = await runCli([
      'track',
      video,
      '--target',
      imagePath,
      '--target-width',
      '0.1',
      '--tum',
      tum,
    ]);
    const lines = parseJsonLines(stdout);
    expect(code).toBe(0);
    expect(lines.map(({ state }) => state)).toEqual(Array(length).fill('tracking'));
    expect(readFileSync(tum, 'utf8').match(/^\d/gm)).toHaveLength(length);
    lines
      .slice(1)
      .forEach(({ pose }, previous) =>
        expect(angleBetweenPoses(pose, lines[previous].pose)).toBeLessThan(0.03),
      );

    const targetImage = await readImage(imagePath);
    for (const frame of await readEveryNthFrame(video, 60)) {
      const { homography } = matchPictures(frame, targetImage);
      expect(
        computeMaxCornerError(lines[frame.index].corners, outlineOf(homography, targetImage)),
      ).toBeLessThan(2.5);
    }
  });

  it('finds a book on a desk from its cover, and no book in other videos', async () => {
    const [cover, desk] = await Promise.all(
      ['cv_cover.jpg', 'cv_desk.png'].map((file) => readImage(getSharedDataPath('planar/cmu-stills', file))),
    );
    const target = new PlanarTarget(cover);
    const [{ corners }] = trackTarget([desk], target);
    expect(
      computeMaxCornerError(corners, outlineOf(matchPictures(desk, cover).homography, cover)),
    ).toBeLessThan(4);
    const others = trackTarget(await readEveryNthFrame(getSharedDataPath('cuts/bikes.mp4'), 12), target);
    expect(new Set(others.map(({ state }) => state))).toEqual(new Set(['initializing']));
  });

  it('meets its accuracy on a rendered clip with every degradation', async () => {
    const { scene, image: targetImage, frames } = await loadClip(clipSpecs[2]);
    const metrics = scoreEstimates(
      scene,
      trackTarget(frames, new PlanarTarget(targetImage), createCamera(scene.optics)).map(toEstimate),
    );
    expect(metrics.within3Pixels).toBeGreaterThanOrEqual(98);
    expect(metrics.cornerError).toBeLessThan(0.3);
    expect(metrics.rotationError).toBeLessThan(0.1);
    expect(metrics.posesWhileAbsent).toBe(0);
    expect(metrics.framesToFind).toBeLessThanOrEqual(1);
  });
});

describe('the pose solvers on a filmed checkerboard', () => {
  const crossings = [1, -1].map((sign) =>
    buildPyramid((x, y) => 128 + sign * 100 * Math.tanh(x - 32) * Math.tanh(y - 32), 65, 65),
  );

  /** The inner corners as the frame shows them. The known pose only tells where to start, a pixel off. */
  function measureCorners(frame, camera, pose) {
    const pyramid = new Pyramid().load(getGrayPlane(frame), 1);
    return Array.from({ length: 54 }, (_, corner) => {
      const point = [squareSizeMetres * (corner % 9), squareSizeMetres * Math.floor(corner / 9), 0];
      const [x, y] = camera.project(point, pose);
      const [[xx, yx], [xy, yy]] = [
        [0.001, 0],
        [0, 0.001],
      ].map(([offsetX, offsetY]) => {
        const [stepX, stepY] = camera.project([point[0] + offsetX, point[1] + offsetY, 0], pose);
        const length = Math.hypot(stepX - x, stepY - y);
        return [(stepX - x) / length, (stepY - y) / length];
      });
      const patch = { source: [32, 32], predictedPixel: [x + 0.8, y - 0.6], warp: [yy, -xy, -yx, xx] };
      const alignments = crossings.map((crossing) => alignPatches(crossing, pyramid, [patch])[0]);
      return { point, pixel: alignments.find((alignment) => alignment?.correlation > 0.8)?.pixel };
    }).filter(({ pixel }) => pixel);
  }

  it('agree with the published poses, through a wide-angle lens and with a third of the corners as outliers', async () => {
    const { frames, camera, path } = await loadCheckerboardSequence();
    const random = new Random();

    for (const frame of frames) {
      const { pose } = path[frame.index];
      const observations = measureCorners(frame, camera, pose);
      expect(observations.length).toBeGreaterThan(45);
      const withOutliers = observations.map((observation, index) =>
        index % 3
          ? observation
          : { ...observation, pixel: [random.uniform(100, 600), random.uniform(50, 400)] },
      );
      const normalizedObservations = observations.map((observation) =>
        normalizeObservation(observation, camera),
      );
      const homography = fitHomography({
        from: normalizedObservations.flatMap(({ point }) => point.slice(0, 2)),
        to: normalizedObservations.flatMap(({ x, y }) => [x, y]),
      });
      const planar = Camera.fromInvertedFlipped(
        fitPlanarPose(homography, normalizedObservations, { scale: 1 }).model,
      );
      for (const solved of [estimatePose(withOutliers, camera).pose, planar]) {
        expect(angleBetweenPoses(solved, pose)).toBeLessThan(0.01);
        expect(distanceBetweenPoses(solved, pose)).toBeLessThan(0.005);
      }
    }
  });
});
