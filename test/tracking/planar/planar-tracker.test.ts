import {
  angleBetweenPoses,
  createPose,
  distanceBetweenPoses,
  PinholeCamera,
  PlanarTarget,
  poseTranslation,
  resizeFrame,
} from 'rxframes';
import { paintFrame, pixelAt, solidFrame, texturedFrame } from 'rxframes/testing';
import { describe, expect, it, vi } from 'vitest';
import { Random } from '../../../src/support/random.ts';
import { PlanarTracker } from '../../../src/tracking/planar/planar-tracker.ts';
import { TargetDetector } from '../../../src/tracking/planar/target-detector.ts';
import { computeMaxCornerError, renderWall, createWallPose, wallCamera } from '../../support/wall.ts';

const createTargetImage = (seed) => texturedFrame({ seed, width: 240, height: 180 });
const image = createTargetImage(1);
const target = new PlanarTarget(image);
const emptyFrame = renderWall([], [createWallPose()]);

const createTracker = (targets = [target], camera = wallCamera) => new PlanarTracker({ targets, camera });
const renderFrame = (pose, options = {}) => renderWall([{ image }], [pose], options);
const getSweepPose = (index) =>
  createWallPose({ tilt: 20 + 3 * index, roll: 4 * index, pan: 1.5 * index - 5 });
const createRange = (length) => Array.from({ length }, (_, index) => index);

/** Records the target indices of each detection call. */
function spyOnDetections(context) {
  const detectSpy = vi.spyOn(TargetDetector.prototype, 'detectTarget');
  context.onTestFinished(() => detectSpy.mockRestore());
  return () => detectSpy.mock.calls.map(([, indices]) => indices);
}

