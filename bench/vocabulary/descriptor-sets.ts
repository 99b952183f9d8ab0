import { findFeatures, type Frame } from 'rxframes';
import { concatBytes } from '../../src/support/binary-container.ts';
import { readSelectedFrames, oxfordScenes, readGrayImage } from './footage.ts';

/** Every `step`th frame is stored. Those midway between, as unlike them as a clip allows, are other views. */
const clips = [
  { path: 'odometry/kitti00/video.mp4', step: 8 },
  { path: 'odometry/tum-fr1-rpy/video.mp4', step: 48 },
  { path: 'cuts/bikes.mp4', step: 16 },
  { path: 'shaky/patio.mp4', step: 24 },
  { path: 'shaky/meshflow-3.m4v', step: 24 },
  { path: 'lowcontrast/venice_haze.mp4', step: 40 },
];

function extractDescriptors(frames: readonly Frame[], maxFeatures: number): Uint8Array {
  return concatBytes(frames.map((frame) => findFeatures(frame, { maxFeatures }).descriptors));
}

/** About 100,000 descriptors of real images, and 5,000 of other views: half from clips, half from the Oxford pairs. */
export async function loadDescriptorSets(): Promise<{ stored: Uint8Array; queries: Uint8Array }> {
  const stored: Uint8Array[] = [];
  const queries: Uint8Array[] = [];
  for (const { path, step } of clips) {
    const frames = await readSelectedFrames(path, (index) => index % (step / 2) === 0);
    stored.push(
      extractDescriptors(
        frames.filter(({ index }) => index % step === 0),
        1000,
      ),
    );
    queries.push(
      extractDescriptors(
        frames.filter(({ index }) => index % step !== 0),
        30,
      ),
    );
  }
  for (const scene of oxfordScenes) {
    const [first, ...others] = await Promise.all(
      [1, 2, 3, 4].map((view) => readGrayImage(`oxford/${scene}/img${view}.png`)),
    );
    stored.push(extractDescriptors([first], 4000));
    queries.push(extractDescriptors(others, 210));
  }
  return { stored: concatBytes(stored), queries: concatBytes(queries) };
}
