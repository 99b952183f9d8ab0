import { readFileSync } from 'node:fs';
import { fitCamera, fromVideo, parseCalibration } from 'rxframes';
import { filter, lastValueFrom, toArray } from 'rxjs';
import { readTrajectories } from '../../bench/prediction/trajectories.ts';
import { getSharedDataPath } from './paths.ts';

/** The side of the filmed checkerboard's squares, in metres. It has 9×6 inner corners. */
export const squareSizeMetres = 0.04;

/** The first frame of a video and every `step`th after it. */
export const readEveryNthFrame = (path: string, step: number) =>
  lastValueFrom(
    fromVideo(path).pipe(
      filter(({ index }) => index % step === 0),
      toArray(),
    ),
  );

/** Some frames of the filmed checkerboard, its camera, and the published pose of every frame. */
export async function loadCheckerboardSequence() {
  const getDataPath = (name) => getSharedDataPath('planar/rpg-checkerboard', name);
  const frames = await readEveryNthFrame(getDataPath('video.mp4'), 50);
  const intrinsics = parseCalibration(readFileSync(getDataPath('K.txt')));
  // These coefficients are for radii in pixels.
  const [k1, k2] = readFileSync(getDataPath('D.txt'), 'utf8').trim().split(/\s+/).map(Number);
  const distortion = [k1 * intrinsics.fx ** 2, k2 * intrinsics.fx ** 4];
  const camera = fitCamera(frames[0], { ...intrinsics, distortion });
  return { frames, camera, path: readTrajectories()['rpg-checkerboard'] };
}
