// Every sequence with a ground-truth trajectory, by name.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { identityPose, PinholeCamera } from 'rxframes';
import { cropToFieldOfView, applyDistortion, applyZoom } from './lenses.ts';
import { readGrayFrames, readSequence, type CalibratedSequence, type OdometrySequence } from './sequences.ts';
import * as derive from './variants.ts';
import { renderWalk } from './walk.ts';

type SequenceFactory = () => Promise<OdometrySequence>;

const deriveFrom =
  (name: string, transform: (sequence: CalibratedSequence) => OdometrySequence): SequenceFactory =>
  async () =>
    transform((await loadFootage(name)) as CalibratedSequence);

const realSequences = {
  tsukuba: () => readSequence('tsukuba'),
  kitti00: () => readSequence('kitti00'),
  hololens: () => readSequence('hololens'),
  tartanair: () => readSequence('tartanair'),
};

const lensVariants = {
  'tsukuba-30': deriveFrom('tsukuba', (sequence) => cropToFieldOfView(sequence, 30)),
  'tsukuba-45': deriveFrom('tsukuba', (sequence) => cropToFieldOfView(sequence, 45)),
  'kitti00-30': deriveFrom('kitti00', (sequence) => cropToFieldOfView(sequence, 30)),
  'kitti00-45': deriveFrom('kitti00', (sequence) => cropToFieldOfView(sequence, 45)),
  'hololens-45': deriveFrom('hololens', (sequence) => cropToFieldOfView(sequence, 45)),
  'tsukuba-barrel': deriveFrom('tsukuba', (sequence) =>
    applyDistortion(sequence, { distortion: [-0.25, 0.08] }),
  ),
  'kitti00-barrel': deriveFrom('kitti00', (sequence) =>
    applyDistortion(sequence, { distortion: [-0.2, 0.05] }),
  ),
  'tartanair-fisheye': deriveFrom('tartanair', (sequence) => applyDistortion(sequence, { lens: 'fisheye' })),
  'room-35': () => renderWalk({ degrees: 35 }),
  'room-70': () => renderWalk({ degrees: 70 }),
  'room-115': () => renderWalk({ degrees: 115 }),
  'room-fisheye-120': () => renderWalk({ degrees: 120, lens: 'fisheye' }),
  'room-barrel': () => renderWalk({ degrees: 80, distortion: [-0.28, 0.08] }),
  'room-rolling-shutter': () => renderWalk({ degrees: 70, readout: 0.03 }),
};

const editVariants = {
  'tsukuba-reversed': deriveFrom('tsukuba', derive.reverseFrames),
  'kitti00-reversed': deriveFrom('kitti00', derive.reverseFrames),
  'hololens-reversed': deriveFrom('hololens', derive.reverseFrames),
  'tartanair-reversed': deriveFrom('tartanair', derive.reverseFrames),
  'tsukuba-late': deriveFrom('tsukuba', derive.takeSecondHalf),
  'kitti00-late': deriveFrom('kitti00', derive.takeSecondHalf),
  'hololens-late': deriveFrom('hololens', derive.takeSecondHalf),
  'tartanair-late': deriveFrom('tartanair', derive.takeSecondHalf),
  'tsukuba-skipping': deriveFrom('tsukuba', derive.skipAlternateFrames),
  'kitti00-skipping': deriveFrom('kitti00', derive.skipAlternateFrames),
  'tsukuba-mirrored': deriveFrom('tsukuba', derive.mirrorAtHalfSize),
  'kitti00-mirrored': deriveFrom('kitti00', derive.mirrorAtHalfSize),
  'tsukuba-swapped': deriveFrom('tsukuba', derive.swapHalves),
  'hololens-swapped': deriveFrom('hololens', derive.swapHalves),
  'hololens-blackout': deriveFrom('hololens', derive.insertBlackout),
  'room-blackout': deriveFrom('room-70', derive.insertBlackout),
};

/** Then a hand moves the checkerboard, and the true poses are relative to the board. */
const staticBoardFrameCount = 370;

const degenerateVariants = {
  'zoom-fixed': deriveFrom('tsukuba', (sequence) =>
    applyZoom({ ...sequence, shots: derive.repeatFirstFrame(sequence).shots }, 2),
  ),
  'zoom-walking': deriveFrom('room-70', (sequence) => applyZoom(sequence, 1.6)),
  'tsukuba-passers-by': deriveFrom('tsukuba', derive.addMovingOccluder),
  'kitti00-passers-by': deriveFrom('kitti00', derive.addMovingOccluder),
  'flat-board': async () => {
    const { shots, camera } = await readSequence('rpg-checkerboard');
    return { camera, shots: shots.slice(0, staticBoardFrameCount) };
  },
  'fixed-noise': deriveFrom('tsukuba', derive.repeatFirstFrame),
  'fixed-passers-by': deriveFrom('fixed-noise', derive.addMovingOccluder),
  'fixed-waving': deriveFrom('tsukuba', derive.animatePatchOnBlankWall),
  'fixed-dancer': async () => ({
    camera: undefined,
    shots: (await readGrayFrames('good/white-backdrop.mp4')).map((frame) => ({ frame, truth: identityPose })),
  }),
};

export const variantGroups = { lenses: lensVariants, edits: editVariants, deceptions: degenerateVariants };

const factories: Partial<Record<string, SequenceFactory>> = {
  ...realSequences,
  ...lensVariants,
  ...editVariants,
  ...degenerateVariants,
};

/** If `RXFRAMES_FOOTAGE` names a directory, the frames are cached there between runs. All take 2 GB. */
export async function loadFootage(name: string, createSequence = factories[name]): Promise<OdometrySequence> {
  if (!createSequence)
    throw new Error(`There is no footage "${name}". Choose from: ${Object.keys(factories).join(', ')}.`);
  const cacheDirectory = process.env.RXFRAMES_FOOTAGE;
  if (cacheDirectory === undefined) return createSequence();
  const path = join(cacheDirectory, `${name}.v8`);
  if (!existsSync(path)) {
    writeFileSync(`${path}.${process.pid}`, serialize(await createSequence()));
    renameSync(`${path}.${process.pid}`, path);
  }
  const { shots, camera } = deserialize(readFileSync(path)) as OdometrySequence;
  return { shots, camera: camera && new PinholeCamera(camera) };
}
