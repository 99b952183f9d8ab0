// Random edits for training. Every feature is measured on thumbnails, so the edits are composed at that size.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createFrame } from '../../src/image/create-frame.ts';
import type { Frame } from '../../src/image/frame.ts';
import type { Region } from '../../src/image/region.ts';
import { meterWithBars } from '../../src/metering/metering.ts';
import { FrameSignature } from '../../src/shots/frame-signature.ts';
import { summarizeFrame, type FrameSummary } from '../../src/shots/frame-summary.ts';
import { createThumbnail, thumbnailMax, thumbnailSide } from '../../src/shots/thumbnail.ts';
import { clamp, smoothstep } from '../../src/support/numbers.ts';
import type { Random } from '../../src/support/random.ts';
import { getCachedFile, getSharedDataPath } from '../support/media.ts';
import { detectionSize, splitFrames } from './edits.ts';
import type { Label } from './score.ts';

/** The Y, U and V thumbnails of a frame, one after another, in 10-bit sample values. */
export type ColorThumbnail = Float32Array;
type ShotSource = (frameIndex: number) => ColorThumbnail;

export interface TrainingMedia {
  readonly clips: readonly (readonly ColorThumbnail[])[];
  readonly photos: readonly ((area: Region) => ColorThumbnail)[];
}

const cellCount = thumbnailSide ** 2;
const [black, neutral, white] = [64, 512, 940];
const { width, height } = detectionSize;

/** A function that shrinks any area of `frame`. */
export function createShrinker(frame: Frame): (area?: Region) => ColorThumbnail {
  const metering = meterWithBars(frame);
  const { columns, rows, levels } = metering;
  return (area = metering.area) => {
    const values = new Float32Array(3 * cellCount);
    for (let channel = 0; channel < 3; channel++) {
      const { samples } = createThumbnail(
        { samples: metering.getChannel(channel), columns, rows, levels },
        area,
      );
      for (let cell = 0; cell < cellCount; cell++)
        values[channel * cellCount + cell] = (samples[cell] * 1020) / thumbnailMax;
    }
    return values;
  };
}

export async function loadPhotos(): Promise<TrainingMedia['photos']> {
  const path = await getCachedFile(`shots-photos-${width}x${height}.yuv`, (output) => {
    const input = ['-pattern_type', 'glob', '-i', `${getSharedDataPath('photos')}/*.jpg`];
    const format = ['-s', `${width}x${height}`, '-f', 'rawvideo', '-pix_fmt', 'yuv420p'];
    execFileSync('ffmpeg', ['-v', 'error', ...input, ...format, output]);
  });
  return splitFrames(readFileSync(path)).map(createShrinker);
}

export function summarizeThumbnail(values: ColorThumbnail): FrameSummary {
  const samples = new Uint16Array(values.length);
  for (let index = 0; index < values.length; index++) samples[index] = clamp(values[index] + 0.5, 0, 1023);
  const data = [0, 1, 2].map((channel) => samples.subarray(channel * cellCount, (channel + 1) * cellCount));
  const frame = createFrame({ width: thumbnailSide, height: thumbnailSide, format: 'yuv444p10', data });
  return summarizeFrame(frame, new FrameSignature(frame, undefined), false);
}

