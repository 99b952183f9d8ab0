import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { toVideo } from 'rxframes';
import { frameSequence } from 'rxframes/testing';
import { from, lastValueFrom } from 'rxjs';
import { createColorImage, measureDifference } from '../../color/grading/test-images.ts';
import { readAllFrames } from '../../io/support/clips.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';

export const applyCoolCast = ([red, green, blue]) => [0.7 * red, 0.9 * green, blue];

/** The scene with this `seed`, as a camera with `cast` records it. */
export const createScene = (seed, cast = undefined) =>
  createColorImage({ width: 240, height: 180, seed, change: cast });

export async function writeSceneClip(directory, name, seed, cast = undefined) {
  const path = join(directory, name);
  const scene = createScene(seed, cast);
  mkdirSync(dirname(path), { recursive: true });
  await lastValueFrom(from(frameSequence([scene, scene])).pipe(toVideo(path, { crf: 8, overwrite: true })));
}

/** A directory with the cameras `a/` and `b/`. Both show scene 1, and only `b/apart.mp4` shows scene 3. */
export async function createCameraDirectory() {
  const directory = createTemporaryDirectory();
  await writeSceneClip(directory, 'a/apart.mp4', 2);
  await writeSceneClip(directory, 'a/overlap.mp4', 1);
  await writeSceneClip(directory, 'b/apart.mp4', 3, applyCoolCast);
  await writeSceneClip(directory, 'b/overlap.mp4', 1, applyCoolCast);
  return directory;
}

/** The mean difference, in 8-bit levels, between a clip's first frame and the scene with `seed` and `cast`. */
export async function measureClipError(path, seed, cast = undefined) {
  const [frame] = await readAllFrames(path);
  return measureDifference(frame, createScene(seed, cast)).mean;
}
