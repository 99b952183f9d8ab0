import { basename, dirname, join } from 'node:path';
import { fromVideo, PinholeCamera, type Frame, type Intrinsics, type Pose } from 'rxframes';
import { trackPose } from 'rxframes/operators';
import { from, lastValueFrom, map, toArray } from 'rxjs';
import type { CameraDescription } from '../../src/geometry/camera/fit-camera.ts';
import { getGrayPlane } from '../../src/image/convert.ts';
import type { SceneTrackResult } from '../../src/tracking/track-result.ts';
import { readKittiPoses, readTrajectories } from '../prediction/trajectories.ts';
import { getSharedDataPath } from '../support/media.ts';
import type { EvaluatedFrame } from './accuracy.ts';

/** Decoded grey frames with their true poses. */
export interface OdometrySequence {
  readonly shots: readonly { readonly frame: Frame; readonly truth: Pose }[];
  /** The true one. Undefined if it is unknown or changes. */
  readonly camera: PinholeCamera | undefined;
}

const checkerboardFocal = 420.56;

const sources = {
  tsukuba: { path: 'odometry/tsukuba/images/rgb_%05d.jpg', fx: 615, fy: 615, cx: 320, cy: 240 },
  kitti00: { path: 'odometry/kitti00/video.mp4', fx: 718.856, fy: 718.856, cx: 607.1928, cy: 185.2157 },
  hololens: { path: 'odometry/hololens/video.mp4', fx: 495.5678, fy: 495.482, cx: 269.5029, cy: 169.1941 },
  tartanair: { path: 'odometry/tartanair/video.mp4', fx: 320, fy: 320, cx: 320, cy: 240 },
  'tum-fr1-rpy': { path: 'odometry/tum-fr1-rpy/video.mp4', fx: 517.3, fy: 516.5, cx: 318.6, cy: 255.3 },
  'rpg-checkerboard': {
    path: 'planar/rpg-checkerboard/video.mp4',
    ...{ fx: 420.5067, fy: 420.6109, cx: 355.2083, cy: 250.3368 },
    // Its file gives them in pixel units.
    distortion: [-1.6774e-6 * checkerboardFocal ** 2, 2.5847e-12 * checkerboardFocal ** 4],
  },
} satisfies Record<string, Intrinsics & { path: string }>;

export type CalibratedSequence = OdometrySequence & { readonly camera: PinholeCamera };

type SequenceName = keyof typeof sources;

/** Its last segment may be a pattern of numbered images. */
const getMediaPath = (path: string): string => join(getSharedDataPath(dirname(path)), basename(path));

export const getVideoPath = (name: SequenceName): string => getMediaPath(sources[name].path);

/** Frames have the times that the file gives them, as they would for a user. */
export async function readSequence(name: SequenceName): Promise<CalibratedSequence> {
  const { path, ...intrinsics } = sources[name];
  const frames = await readGrayFrames(path);
  const truths =
    name === 'tum-fr1-rpy' || name === 'rpg-checkerboard'
      ? readTrajectories()[name].map(({ pose }) => pose)
      : readKittiPoses(`odometry/${name}/poses.txt`);
  if (truths.length !== frames.length) throw new Error(`${name} has not one true pose for each frame.`);
  const [{ width, height }] = frames;
  return {
    shots: frames.map((frame, index) => ({ frame, truth: truths[index] })),
    camera: new PinholeCamera({ width, height, ...intrinsics }),
  };
}

/** The luma plane that the tracker would take from each frame, so that the results are those of the command. */
export function readGrayFrames(path: string): Promise<Frame[]> {
  const toGray = (frame: Frame): Frame => ({ ...frame, format: 'gray', planes: [getGrayPlane(frame)] });
  return lastValueFrom(fromVideo(getMediaPath(path)).pipe(map(toGray), toArray()));
}

export function trackFrames(
  frames: readonly Frame[],
  camera?: CameraDescription,
): Promise<(Frame & SceneTrackResult)[]> {
  return lastValueFrom(from(frames).pipe(trackPose({ camera }), toArray()));
}

/** Only measured poses count: a `predicted` one is treated as missing. */
export async function trackSequence({ shots, camera }: OdometrySequence): Promise<EvaluatedFrame[]> {
  const results = await trackFrames(
    shots.map(({ frame }) => frame),
    camera,
  );
  return results.map(({ time, state, pose, ...result }, index) => ({
    time,
    map: result.map,
    truth: shots[index].truth,
    pose: state === 'tracking' ? pose : null,
  }));
}
