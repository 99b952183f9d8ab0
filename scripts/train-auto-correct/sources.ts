import { readdirSync } from 'node:fs';
import { fromVideo, readImage, type Frame } from 'rxframes';
import { filter, lastValueFrom, toArray } from 'rxjs';
import { isHeldOutPhoto } from '../../bench/auto/pairs.ts';
import { getSharedDataPath } from '../../bench/support/media.ts';
import { clamp, smoothstep } from '../../src/support/numbers.ts';
import type { Random } from '../../src/support/random.ts';
import {
  addContrast,
  applyCurve,
  blendImages,
  computeLumaField,
  createField,
  createSmoothField,
  drawBoolean,
  drawElement,
  imageHeight,
  imageWidth,
  interpolate,
  pixelCount,
  scaleOdds,
  scaleSaturation,
  type RgbImage,
} from './image.ts';

/** Well-exposed clips. They add rooms, people and streets, of which the stock photographs have few. */
const clipNames = [
  'shots/news.mp4',
  'shots/soccer.mp4',
  'cuts/bikes.mp4',
  'flicker/bedroom_original.mp4',
  'objects/ball1/video.mp4',
  'objects/bolt/video.mp4',
  'objects/dudek/video.mp4',
  'objects/mountainbike/video.mp4',
  'odometry/hololens/video.mp4',
  'odometry/tum-fr1-rpy/video.mp4',
  'clean/hypersmooth.mp4',
  'clean/park_joy.mp4',
  'clean/tractor.mp4',
];
const clipFrameInterval = 45;

export interface TrainingSources {
  readonly photos: readonly Frame[];
  /** The photographs that are neither low-key, high-key nor dominated by one hue. */
  readonly neutralPhotos: readonly Frame[];
  readonly clips: readonly (readonly Frame[])[];
}

export async function loadSources(): Promise<TrainingSources> {
  const photos: Frame[] = [];
  for (const [index, name] of readdirSync(getSharedDataPath('photos')).sort().entries())
    if (!isHeldOutPhoto(index))
      photos.push(await readImage(getSharedDataPath('photos', name), { format: 'rgb24' }));
  const clips: Frame[][] = [];
  for (const name of clipNames) {
    const frames = fromVideo(getSharedDataPath(name), { format: 'rgb24', size: { width: 320 } }).pipe(
      filter((frame) => frame.index % clipFrameInterval === 10),
    );
    clips.push(await lastValueFrom(frames.pipe(toArray())));
  }
  return { photos, neutralPhotos: photos.filter(isNeutral), clips };
}

function isNeutral(photo: Frame): boolean {
  const image = sampleRegion(photo, [0, 0, 1, 1]);
  const lumas = computeLumaField(image).sort();
  const [low, median, high] = [0.02, 0.5, 0.98].map((fraction) => lumas[Math.floor(fraction * pixelCount)]);
  const isSunset = estimateCast(image.subarray(0, image.length / 3))[0] > 0.12;
  return (
    median > 0.2 &&
    median < 0.75 &&
    high - low > 0.4 &&
    Math.max(...estimateCast(image).map(Math.abs)) < 0.2 &&
    !isSunset
  );
}

/** The logarithm of each channel of the illuminant relative to their mean, by shades of grey with a norm of 4. */
function estimateCast(image: RgbImage): number[] {
  const sums = new Float64Array(3).fill(1e-6);
  for (let index = 0; index < image.length; index += 7) sums[index % 3] += (image[index] * image[index]) ** 2;
  const logs = Array.from(sums, (sum) => Math.log(sum) / 4);
  return logs.map((value) => value - (logs[0] + logs[1] + logs[2]) / 3);
}

/** Point-samples a region, as metering does. Its bounds are fractions of `frame`; a negative width mirrors it. */
function sampleRegion({ planes: [plane] }: Frame, [left, top, width, height]: readonly number[]): RgbImage {
  const { data, stride } = plane;
  const image = new Float32Array(3 * pixelCount);
  for (let y = 0, index = 0; y < imageHeight; y++) {
    const rowOffset = stride * Math.floor(plane.height * (top + (height * (y + 0.5)) / imageHeight));
    for (let x = 0; x < imageWidth; x++) {
      const offset = rowOffset + 3 * Math.floor(plane.width * (left + (width * (x + 0.5)) / imageWidth));
      for (let channel = 0; channel < 3; channel++) image[index++] = data[offset + channel] / 255;
    }
  }
  return image;
}

/** The same random crop, mirrored half of the time, of each of `frames`. */
export function drawCrops(random: Random, frames: readonly Frame[], minSize = 0.6): RgbImage[] {
  const [width, height] = [random.uniform(minSize, 1), random.uniform(minSize, 1)];
  const [left, top] = [random.uniform(0, 1 - width), random.uniform(0, 1 - height)];
  const bounds = drawBoolean(random, 0.5) ? [left, top, width, height] : [left + width, top, -width, height];
  return frames.map((frame) => sampleRegion(frame, bounds));
}

export const drawCrop = (random: Random, frame: Frame, minSize?: number): RgbImage =>
  drawCrops(random, [frame], minSize)[0];

