import { readFileSync } from 'node:fs';
import { Camera, createPose, MotionModel, vectorToPose, type Pose } from 'rxframes';
import { getSharedDataPath } from '../support/media.ts';

export interface TimedPose {
  readonly pose: Pose;
  readonly time: number;
}

/** The true camera paths of the public test media, a pose a frame, by name. */
export function readTrajectories(): Record<string, TimedPose[]> {
  const addTimestamps = (poses: Pose[], frameRate: number): TimedPose[] =>
    poses.map((pose, index) => ({ pose, time: index / frameRate }));
  return {
    tsukuba: addTimestamps(readKittiPoses('odometry/tsukuba/poses.txt'), 30),
    kitti00: addTimestamps(readKittiPoses('odometry/kitti00/poses.txt'), 10),
    'tum-fr1-rpy': readTumAtFrames('odometry/tum-fr1-rpy'),
    'rpg-checkerboard': addTimestamps(readRows('planar/rpg-checkerboard/poses.txt').map(fromBoardRow), 30),
  };
}

/** A `poses.txt` in KITTI's format: a line a frame, 3×4, camera to world, y down. */
export const readKittiPoses = (path: string): Pose[] => readRows(path).map(fromKittiRow);

function readRows(path: string): number[][] {
  return readFileSync(getSharedDataPath(path), 'utf8')
    .split('\n')
    .filter((line) => line.trim() !== '' && !line.startsWith('#'))
    .map((line) => line.trim().split(/\s+/).map(Number));
}

function fromKittiRow(row: number[]): Pose {
  const columns = [0, 1, 2, 3].map((column) => [
    row[column],
    row[4 + column],
    row[8 + column],
    column === 3 ? 1 : 0,
  ]);
  return Camera.flipRight(columns.flat());
}

function fromBoardRow([rx, ry, rz, tx, ty, tz]: number[]): Pose {
  return Camera.fromInvertedFlipped(vectorToPose([tx, ty, tz, rx, ry, rz]));
}

/** The motion capture has its own sample times, so it is interpolated to the frames' timestamps. */
function readTumAtFrames(directory: string): TimedPose[] {
  const captured = readRows(`${directory}/groundtruth.txt`).map(([time, tx, ty, tz, qx, qy, qz, qw]) => ({
    time,
    pose: Camera.flipRight(createPose([tx, ty, tz], [qx, qy, qz, qw])),
  }));
  return readRows(`${directory}/rgb.txt`).flatMap(([time]) => {
    const next = captured.findIndex((sample) => sample.time > time);
    if (next < 1) return [];
    const [before, after] = [captured[next - 1], captured[next]];
    const fraction = (time - before.time) / (after.time - before.time);
    return [{ time, pose: MotionModel.interpolate(before.pose, after.pose, fraction) }];
  });
}