describe('PlanarTracker', () => {
  it('detects once, then tracks with subpixel accuracy', (context) => {
    const [tracker, getDetectionCalls] = [createTracker(), spyOnDetections(context)];
    for (const index of createRange(9)) {
      const result = tracker.track(renderFrame(getSweepPose(index), { index }));
      expect(result).toMatchObject({ state: 'tracking', targetIndex: 0 });
      expect(computeMaxCornerError(result, target, getSweepPose(index))).toBeLessThan(0.2);
      expect(angleBetweenPoses(result.pose, getSweepPose(index))).toBeLessThan(0.003);
      expect(result.error).toBeLessThan(0.3);
    }
    expect(getDetectionCalls()).toHaveLength(1);
  });

  it('tracks by prediction through steps beyond the search radius, and across dropped frames', (context) => {
    const [tracker, getDetectionCalls] = [createTracker(), spyOnDetections(context)];
    const getRollPose = (index) => createWallPose({ roll: 7 * index });
    for (const index of [0, 1, 2, 3, 8, 13]) {
      expect(
        computeMaxCornerError(
          tracker.track(renderFrame(getRollPose(index), { index })),
          target,
          getRollPose(index),
        ),
      ).toBeLessThan(0.3);
    }
    expect(getDetectionCalls()).toHaveLength(1);
  });

  it.each([1e-3, 1e3])('gives poses in the unit of a width of %d', (width) => {
    const { pose } = createTracker([new PlanarTarget(image, { width })]).track(renderFrame(createWallPose()));
    expect(Math.hypot(...poseTranslation(pose)) / width).toBeCloseTo(1.7, 2);
  });

  describe('when the target disappears', () => {
    const getStateSequence = (times) => {
      const tracker = createTracker();
      tracker.track(renderFrame(createWallPose()));
      const blank = solidFrame(90, { width: 320, height: 240 });
      return times.map((time) => tracker.track({ ...blank, time }).state[0]).join('');
    };

    it('coasts along its motion, is lost, and is redetected elsewhere', () => {
      const tracker = createTracker();
      expect(tracker.track({ ...emptyFrame, time: -1 }).state).toBe('initializing');
      createRange(4).forEach((index) => tracker.track(renderFrame(getSweepPose(index), { index })));
      const gap = [4, 5, 6, 7].map((index) => tracker.track({ ...emptyFrame, time: index / 30 }));
      expect(gap.map(({ state }) => state)).toEqual(['predicted', 'predicted', 'predicted', 'lost']);
      expect(gap[0]).toMatchObject({ inliers: 0, error: null });
      expect(computeMaxCornerError(gap[0], target, getSweepPose(4))).toBeLessThan(1.5);
      expect(gap[3]).toMatchObject({ pose: null, corners: null, targetIndex: null });
      const elsewhere = createWallPose({ roll: 170, tilt: 50, bearing: 200, distance: 2 });
      expect(
        computeMaxCornerError(tracker.track(renderFrame(elsewhere, { index: 8 })), target, elsewhere),
      ).toBeLessThan(0.3);
    });

    it('coasts for a time, not for a number of frames', () => {
      expect(getStateSequence(createRange(8).map((index) => (index + 1) / 60))).toBe('ppppppll');
      expect(getStateSequence([0.2, 0.4])).toBe('pl');
    });

    it('does not coast over a seek, nor indefinitely when timestamps are constant', () => {
      expect(getStateSequence([5])).toBe('l');
      expect(getStateSequence([-1, 0.01])).toBe('ll');
      expect(getStateSequence(createRange(13).map(() => 0))).toMatch(/^p+l$/);
    });

    it('rejects another image at the same position', () => {
      const tracker = createTracker();
      tracker.track(renderFrame(createWallPose()));
      const states = [2, 3, 4, 5].map(
        (seed, index) =>
          tracker.track(
            renderWall([{ image: createTargetImage(seed) }], [createWallPose()], { index: index + 1 }),
          ).state,
      );
      expect(states).toEqual(['predicted', 'predicted', 'predicted', 'lost']);
    });

    it('rejects its mirror image', () => {
      const mirrored = paintFrame((x, y) => pixelAt(image, 239 - x, y), { width: 240, height: 180 });
      expect(createTracker().track(renderWall([{ image: mirrored }], [createWallPose()])).state).toBe(
        'initializing',
      );
    });
  });

  describe('in a difficult first frame', () => {
    const random = new Random();
    it.each([
      ['half occluded', {}, (level, x) => (x < 160 ? 70 : level)],
      [
        'dim, noisy and unevenly lit',
        {},
        (level, x) => 20 + level * (0.15 + x / 1500) + 2 * random.gaussian(),
      ],
      ['half out of view', { pan: 27 }],
      ['so near that it fills the frame', { distance: 0.7, tilt: 10 }],
      ['small', { distance: 3.6 }],
      ['steeply tilted', { tilt: 62 }],
    ])('detects a target that is %s', (_, cameraPlacement, retouch = undefined) => {
      const pose = createWallPose(cameraPlacement);
      const result = createTracker().track(renderFrame(pose, { retouch }));
      expect(computeMaxCornerError(result, target, pose)).toBeLessThan(0.7);
      expect(angleBetweenPoses(result.pose, pose)).toBeLessThan(0.02);
    });

    it('estimates the mid-exposure pose under 12 pixels of motion blur', () => {
      const poses = createRange(9).map((sampleIndex) => createWallPose({ pan: (sampleIndex - 4) * 0.25 }));
      expect(
        computeMaxCornerError(
          createTracker().track(renderWall([{ image }], poses)),
          target,
          createWallPose(),
        ),
      ).toBeLessThan(0.5);
    });

    it.each([90, 2600])('tracks a target image %i pixels wide', (width) => {
      const resized = new PlanarTarget(resizeFrame(image, { width, height: Math.round(0.75 * width) }));
      expect(
        computeMaxCornerError(
          createTracker([resized]).track(renderFrame(createWallPose())),
          target,
          createWallPose(),
        ),
      ).toBeLessThan(0.5);
    });

    it('accounts for lens distortion', () => {
      const camera = new PinholeCamera({ ...wallCamera, distortion: [-0.3, 0.1, 0.003] });
      const pose = createWallPose({ pan: 12, distance: 1.4 });
      const result = createTracker([target], camera).track(renderFrame(pose, { camera }));
      expect(computeMaxCornerError(result, target, pose, camera)).toBeLessThan(0.2);
      expect(distanceBetweenPoses(result.pose, pose)).toBeLessThan(0.005);
    });

    it('handles a frame of one pixel', () => {
      const camera = wallCamera.resized({ width: 1, height: 1 });
      const tracker = createTracker([target], camera);
      expect(createRange(2).map(() => tracker.track(solidFrame(0, { width: 1, height: 1 })).pose)).toEqual([
        null,
        null,
      ]);
    });
  });

  it.each([
    ['focal length', target, new PinholeCamera({ ...wallCamera, fx: 190, fy: 190 })],
    ['aspect ratio', new PlanarTarget(resizeFrame(image, { width: 240, height: 215 })), wallCamera],
  ])('keeps the corners accurate with the wrong %s, even under occlusion', (_, assumed, camera) => {
    const tracker = createTracker([assumed], camera);
    for (const index of createRange(7)) {
      const retouch = (level, x) => (index > 3 && x < 165 ? 70 : level);
      const result = tracker.track(renderFrame(getSweepPose(index), { index, retouch }));
      expect(computeMaxCornerError(result, target, getSweepPose(index))).toBeLessThan(index > 3 ? 1.5 : 0.3);
      if (index === 3) expect(result.error).toBeGreaterThan(0.5);
    }
  });

  describe('with several targets', () => {
    const images = [image, ...[2, 3, 4, 5].map(createTargetImage)];

    it('detects any of many in the first frame that shows it', () => {
      const tracker = createTracker(images.map((targetImage) => new PlanarTarget(targetImage)));
      const shown = [3, 1, 4];
      const frames = shown.map((imageIndex, index) =>
        renderWall([{ image: images[imageIndex] }], [createWallPose()], { index }),
      );
      expect(frames.map((frame) => tracker.track(frame).targetIndex)).toEqual(shown);
    });

    it('distinguishes two that share a half', () => {
      const composite = paintFrame((x, y) => pixelAt(images[x < 120 ? 0 : 1], x, y), {
        width: 240,
        height: 180,
      });
      const frame = renderWall([{ image: composite }], [createWallPose()]);
      expect(createTracker([target, new PlanarTarget(composite)]).track(frame).targetIndex).toBe(1);
    });

    describe('that share a world', () => {
      const wallImages = [0, -1.1, 30].map((left, imageIndex) => ({ image: images[imageIndex], left }));
      const targets = wallImages.map(
        ({ image, left }) => new PlanarTarget(image, { pose: createPose([-left, 0, 0]) }),
      );
      const getLateralPose = (index) => createPose([0.1 * index, 0, 1.3]);

      it('switches from one to the next without detection or a pose jump', (context) => {
        const [tracker, getDetectionCalls] = [createTracker(targets), spyOnDetections(context)];
        const results = createRange(14).map((index) =>
          tracker.track(renderWall(wallImages, [getLateralPose(index)], { index })),
        );
        expect(results.map(({ targetIndex }) => targetIndex).join('')).toMatch(/^0+1+$/);
        results.forEach(({ pose }, index) =>
          expect(distanceBetweenPoses(pose, getLateralPose(index))).toBeLessThan(0.03),
        );
        expect(getDetectionCalls()).toHaveLength(1);
      });

      it('does not search for those outside the predicted view, until tracking is lost', (context) => {
        const [tracker, getDetectionCalls] = [createTracker(targets), spyOnDetections(context)];
        tracker.track(renderWall(wallImages, [getLateralPose(0)]));
        [0.03, 1].forEach((time) => tracker.track({ ...emptyFrame, time }));
        expect(getDetectionCalls().slice(1)).toEqual([
          [0, 1],
          [0, 1, 2],
        ]);
      });
    });
  });
});