/** An ordinary scene with full range, normal exposure and neutral light: the target of a simulated degradation. */
export function drawReference(random: Random, { photos, neutralPhotos, clips }: TrainingSources): RgbImage {
  const drawPart = (): RgbImage => {
    const choice = random.uniform();
    if (choice < 0.3) return drawCrop(random, drawElement(random, drawElement(random, clips)));
    // Unplanned footage is mostly in focus from front to back, unlike many stock photographs.
    const part = drawCrop(random, drawElement(random, choice < 0.88 ? neutralPhotos : photos), 0.7);
    return drawBoolean(random, 0.1 + smoothstep(measureSharpFraction(part), 0.4, 0.75)) ? part : drawPart();
  };
  let image = normalizeImage(random, drawPart());
  // A composite of two scenes has new statistics, which limits overfitting to a few hundred photographs.
  if (drawBoolean(random, 0.45)) {
    const [split, isVertical] = [random.uniform(0.3, 0.7), drawBoolean(random, 0.5)];
    image = blendImages(
      image,
      normalizeImage(random, drawPart()),
      createField((x, y) => Number((isVertical ? x : y) > split)),
    );
  }
  if (drawBoolean(random, 0.25)) image = addWall(random, image);
  else if (drawBoolean(random, 0.2)) image = addSky(random, image);
  return scaleSaturation(image, random.uniform(0.7, 1.25));
}

/** The fraction of the runs of 8 pixels in the lower two thirds of `image` that have fine detail. */
function measureSharpFraction(image: RgbImage): number {
  let [sharpCount, runCount] = [0, 0];
  for (let start = image.length / 3 + 1; start + 24 < image.length; start += 120, runCount++) {
    let curvature = 0;
    for (let index = start; index < start + 18; index += 3)
      curvature += Math.abs(image[index] - 2 * image[index + 3] + image[index + 6]);
    if (curvature / 6 > 0.04) sharpCount++;
  }
  return sharpCount / runCount;
}

/** A subject in front of a pale, nearly neutral wall or studio backdrop. */
export function drawBackdropReference(random: Random, sources: TrainingSources): RgbImage {
  const subject = scaleSaturation(drawReference(random, sources), random.uniform(1, 1.8));
  const [centerX, centerY] = [random.uniform(0.3, 0.7), random.uniform(0.45, 0.75)];
  const [halfWidth, halfHeight] = [random.uniform(0.15, 0.4), random.uniform(0.25, 0.5)];
  const backdropMask = createField((x, y) =>
    Number(Math.abs(x - centerX) > halfWidth || Math.abs(y - centerY) > halfHeight),
  );
  return blendImages(subject, createWall(random, subject, random.uniform(0.7, 1.05), 0.3), backdropMask);
}

/** Replaces the top of `image` with a clear sky that pales towards the horizon. */
function addSky(random: Random, image: RgbImage): RgbImage {
  const [horizon, brightness, blueness] = [
    random.uniform(0.2, 0.6),
    random.uniform(0.7, 1),
    random.uniform(0.15, 0.6),
  ];
  const zenith = applyCurve(image, (_, channel) => brightness * (1 - blueness * [1, 0.55, 0][channel]));
  const sky = blendImages(
    zenith,
    [0.85 * brightness, 0.92 * brightness, brightness],
    createField((_, y) => (0.7 * y) / horizon),
  );
  const lumas = computeLumaField(image);
  return blendImages(
    image,
    sky,
    createField((_x, y, pixel) => Number(y < horizon + 0.3 * (lumas[pixel] - 0.5))),
  );
}

/** Any photograph with its own colours, including one that a single hue dominates. */
export function drawColorfulReference(random: Random, { photos }: TrainingSources): RgbImage {
  return normalizeImage(random, drawCrop(random, drawElement(random, photos), 0.7), random.uniform(0, 0.3));
}

/** Replaces part of `image` with a wall, a road or an overcast sky. */
function addWall(random: Random, image: RgbImage): RgbImage {
  const wall = createWall(random, image, random.uniform(0.5, 1.05), 0.4);
  const [outline, threshold] = [createSmoothField(random, 3), random.uniform(0.3, 0.6)];
  return blendImages(
    image,
    wall,
    outline.map((value) => Number(value > threshold)),
  );
}

/** A nearly neutral surface with a faint `texture`, under uneven light. */
function createWall(random: Random, texture: RgbImage, brightness: number, maxShadeDepth: number): RgbImage {
  const warmth = 0.015 + 0.025 * random.gaussian();
  const wall = applyCurve(
    texture,
    (value, channel) => brightness * (1 + warmth * (1 - channel)) * (0.96 + 0.04 * value),
  );
  const shadeDepth = random.uniform(0.03, maxShadeDepth);
  return blendImages(
    wall,
    [0, 0, 0],
    createSmoothField(random, 2).map((value) => shadeDepth * value),
  );
}

/** Moves the white balance, the levels and the mean luma of `image` part of the way to typical values. */
function normalizeImage(random: Random, image: RgbImage, castStrength = random.uniform(0.3, 0.9)): RgbImage {
  const typicalCast = [0.035, 0.01, -0.045];
  const gains = estimateCast(image).map((cast, channel) =>
    Math.exp(castStrength * (typicalCast[channel] - cast)),
  );
  const values = Float32Array.from(
    { length: 1500 },
    (_, index) => image[25 * index + 1000] * gains[(25 * index + 1000) % 3],
  ).sort();
  const black = values[7] - random.uniform(0, 0.09);
  const white = Math.max(values[1492] / random.uniform(0.84, 1.12), black + 0.3);
  const mean = clamp(
    (values.reduce((sum, value) => sum + value) / values.length - black) / (white - black),
    0.1,
    0.9,
  );
  const targetMean = interpolate(mean, 0.46, random.uniform(0.15, 0.85));
  // Stock photographs are graded with more contrast than a camera gives.
  const contrast = random.uniform(-0.33, 0.1);
  const oddsFactor = (targetMean * (1 - mean)) / (mean * (1 - targetMean));
  return applyCurve(image, (value, channel) =>
    addContrast(
      scaleOdds(clamp((value * gains[channel] - black) / (white - black), 0, 1), oddsFactor),
      contrast,
    ),
  );
}