/** Two shots with a dissolve or a wipe between them, or one shot with a camera move, a fade-out or a change of exposure. */
export function createTrainingEdit(
  media: TrainingMedia,
  random: Random,
): { summaries: FrameSummary[]; labels: Label[] } {
  const length = Math.round(4 * 20 ** (random.uniform() ** 1.3));
  const first = 4 + random.nextInt(20 + length);
  const frameCount = first + length + 4 + random.nextInt(12 + length);
  const isEased = random.uniform() < 0.3;
  const getProgress = (index: number): number =>
    isEased ? smoothstep(index, first, first + length) : clamp((index - first) / length, 0, 1);
  const type = (['dissolve', 'dissolve', 'wipe', undefined, undefined] as const)[random.nextInt(5)];
  const clipIndex = random.nextInt(media.clips.length);
  // Dissolves within one scene change few colours.
  const nextClipIndex = random.uniform() < 0.25 ? clipIndex : random.nextInt(media.clips.length);
  const from = createShot(media, clipIndex, frameCount, random);
  const to = createShot(media, nextClipIndex, frameCount, random);

  let source: ShotSource;
  if (type === 'wipe') source = mixShots(from, to, getProgress, createWipe(random));
  else if (type && random.uniform() < 0.15) source = mixPixels(from, to, getProgress, random);
  else if (type) source = mixShots(from, to, getProgress);
  else if (random.uniform() < 0.3) source = createCameraMove(media, getProgress, random);
  else if (random.uniform() < 0.6) source = mixShots(from, createBlankShot(random), getProgress);
  else source = mixShots(from, changeExposure(from, random), getProgress);
  if (random.uniform() < (type ? 0.03 : 0.12)) source = addFlicker(source, random);
  if (random.uniform() < 0.25) source = addBanner(source, media, random);
  // A conversion of the frame rate repeats frames.
  const distinctFraction = random.uniform() < 0.25 ? [0.8, 0.5, 0.4][random.nextInt(3)] : 1;
  const summaries = Array.from({ length: frameCount }, (_, index) =>
    summarizeThumbnail(source(Math.floor(Math.floor(index * distinctFraction) / distinctFraction))),
  );
  return { summaries, labels: type ? [{ first, last: first + length, type }] : [] };
}

/** A part of a clip, played in either direction, or a slow move over a photo. */
function createShot(media: TrainingMedia, clipIndex: number, frameCount: number, random: Random): ShotSource {
  if (random.uniform() < 0.3) return createCameraMove(media, (index) => index / (60 + frameCount), random);
  const clip = media.clips[clipIndex];
  const [start, speed] = [random.nextInt(2 * clip.length), [1, 1, 1, 2][random.nextInt(4)]];
  const source: ShotSource = (index) =>
    clip[Math.abs(((start + speed * index) % (2 * clip.length - 2)) - (clip.length - 1))];
  return random.uniform() < 0.4 ? changeExposure(source, random) : source;
}

/** A pan and a zoom between two areas of a photo. */
function createCameraMove(
  media: TrainingMedia,
  getProgress: (index: number) => number,
  random: Random,
): ShotSource {
  const photo = media.photos[random.nextInt(media.photos.length)];
  const [from, to] = [0, 1].map(() => [
    0.35 + 0.65 * random.uniform() ** 2,
    random.uniform(),
    random.uniform(),
  ]);
  return (index) => {
    const [scale, x, y] = from.map((value, axis) => value + getProgress(index) * (to[axis] - value));
    const size = { width: Math.round(scale * width), height: Math.round(scale * height) };
    return photo({
      left: Math.round(x * (width - size.width)),
      top: Math.round(y * (height - size.height)),
      ...size,
    });
  };
}

function createBlankShot(random: Random): ShotSource {
  const values = new Float32Array(3 * cellCount)
    .fill(neutral)
    .fill(random.uniform() < 0.7 ? black : white, 0, cellCount);
  return () => values;
}

function addFlicker(source: ShotSource, random: Random): ShotSource {
  const amount = random.uniform(0.03, 0.3);
  return (index) => changeExposure(source, random, amount)(index);
}

/** A gain that clips at white, and a shift of the white balance. `amount` scales both. */
function changeExposure(source: ShotSource, random: Random, amount = 1): ShotSource {
  const gain = 2.5 ** (amount * random.uniform(-1, 1));
  const tints = [0, 0.04 * amount * random.gaussian(), 0.04 * amount * random.gaussian()];
  return (index) => {
    const input = source(index);
    const values = new Float32Array(input.length);
    for (let cell = 0; cell < cellCount; cell++) {
      values[cell] = Math.min(white, black + gain * (input[cell] - black));
      for (let channel = 1, offset = cell + cellCount; channel < 3; channel++, offset += cellCount)
        values[offset] = neutral + gain * (input[offset] - neutral) + tints[channel] * (values[cell] - black);
    }
    return values;
  };
}

