/** The tracking report's state: the chart's cursor and zoom, and the view of one map or target. */
import { clamp } from '../../../src/support/numbers.ts';
import type { ScreenPoint } from '../../pages/gestures.ts';
import {
  initialTimelineState,
  reduceTimeline,
  type TimelineAction,
  type TimelineState,
} from '../../pages/timeline-state.ts';
import type { TrackReportData } from '../report.ts';

/** Yaw and pitch, in radians. */
export const presetAngles = {
  angled: [-0.6, 0.5],
  top: [0, Math.PI / 2],
  front: [0, 0],
  side: [-Math.PI / 2, 0],
} as const;
export type PresetName = keyof typeof presetAngles;

/** `zoom` and `pan` are relative to the view in which the world fits the canvas at the angles of `preset`. */
export interface SceneViewState {
  readonly preset: PresetName;
  readonly angles: readonly [yaw: number, pitch: number];
  readonly zoom: number;
  readonly pan: ScreenPoint;
}

export type SceneState =
  { readonly kind: 'empty' } | ({ readonly kind: 'shown'; readonly worldIndex: number } & SceneViewState);

export interface TrackReportState {
  readonly timeline: TimelineState;
  readonly scene: SceneState;
}

export type SceneAction =
  | { readonly type: 'worldChosen'; readonly worldIndex: number }
  /** Without `preset`, the current one is restored. */
  | { readonly type: 'viewReset'; readonly preset?: PresetName }
  | { readonly type: 'sceneRotated' | 'scenePanned'; readonly movement: ScreenPoint }
  | { readonly type: 'sceneZoomed'; readonly factor: number };

type ReportData = Pick<TrackReportData, 'times' | 'worlds'>;

const pixelsPerRadian = 150;
const zoomLimits = { min: 0.01, max: 1000 };

const createView = (preset: PresetName): SceneViewState => ({
  preset,
  angles: presetAngles[preset],
  zoom: 1,
  pan: [0, 0],
});

/** Shows the first world, with the cursor at its first pose. */
export function createInitialState(data: ReportData): TrackReportState {
  if (data.worlds.length === 0) return { timeline: initialTimelineState, scene: { kind: 'empty' } };
  const scene = { kind: 'shown', worldIndex: 0, ...createView('angled') } as const;
  return reduceTrackReport(
    data,
    { timeline: initialTimelineState, scene },
    { type: 'worldChosen', worldIndex: 0 },
  );
}

/** The pose of the frame at `frameIndex`, if it has one. */
export function findPose(
  { times, worlds }: ReportData,
  frameIndex: number,
): { worldIndex: number; poseIndex: number } | undefined {
  return worlds
    .map((world, worldIndex) => ({ worldIndex, poseIndex: world.times.indexOf(times[frameIndex]) }))
    .find(({ poseIndex }) => poseIndex >= 0);
}

export function reduceTrackReport(
  data: ReportData,
  state: TrackReportState,
  action: SceneAction | TimelineAction,
): TrackReportState {
  const { scene } = state;
  const updateView = (getChanges: (view: SceneViewState) => Partial<SceneViewState>): TrackReportState =>
    scene.kind === 'shown' ? { ...state, scene: { ...scene, ...getChanges(scene) } } : state;
  switch (action.type) {
    case 'worldChosen': {
      const frameIndex = data.times.indexOf(data.worlds[action.worldIndex].times[0]);
      const frameCount = frameIndex - state.timeline.frameIndex;
      const timeline = reduceTimeline(data.times, state.timeline, { type: 'cursorMoved', frameCount });
      return { timeline, scene: showWorld(scene, action.worldIndex) };
    }
    case 'viewReset':
      return updateView(({ preset }) => createView(action.preset ?? preset));
    case 'sceneRotated': {
      const [yawStep, pitchStep] = action.movement.map((pixels) => pixels / pixelsPerRadian);
      return updateView(({ angles: [yaw, pitch] }) => ({ angles: [yaw + yawStep, pitch + pitchStep] }));
    }
    case 'scenePanned':
      return updateView(({ pan: [x, y] }) => ({ pan: [x + action.movement[0], y + action.movement[1]] }));
    case 'sceneZoomed':
      return updateView(({ zoom: previous, pan: [x, y] }) => {
        const zoom = clamp(previous * action.factor, zoomLimits.min, zoomLimits.max);
        return { zoom, pan: [(x * zoom) / previous, (y * zoom) / previous] };
      });
    default: {
      const timeline = reduceTimeline(data.times, state.timeline, action);
      if (timeline === state.timeline) return state;
      // The scene follows the cursor into another world.
      const pose = findPose(data, timeline.frameIndex);
      return { timeline, scene: pose ? showWorld(scene, pose.worldIndex) : scene };
    }
  }
}

function showWorld(scene: SceneState, worldIndex: number): SceneState {
  if (scene.kind === 'empty' || scene.worldIndex === worldIndex) return scene;
  return { kind: 'shown', worldIndex, ...createView(scene.preset) };
}
