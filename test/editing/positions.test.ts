import * as fc from 'fast-check';
import { applyHomography, PinholeCamera, vectorToPose } from 'rxframes';
import { crop, detectFeatures, matchFeatures, resize, rotate } from 'rxframes/operators';
import { paintFrame, pixelAt, solidFrame, texturedFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { removePositions } from '../../src/editing/positions.ts';
import { applyOperators } from './editing-helpers.ts';

const size = { width: 64, height: 48 };
const distortion = [0.1, -0.02, 0.01, -0.03, 0, 0, 0, 0, 0.02, 0.01, -0.01];
const camera = new PinholeCamera({ ...size, fx: 60, fy: 66, cx: 30, cy: 25, distortion });
const pose = vectorToPose([0.1, 0.2, 2, 0.1, -0.05, 0.3]);
const position = [0.3, 0.3, 0];
const pixel = camera.project(position, pose);

const createCorrectionStub = (point) => ({
  point,
  followedBy: (map) => createCorrectionStub(applyHomography(map, ...point)),
});

/** A frame with a round spot where its camera sees the point. */
const trackedFrame = {
  ...paintFrame((x, y) => 255 * Math.exp(-((x - pixel[0]) ** 2 + (y - pixel[1]) ** 2) / 12), size),
  ...{ camera, refinedCamera: camera, cameraAssumed: false, pose, rawPose: pose, predictedPose: null },
  corners: [pixel],
  points: [{ id: 1, pixel, position }],
  correction: createCorrectionStub(pixel),
};

function computeCentroid(frame) {
  const sums = [0, 0, 0];
  for (let y = 0; y < frame.height; y++) {
    for (let x = 0; x < frame.width; x++)
      [x, y, 1].forEach((value, index) => (sums[index] += value * pixelAt(frame, x, y)[0]));
  }
  return [sums[0] / sums[2], sums[1] / sums[2]];
}

const expectNearPoint = (point) => point.map((value) => expect.closeTo(value, 1));

describe('position fields', () => {
  it('are transformed with the pixels by any crop, resize and rotation, and the camera still projects to them', async () => {
    const edits = [
      crop({ left: 7, top: 4, width: 51, height: 41 }),
      ...['cover', 'contain', 'fill'].map((fit) => resize({ width: 60, height: 52, fit })),
      ...[90, 180, 270].map((degrees) => rotate(degrees)),
    ];
    const property = fc.property(fc.subarray(edits), (operators) => {
      const frame = applyOperators(trackedFrame, ...operators);
      const centroid = expectNearPoint(computeCentroid(frame));
      expect([frame.corners[0], frame.points[0].pixel, frame.correction.point]).toEqual([
        centroid,
        centroid,
        centroid,
      ]);
      expect(frame.camera.project(position, frame.pose)).toEqual(
        frame.corners[0].map((value) => expect.closeTo(value, 9)),
      );
      expect(frame.refinedCamera.project(position, frame.rawPose)).toEqual(centroid);
      expect([frame.camera.width, frame.camera.height, frame.predictedPose]).toEqual([
        frame.width,
        frame.height,
        null,
      ]);
    });
    await fc.assert(property, { numRuns: 30 });
  });

  it('lose the camera and its poses in a flip', () => {
    const frame = applyOperators(trackedFrame, rotate(90, { flip: 'vertical' }));
    const centroid = expectNearPoint(computeCentroid(frame));
    expect(frame).toEqual({
      ...solidFrame(0),
      ...{ width: 48, height: 64, planes: frame.planes },
      corners: [centroid],
      points: [{ id: 1, pixel: centroid, position }],
      correction: expect.objectContaining({ point: centroid }),
    });
  });

  it('lose features and matches', () => {
    const frame = applyOperators(texturedFrame(), detectFeatures(), matchFeatures(), rotate(180));
    expect(Object.keys(frame)).toEqual(Object.keys(texturedFrame()));
  });

  it("are all removed on request, but not a user's own of the same names", () => {
    expect(Object.keys(removePositions(trackedFrame))).toEqual(Object.keys(solidFrame(0)));
    const userFields = { camera: 'porch', match: true, points: 3, pose: 'sitting', features: ['wide'] };
    expect(removePositions({ ...solidFrame(0), ...userFields })).toMatchObject(userFields);
  });
});
