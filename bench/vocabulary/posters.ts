// Library images cropped from real photographs and frames, and noisy views of them.
import {
  applyHomography,
  createFrame,
  findFeatures,
  invertHomography,
  type Frame,
  type Homography,
} from 'rxframes';
import { renderView } from '../../src/features/warped-view.ts';
import { multiplyHomographies } from '../../src/geometry/algebra/homography.ts';
import { getGrayPlane } from '../../src/image/convert.ts';
import { clamp } from '../../src/support/numbers.ts';
import { Random } from '../../src/support/random.ts';
import { readSelectedFrames, oxfordScenes, readGrayImage } from './footage.ts';

const posterSize = { width: 240, height: 180 };
const viewSize = { width: 640, height: 480 };
/** A crop with fewer is sky or bare wall, which nobody would put in a library. */
const minFeatureCount = 150;

const noise = Float64Array.from({ length: 4096 }, (_, seed) => 6 * new Random(seed).gaussian());

const imagePaths = [
  ...oxfordScenes.map((scene) => `oxford/${scene}/img1.png`),
  ...['woods', 'storm', 'ocean_day', 'ocean_sunset'].map((name) => `colour/color_transfer/${name}.jpg`),
  ...['house', 'plain'].map((name) => `colour/color-matcher/scotland_${name}.png`),
  'planar/cmu-stills/cv_cover.jpg',
  'planar/visp/bruegel_target.png',
];
/** Frames so far apart that they show different things. */
const clips = {
  'odometry/kitti00/video.mp4': [0, 110, 199],
  'cuts/bikes.mp4': [40, 140, 200],
  'lowcontrast/venice_haze.mp4': [0],
  'flicker/bedroom_original.mp4': [0],
  'flicker/winter_scenes_in_holland.mp4': [0],
  'shaky/meshflow-3.m4v': [0],
};

/** Crops that share no pixels, though neighbours share their textures and buildings. */
export async function loadPosters(): Promise<Frame[]> {
  const sources = await Promise.all(imagePaths.map(readGrayImage));
  for (const [path, indices] of Object.entries(clips))
    sources.push(...(await readSelectedFrames(path, (index) => indices.includes(index))));
  return sources.flatMap(extractCrops).filter((crop) => findFeatures(crop).count >= minFeatureCount);
}

/** Busy scenes that no poster was cut from. */
export async function loadBackgrounds(): Promise<Frame[]> {
  const paths = ['shaky/patio.mp4', 'odometry/tum-fr1-rpy/video.mp4'];
  return (
    await Promise.all(paths.map((path) => readSelectedFrames(path, (index) => index % 60 === 0)))
  ).flat();
}

function extractCrops(source: Frame): Frame[] {
  const { width, height } = posterSize;
  const { data, stride } = source.planes[0];
  const crops: Frame[] = [];
  for (let top = 0; top + height <= source.height; top += height) {
    for (let left = 0; left + width <= source.width; left += width) {
      const pixels = new Uint8Array(width * height).map(
        (_, index) => data[(top + Math.floor(index / width)) * stride + left + (index % width)],
      );
      crops.push(createFrame({ width, height, format: 'gray', data: [pixels] }));
    }
  }
  return crops;
}

/** At any angle, at 0.7 to 1.8 times its size, slanted by up to 45°, in other light, with noise of 6 grey levels. */
export function renderPosterView(poster: Frame, background: Frame, random: Random): Frame {
  const zoom = 0.7 * (1.8 / 0.7) ** random.uniform();
  const slant = random.uniform(0, Math.PI / 4);
  const steps = [
    [1, 0, -poster.width / 2, 0, 1, -poster.height / 2, 0, 0, 1],
    createRandomRotation(random),
    [zoom * Math.cos(slant), 0, 0, 0, zoom, 0, (zoom * Math.sin(slant)) / viewSize.width, 0, 1],
    createRandomRotation(random),
    [
      1,
      0,
      random.uniform(0.35, 0.65) * viewSize.width,
      0,
      1,
      random.uniform(0.35, 0.65) * viewSize.height,
      0,
      0,
      1,
    ],
  ];
  const homography = steps.reduce<Homography>(
    (before, step) => multiplyHomographies(step, before),
    [1, 0, 0, 0, 1, 0, 0, 0, 1],
  );
  const [gain, offset] = [random.uniform(0.7, 1.1), random.uniform(-10, 20)];
  const pixels = compositePoster(poster, invertHomography(homography), background);
  for (let index = 0; index < pixels.length; index++) {
    pixels[index] = clamp(
      Math.round(gain * pixels[index] + offset + noise[random.uint32() % noise.length]),
      0,
      255,
    );
  }
  return createFrame({ ...viewSize, format: 'gray', data: [pixels] });
}

/** `warpFrame` works in colour, pixel by pixel, and would take most of the suite's time. */
function compositePoster(poster: Frame, image_H_view: Homography, background: Frame): Uint8Array {
  const { data: pixels } = renderView(getGrayPlane(poster), { ...viewSize, image_H_view });
  const backgroundPixels = background.planes[0].data;
  for (let index = 0; index < pixels.length; index++) {
    const [x, y] = applyHomography(image_H_view, index % viewSize.width, Math.floor(index / viewSize.width));
    if (!(x >= 0 && y >= 0 && x < poster.width - 1 && y < poster.height - 1))
      pixels[index] = backgroundPixels[index];
  }
  return pixels;
}

function createRandomRotation(random: Random): Homography {
  const angle = random.uniform(0, 2 * Math.PI);
  return [Math.cos(angle), -Math.sin(angle), 0, Math.sin(angle), Math.cos(angle), 0, 0, 0, 1];
}
