// Edits with known transitions, made with ffmpeg's xfade from clips of one shot each.
import { execFileSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { createFrame, type Frame, type Transition } from 'rxframes';
import { Random } from '../../src/support/random.ts';
import { getCachedFile, getSharedDataPath } from '../support/media.ts';
import type { Label } from './score.ts';

/** As `rxframes shots` reads a video. */
export const detectionSize = { width: 192, height: 144, filter: 'nearest' } as const;
const { width, height } = detectionSize;
const frameRate = 30;
const frameBytes = 1.5 * width * height;
const rawFormat = ['-f', 'rawvideo', '-pix_fmt', 'yuv420p'];

/** The clips that the weights of src/shots/transition-weights.ts are fitted on, and others. */
export const trainingClips = [
  'objects/bolt/video.mp4',
  'objects/david/video.mp4',
  'objects/mountainbike/video.mp4',
  'shaky/quick-pan.mp4',
  'hard-light/exposure-swings.mp4',
  'lowcontrast/fog_road.mp4',
  'odometry/tum-fr1-rpy/video.mp4',
  'good/white-backdrop.mp4',
  'flicker/time-lapse.mp4',
  'odometry/kitti00/video.mp4',
  'objects/dudek/video.mp4',
  'objects/car/video.mp4',
  'planar/visp/postcard.mp4',
  'shaky/rocking.mp4',
  'shaky/meshflow-3.m4v',
  'odometry/hololens/video.mp4',
];
export const heldOutClips = [
  'objects/bicycle/video.mp4',
  'objects/coke/video.mp4',
  'shaky/patio.mp4',
  'hard-light/night-drive.mp4',
  'lowcontrast/venice_haze.mp4',
  'flicker/winter_scenes_in_holland.mp4',
  'shaky/meshflow-2.m4v',
  'good/road.mp4',
  'good/portrait.mp4',
  'odometry/tartanair/video.mp4',
  'planar/rpg-checkerboard/video.mp4',
  'lowcontrast/fog_highway.mp4',
];

const effects: [string, Transition['type']][] = [
  ['fade', 'dissolve'],
  ['wipeleft', 'wipe'],
  ['fadeblack', 'fade'],
  ['fade', 'dissolve'],
  ['wipedown', 'wipe'],
  ['dissolve', 'dissolve'],
  ['circleopen', 'wipe'],
  ['fadewhite', 'fade'],
  ['fade', 'dissolve'],
  ['radial', 'wipe'],
  ['smoothright', 'wipe'],
];
const transitionLengths = [6, 8, 12, 15, 20, 30, 45];

/** The path of `clip` as small raw video. */
export function cacheClip(clip: string): Promise<string> {
  return getCachedFile(`shots-${width}x${height}-${clip.replaceAll('/', '-')}.yuv`, (path) => {
    const filters = `scale=${width}:${height}:flags=neighbor:out_range=tv,setpts=N/${frameRate}/TB`;
    const output = ['-vf', filters, '-r', `${frameRate}`, ...rawFormat, path];
    execFileSync('ffmpeg', ['-v', 'error', '-i', getSharedDataPath(clip), ...output]);
  });
}

export function splitFrames(bytes: Uint8Array): Frame[] {
  return Array.from({ length: bytes.length / frameBytes }, (_, index) => {
    const bounds = [0, 4, 5, 6].map((sixths) => (index + sixths / 6) * frameBytes).map(Math.round);
    const data = [0, 1, 2].map((plane) => bytes.subarray(bounds[plane], bounds[plane + 1]));
    return createFrame({ width, height, format: 'yuv420p', data, index, time: index / frameRate });
  });
}

/** One edit with `transitionCount` transitions, between random parts of `clips`. */
export async function createEdit(
  clips: readonly string[],
  transitionCount: number,
  seed: number,
): Promise<{ frames: Frame[]; labels: Label[] }> {
  const random = new Random(seed);
  const paths: string[] = [];
  for (const clip of clips) paths.push(await cacheClip(clip));
  const sourceLengths = paths.map((path) => statSync(path).size / frameBytes);
  const [inputs, filters, labels]: [string[], string[], Label[]] = [[], [], []];
  let [clip, frameCount, inLength] = [0, 0, 0];
  for (let shot = 0; shot <= transitionCount; shot++) {
    const outLength = transitionLengths[random.nextInt(transitionLengths.length)];
    const length = inLength + 20 + random.nextInt(20) + outLength;
    const others = [...clips.keys()].filter((other) => other !== clip && sourceLengths[other] > length);
    clip = others[random.nextInt(others.length)];
    const skippedBytes = frameBytes * random.nextInt(sourceLengths[clip] - length);
    inputs.push(
      ...rawFormat,
      '-s',
      `${width}x${height}`,
      '-framerate',
      `${frameRate}`,
      '-skip_initial_bytes',
      `${skippedBytes}`,
      '-t',
      `${length / frameRate}`,
      '-i',
      paths[clip],
    );
    if (shot > 0) {
      const [effect, type] = effects[(seed + shot) % effects.length];
      const timing = `duration=${inLength / frameRate}:offset=${(frameCount - inLength) / frameRate}`;
      filters.push(`[${shot === 1 ? 0 : `edit${shot - 1}`}][${shot}]xfade=${effect}:${timing}[edit${shot}]`);
      labels.push({ first: frameCount - inLength, last: frameCount, type });
    }
    [frameCount, inLength] = [frameCount + length - inLength, outLength];
  }
  const path = await getCachedFile(
    `shots-edit-${width}x${height}-${clips.length}-${transitionCount}-${seed}.yuv`,
    (output) => {
      const graph = [
        '-filter_complex_threads',
        '1',
        '-filter_complex',
        filters.join(';'),
        '-map',
        `[edit${transitionCount}]`,
      ];
      execFileSync('ffmpeg', ['-v', 'error', ...inputs, ...graph, ...rawFormat, output]);
    },
  );
  return { frames: splitFrames(readFileSync(path)), labels };
}
