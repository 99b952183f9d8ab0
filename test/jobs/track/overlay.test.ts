import { composePoses, createPose, PlanarTarget } from 'rxframes';
import { pixelAt, solidFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { drawOverlay } from '../../../jobs/track/overlay.ts';
import { poster, posterCamera, getPosterPose, posterWidth } from '../../support/poster-clip.ts';

const camera = posterCamera.resized({ width: 1280, height: 960 });
const black = { ...solidFrame(0, { width: 1280, height: 960, format: 'rgb24' }), camera, state: 'tracking' };
const target = new PlanarTarget(poster, { width: posterWidth });
const sampleColor = (frame, pixel) => pixelAt(frame, ...pixel.map(Math.round));

describe('drawOverlay', () => {
  it('draws the outline, the predicted outline, the axes and the cube where the camera sees them', () => {
    const [pose, predictedPose] = [getPosterPose(0), getPosterPose(5)];
    const corners = target.corners.map((corner) => camera.project(corner, pose));
    const drawn = drawOverlay({ ...black, pose, predictedPose, corners, targetIndex: 0 }, [target]);
    expect(sampleColor(drawn, camera.project([0.2, 0, 0], pose))).toEqual([0, 230, 80]);
    expect(sampleColor(drawn, camera.project([0.2, 0, 0], predictedPose))).toEqual([255, 0, 220]);
    expect(sampleColor(drawn, camera.project([0.12, 0, 0], pose))).toEqual([255, 40, 40]);
    expect(sampleColor(drawn, camera.project([0.05, 0.05, 0.1], pose))).toEqual([0, 220, 255]);
  });

  it('puts the outline on the measured corners, even where the pose disagrees', () => {
    const corners = target.corners.map((corner) => camera.project(corner, getPosterPose(3)));
    const drawn = drawOverlay(
      { ...black, pose: getPosterPose(0), predictedPose: null, corners, targetIndex: 0 },
      [target],
    );
    for (const corner of corners) expect(sampleColor(drawn, corner)).toEqual([0, 230, 80]);
  });

  it('draws the axes on a target that is offset from the origin', () => {
    const world_T_target = createPose([3, 1, 0], { axis: [0, 1, 0], angle: 1 });
    const offsetTarget = new PlanarTarget(poster, { width: posterWidth, pose: world_T_target });
    const pose = composePoses(world_T_target, getPosterPose(0));
    const corners = offsetTarget.corners.map((corner) => camera.project(corner, pose));
    const drawn = drawOverlay({ ...black, pose, predictedPose: null, corners, targetIndex: 0 }, [
      offsetTarget,
    ]);
    expect(sampleColor(drawn, camera.project([0.12, 0, 0], getPosterPose(0)))).toEqual([255, 40, 40]);
  });

  it('distinguishes points with a depth from those without', () => {
    const points = [
      { pixel: [100, 100], position: [0, 0, -1] },
      { pixel: [200, 100], position: null },
    ];
    const drawn = drawOverlay({ ...black, points }, []);
    expect(points.map(({ pixel }) => sampleColor(drawn, pixel))).toEqual([
      [0, 230, 80],
      [255, 230, 0],
    ]);
  });
});
