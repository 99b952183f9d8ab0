// Edits with known cuts, made from clips that have none.
import type { Frame } from 'rxframes';
import { detectCuts, type CutOptions } from 'rxframes/operators';
import { frameSequence } from 'rxframes/testing';
import { Random } from '../../src/support/random.ts';
import { addFlicker, applyOperator, clipSize, mapLuma } from './clips.ts';

export const shotLength = 14;

/** The frames after the first that `detectCuts` marks. */
export function findCutIndices(frames: readonly Frame[], options: CutOptions = {}): number[] {
  return applyOperator(frames, detectCuts(options)).flatMap(({ cut }, offset) =>
    cut && offset > 0 ? [offset] : [],
  );
}

/** `count` shots of {@link shotLength} frames, each from a random position in another clip than the last. */
export function spliceClips(clips: readonly Frame[][], count: number, { speed = 1, seed = 0 } = {}): Frame[] {
  const random = new Random(seed);
  let clip = 0;
  const shots = Array.from({ length: count }, () => {
    clip = (clip + 1 + random.nextInt(clips.length - 1)) % clips.length;
    const start = random.nextInt(clips[clip].length - speed * shotLength);
    return Array.from({ length: shotLength }, (_, offset) => clips[clip][start + speed * offset]);
  });
  return frameSequence(shots.flat());
}

/** A fault that depends on each frame's index in its shot. */
function createPerShotFault(
  change: (indexInShot: number) => ((intensity: number, offset: number) => number) | false,
) {
  return (frames: readonly Frame[]): Frame[] =>
    frames.map((frame, index) => {
      const mapIntensity = change(index % shotLength);
      return mapIntensity ? mapLuma(frame, mapIntensity) : frame;
    });
}

function darkenFrames(frames: readonly Frame[]): Frame[] {
  const random = new Random();
  const pixels = clipSize.width * clipSize.height;
  const noise = Float32Array.from({ length: 2 * pixels }, () => 0.01 * random.gaussian());
  const gray = { ...frames[0].planes[1], data: frames[0].planes[1].data.map(() => 128) };
  return frames.map((frame) => {
    const start = random.nextInt(pixels);
    const [luma] = mapLuma(frame, (intensity, offset) => intensity / 8 + noise[start + offset]).planes;
    return { ...frame, planes: [luma, gray, gray] };
  });
}

const isInBar = (offset: number): boolean => Math.abs(offset / clipSize.width / clipSize.height - 0.5) > 0.37;

/** Ways to make an edit harder that leave its cuts where they are. */
export const faults: Record<string, (frames: readonly Frame[]) => readonly Frame[]> = {
  none: (frames) => frames,
  'an eighth as bright, grey and noisy': darkenFrames,
  'flicker of 12%': (frames) => addFlicker(frames, 0.12),
  'letterbox bars': createPerShotFault(() => (intensity, offset) => (isInBar(offset) ? 0 : intensity)),
  'two frames three times as bright': createPerShotFault(
    (indexInShot) => (indexInShot === 7 || indexInShot === 8) && ((intensity) => 3 * intensity),
  ),
  'a white flash that dies away': createPerShotFault(
    (indexInShot) =>
      indexInShot >= 5 && indexInShot < 10 && ((intensity) => intensity + 0.6 ** (indexInShot - 5)),
  ),
};

/** Each frame is lit by one of `lights` in turn: the gain at normalized coordinates from 0 to 1. */
function createLightingFault(...lights: ((x: number, y: number) => number)[]) {
  const { width, height } = clipSize;
  const gains = lights.map((light) =>
    Float32Array.from({ length: width * height }, (_, offset) =>
      light((offset % width) / width, offset / width / height),
    ),
  );
  return (frames: readonly Frame[]): Frame[] =>
    frames.map((frame, index) =>
      mapLuma(frame, (intensity, offset) => intensity * gains[index % gains.length][offset]),
    );
}

const createGlow = (left: number, top: number) => (x: number, y: number) =>
  0.05 + 1.5 * Math.exp(-8 * ((x - left) ** 2 + (y - top) ** 2));
const [night, unlit] = [() => 0.05, () => 0];

/** Light that comes and goes, and makes no cut. */
export const flashes: Record<string, (frames: readonly Frame[]) => readonly Frame[]> = {
  'a strobe in a dim room': createLightingFault(night, night, night, () => 1),
  'a strobe in the dark': createLightingFault(unlit, unlit, unlit, unlit, () => 1),
  'lightning from several sides': createLightingFault(
    night,
    night,
    createGlow(0, 0),
    createGlow(1, 0.3),
    night,
    createGlow(0.5, 0),
    createGlow(0.1, 0.6),
  ),
  'flashes that catch part of a frame': createLightingFault(
    ...new Array<() => number>(5).fill(() => 0.3),
    (_, y) => (y > 0.4 ? 2.5 : 0.3),
    (_, y) => (y < 0.55 ? 2.5 : 0.3),
  ),
};

/** Fades each shot in from black and out again, which leaves no cut. */
export const addFades = createPerShotFault(
  (indexInShot) => (intensity) =>
    (intensity * Math.min(indexInShot, shotLength - indexInShot)) / (shotLength / 2),
);
