import { vec2, vec3 } from 'gl-matrix';
import {
  composePoses,
  drawOn,
  invertPose,
  type Frame,
  type ObjectFields,
  type PlanarTarget,
  type Pose,
  type Rgb,
  type SceneTrackResult,
  type Sketch,
  type Stroke,
  type TargetTrackResult,
  type TrackState,
  type Vector2,
  type Vector3,
} from 'rxframes';
import type { TrackedFrame } from './tracking.ts';

/** Of the scene, only the state and the points are drawn. */
type OverlayFrame = (TrackedFrame & TargetTrackResult) | (Frame & Pick<SceneTrackResult, 'state' | 'points'>);

interface OverlayVertex {
  readonly point: Vector3;
  /** Added to the projected position, in pixels. */
  readonly pixelOffset: Vector2;
}

type OverlayEdge = readonly [OverlayVertex, OverlayVertex];

const stateColors: Record<TrackState, Rgb> = {
  initializing: [170, 170, 170],
  tracking: [0, 230, 80],
  predicted: [255, 150, 0],
  lost: [240, 40, 40],
};
const predictionColor: Rgb = [255, 0, 220];
const cubeColor: Rgb = [0, 220, 255];
const noDepthColor: Rgb = [255, 230, 0];
const axisColors: readonly Rgb[] = [
  [255, 40, 40],
  [60, 255, 60],
  [50, 90, 255],
];
/** Edges are subdivided, since lens distortion bends them and part of one may be behind the camera. */
const segmentsPerEdge = 12;

/**
 * Returns the frame with the tracking result drawn on it: a target's outline, its axes, a cube and the outline
 * predicted for the next frame, or else the scene's points. An indicator in the corner shows the tracking state.
 */
export function drawOverlay<F extends OverlayFrame>(frame: F, targets: readonly PlanarTarget[]): F {
  const lineWidth = getLineWidth(frame);
  const tracked: OverlayFrame = frame;
  return drawOn(frame, (canvas) => {
    if ('points' in tracked) {
      for (const { pixel, position } of tracked.points) {
        canvas.dot(pixel, { color: position ? stateColors.tracking : noDepthColor, width: 2.5 * lineWidth });
      }
    } else if (tracked.targetIndex !== null) {
      drawTarget(canvas, tracked, targets[tracked.targetIndex], lineWidth);
    }
    canvas.dot([8 * lineWidth, 8 * lineWidth], { color: [0, 0, 0], width: 10 * lineWidth });
    canvas.dot([8 * lineWidth, 8 * lineWidth], { color: stateColors[frame.state], width: 8 * lineWidth });
  });
}

/** Returns the frame with each object's box in the colour of its state, and the uncertainty of one that was not found. */
export function drawObjects(frame: Frame & ObjectFields): Frame {
  const lineWidth = getLineWidth(frame);
  return drawOn(frame, (canvas) => {
    for (const { state, box, uncertainty } of frame.objects) {
      canvas.rectangle(box, { color: stateColors[state], width: lineWidth });
      if (state === 'tracking') continue;
      const [left, top] = [box.left - uncertainty, box.top - uncertainty];
      const [width, height] = [box.width + 2 * uncertainty, box.height + 2 * uncertainty];
      canvas.rectangle({ left, top, width, height }, { color: stateColors[state], width: lineWidth / 2 });
    }
  });
}

function getLineWidth({ width, height }: Frame): number {
  return Math.max(1.5, Math.min(width, height) / 240);
}

function drawTarget(
  canvas: Sketch,
  frame: TrackedFrame & TargetTrackResult,
  target: PlanarTarget,
  lineWidth: number,
): void {
  const { camera, pose, predictedPose, corners } = frame;
  if (!pose || !corners) return;
  const drawEdges = (edges: readonly OverlayEdge[], world_T_camera: Pose, stroke: Stroke): void => {
    for (const edge of edges)
      drawEdge(canvas, edge, (point) => camera.project(point, world_T_camera), stroke);
  };
  // The measured corners are correct even when the intrinsics are assumed, so the outlines are offset to match them.
  const outline = createEdgeLoop(
    target.corners.map((point, corner): OverlayVertex => {
      const [measured, projected] = [corners[corner], camera.project(point, pose)];
      return {
        point,
        pixelOffset: projected ? [measured[0] - projected[0], measured[1] - projected[1]] : [0, 0],
      };
    }),
  );
  if (predictedPose) drawEdges(outline, predictedPose, { color: predictionColor, width: 0.75 * lineWidth });
  drawEdges(outline, pose, { color: stateColors[frame.state], width: lineWidth });

  const side = Math.min(target.width, target.height) / 3;
  const target_T_camera = target.pose ? composePoses(invertPose(target.pose), pose) : pose;
  drawEdges(createCubeEdges(side), target_T_camera, { color: cubeColor, width: lineWidth });
  const axisLength = 1.3 * side;
  [createVertex(axisLength, 0, 0), createVertex(0, axisLength, 0), createVertex(0, 0, axisLength)].forEach(
    (tip, axis) => {
      drawEdges([[createVertex(0, 0, 0), tip]], target_T_camera, {
        color: axisColors[axis],
        width: 1.5 * lineWidth,
      });
    },
  );
}

function createVertex(...point: Vector3): OverlayVertex {
  return { point, pixelOffset: [0, 0] };
}

function createEdgeLoop(corners: readonly OverlayVertex[]): OverlayEdge[] {
  return corners.map((corner, index) => [corner, corners[(index + 1) % corners.length]]);
}

/** The cube stands on the centre of the target. */
function createCubeEdges(side: number): OverlayEdge[] {
  const half = side / 2;
  const [base, top] = [0, side].map((z) => [
    createVertex(-half, half, z),
    createVertex(half, half, z),
    createVertex(half, -half, z),
    createVertex(-half, -half, z),
  ]);
  return [
    ...createEdgeLoop(base),
    ...base.map((corner, index): OverlayEdge => [corner, top[index]]),
    ...createEdgeLoop(top),
  ];
}

function drawEdge(
  canvas: Sketch,
  [from, to]: OverlayEdge,
  project: (point: Vector3) => Vector2 | null,
  stroke: Stroke,
): void {
  const pixels = Array.from({ length: segmentsPerEdge + 1 }, (_, segmentIndex): Vector2 | null => {
    const fraction = segmentIndex / segmentsPerEdge;
    const [x, y, z] = vec3.lerp([0, 0, 0], from.point, to.point, fraction);
    const pixel = project([x, y, z]);
    const [offsetX, offsetY] = vec2.lerp([0, 0], from.pixelOffset, to.pixelOffset, fraction);
    return pixel && [pixel[0] + offsetX, pixel[1] + offsetY];
  });
  pixels.slice(1).forEach((end, segmentIndex) => {
    const start = pixels[segmentIndex];
    if (start && end) canvas.line(start, end, stroke);
  });
}