interface Wipe {
  /** The progress, from 0 to 1, at which each cell changes. */
  readonly thresholds: Float32Array;
  readonly softness: number;
  /** Of a graphic that covers the edge. */
  readonly bandWidth: number;
  readonly bandColor: readonly number[];
}

function createWipe(random: Random): Wipe {
  const angle = random.uniform() < 0.6 ? (random.nextInt(4) * Math.PI) / 2 : 2 * Math.PI * random.uniform();
  const project = (x: number, y: number): number => x * Math.cos(angle) + y * Math.sin(angle);
  const tiles = Array.from({ length: 25 }, () => random.uniform());
  const patterns: ((x: number, y: number) => number)[] = [
    project,
    project,
    Math.hypot,
    Math.atan2,
    (x, y) => Math.max(Math.abs(x), Math.abs(y)),
    (x, y) => Math.abs(project(x, y)),
    (x, y) => (4 * (project(x, y) + 1)) % 1,
    (x, y) => tiles[5 * Math.floor(5 * (y + 0.5)) + Math.floor(5 * (x + 0.5))],
  ];
  const [pattern, sign] = [patterns[random.nextInt(patterns.length)], random.uniform() < 0.5 ? 1 : -1];
  const field = Float32Array.from(
    { length: cellCount },
    (_, cell) => sign * pattern((cell % thumbnailSide) / thumbnailSide - 0.49, cell / cellCount - 0.49),
  );
  const [min, max] = [Math.min(...field), Math.max(...field)];
  return {
    thresholds: field.map((value) => (value - min) / (max - min)),
    softness: 0.02 + 0.4 * random.uniform() ** 3,
    bandWidth: random.uniform() < 0.3 ? random.uniform() ** 2 : 0,
    bandColor: [200 + 700 * random.uniform(), 350 + 320 * random.uniform(), 350 + 320 * random.uniform()],
  };
}

function mixShots(
  from: ShotSource,
  to: ShotSource,
  getProgress: (index: number) => number,
  wipe?: Wipe,
): ShotSource {
  return (index) => {
    const progress = getProgress(index);
    if (progress === 0 || progress === 1) return (progress === 0 ? from : to)(index);
    const [values, target] = [from(index).slice(), to(index)];
    for (let offset = 0; offset < values.length; offset++) {
      if (!wipe) {
        values[offset] += progress * (target[offset] - values[offset]);
        continue;
      }
      const { thresholds, softness, bandWidth, bandColor } = wipe;
      const depth = progress * (1 + softness + bandWidth) - thresholds[offset % cellCount];
      if (depth > 0 && depth < bandWidth) values[offset] = bandColor[Math.floor(offset / cellCount)];
      else values[offset] += clamp(depth / softness, 0, 1) * (target[offset] - values[offset]);
    }
    return values;
  };
}

/** A dissolve that switches random pixels, of which a cell samples about a dozen. */
function mixPixels(
  from: ShotSource,
  to: ShotSource,
  getProgress: (index: number) => number,
  random: Random,
): ShotSource {
  const noise = Float32Array.from({ length: 2 * cellCount }, () => random.gaussian() / Math.sqrt(12));
  return (index) => {
    const [progress, target] = [getProgress(index), to(index)];
    // A Brownian bridge in each cell, since a pixel that has switched stays so.
    const [early, late] = [Math.sqrt(progress) * (1 - progress), Math.sqrt(1 - progress) * progress];
    return from(index).map((value, offset) => {
      const cell = offset % cellCount;
      return (
        value + (progress + early * noise[cell] + late * noise[cellCount + cell]) * (target[offset] - value)
      );
    });
  };
}

/** Covers the bottom rows with those of a photo. */
function addBanner(source: ShotSource, media: TrainingMedia, random: Random): ShotSource {
  const banner = createCameraMove(media, () => 0, random)(0);
  const bannerCells = thumbnailSide * (6 + random.nextInt(10));
  return (index) => {
    const values = source(index).slice();
    for (let end = cellCount; end <= values.length; end += cellCount)
      values.set(banner.subarray(end - bannerCells, end), end - bannerCells);
    return values;
  };
}
