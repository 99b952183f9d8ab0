import { undistortFrame, VideoError, type CameraSolution, type Frame, type SolvedPoint } from 'rxframes';
import { concatWith, defer, EMPTY, lastValueFrom, map, NEVER, take, takeWhile, type Observable } from 'rxjs';
import { checkOutputPath } from '../../src/files/atomic-commit.ts';
import { isNetworkUrl, writeVideo } from '../video-io.ts';
import type { PreparedTrackJob } from './job-context.ts';
import { drawOverlay } from './overlay.ts';

/** Renders the output frame for an index into the solution's `poses`. */
type SolvedFrameRenderer = (frame: Frame, poseIndex: number) => Frame;

interface SolvedVideo {
  readonly solution: CameraSolution;
  readonly partial: boolean;
  readonly createRenderer: (solution: CameraSolution) => SolvedFrameRenderer;
  /** Shared by a job's videos, since an abort during one also cancels those after it. */
  readonly abortState: { wasAbortedDuringVideo: boolean };
}

/** Draws on each frame the points of the keyframes before and after it, projected with its own pose. */
export function createOverlayRenderer({ cameras, poses, points }: CameraSolution): SolvedFrameRenderer {
  const pointsByFrame = poses.map((): SolvedPoint[] => []);
  for (const point of points) for (const { frame } of point.sightings) pointsByFrame[frame].push(point);
  const keyframes = poses.flatMap(({ isKeyframe, map }, index) => (isKeyframe ? { map, index } : []));
  return (frame, poseIndex) => {
    const { state, pose, map } = poses[poseIndex];
    if (!pose || map === null) return drawOverlay({ ...frame, state, points: [] }, []);
    const keyframeIndices = keyframes.filter((keyframe) => keyframe.map === map).map(({ index }) => index);
    const adjacentKeyframes = [
      keyframeIndices.findLast((index) => index <= poseIndex),
      keyframeIndices.find((index) => index >= poseIndex),
    ];
    const adjacentPoints = new Set(
      adjacentKeyframes.flatMap((index) => (index === undefined ? [] : pointsByFrame[index])),
    );
    const visiblePoints = [...adjacentPoints].flatMap((point, id) => {
      const pixel = cameras[map].project(point.position, pose);
      return pixel && cameras[map].contains(pixel) ? { id, pixel, position: point.position } : [];
    });
    return drawOverlay({ ...frame, state, points: visiblePoints }, []);
  };
}

/** A frame without a pose keeps the intrinsics of the previous one, so that the image does not jump. */
export function createUndistortRenderer({ cameras, poses }: CameraSolution): SolvedFrameRenderer {
  let camera = cameras.at(poses.find(({ map }) => map !== null)?.map ?? 0);
  return (frame, poseIndex) => {
    const { map } = poses[poseIndex];
    if (map !== null) camera = cameras[map];
    return camera ? undistortFrame(frame, camera.resized(frame)) : frame;
  };
}

/** Throws now what opening the video would throw after the solve. */
export async function checkVideoOutput(
  name: string,
  { inputs, settings, context }: PreparedTrackJob,
): Promise<void> {
  const sink = writeVideo(name, settings, context);
  if (name === '-' || isNetworkUrl(name) || checkOutputPath(name, { ...settings, inputs }).isStream) return;
  await lastValueFrom(EMPTY.pipe(sink)).catch((error: unknown) => {
    if (!(error instanceof VideoError && ['no-frames', 'aborted'].includes(error.code))) throw error;
  });
}

/** An earlier abort does not cancel this write, since it asked for the frames decoded so far to be written. */
export async function writeSolvedVideo(
  name: string,
  frames: Observable<Frame>,
  { solution, partial, createRenderer, abortState }: SolvedVideo,
  { settings, context }: PreparedTrackJob,
): Promise<string[]> {
  if (abortState.wasAbortedDuringVideo) return [];
  const abortController = new AbortController();
  const onAbort = (): void => {
    abortState.wasAbortedDuringVideo = true;
    abortController.abort();
  };
  const poseCount = solution.poses.length;
  // Only a video that is ended by its signal gets a partial name.
  const abortAtEnd = defer(() => (abortController.abort(), NEVER));
  const solvedFrames = partial
    ? frames.pipe(take(poseCount), concatWith(abortAtEnd))
    : frames.pipe(takeWhile((_, poseIndex) => poseIndex < poseCount));
  context.signal?.addEventListener('abort', onAbort);
  try {
    const sink = writeVideo(name, settings, { ...context, signal: abortController.signal });
    const { path } = await lastValueFrom(solvedFrames.pipe(map(createRenderer(solution)), sink));
    return path === null ? [] : [path];
  } finally {
    context.signal?.removeEventListener('abort', onAbort);
  }
}
