import { Camera } from '../geometry/camera/camera.ts';
import { poseOrientation, poseTranslation } from '../geometry/pose/pose.ts';
import type { Pose } from '../geometry/types.ts';

const formatVersion = 1;

/** A camera's path in the TUM benchmark's format, whose camera looks along +z with y down. */
export function formatTum(path: readonly { readonly time: number; readonly pose: Pose }[]): string {
  const lines = path.map(({ time, pose }) => {
    const world_T_flippedCamera = Camera.flipRight(pose);
    const numbers = [...poseTranslation(world_T_flippedCamera), ...poseOrientation(world_T_flippedCamera)];
    return `${time.toFixed(6)} ${numbers.map((number) => number.toFixed(9)).join(' ')}\n`;
  });
  return `# timestamp tx ty tz qx qy qz qw (rxframes path, version ${formatVersion})\n${lines.join('')}`;
}
