import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { createFrame, readImage, type Frame } from 'rxframes';
import { getGrayPlane } from '../../src/image/convert.ts';
import { getCachedFile, getSharedDataPath } from '../support/media.ts';
import { paths } from './paths.ts';
import { frameCount, frameRate, renderFrames, type RenderCamera, type PlanarScene } from './render.ts';

/** How to render a clip. Images are named by their paths in the public test media. */
interface ClipSpec extends Partial<Pick<PlanarScene, 'optics' | 'contrast' | 'noise' | 'exposure'>> {
  readonly name: string;
  readonly image: string;
  readonly background: string;
  readonly path: PlanarScene['path'];
}

interface PlanarClip {
  readonly name: string;
  readonly scene: PlanarScene;
  readonly image: Frame;
  readonly imagePath: string;
  readonly frames: readonly Frame[];
  /** The same frames as raw grey levels. */
  readonly file: string;
}

const vga: RenderCamera = { width: 640, height: 480, focalLength: 560, distortion: 0 };

const graffiti = 'oxford/graf/img1.png';
const boat = 'oxford/boat/img1.png';
const bikes = 'oxford/bikes/img1.png';
const cars = 'oxford/leuven/img1.png';
const woods = 'colour/color_transfer/woods.jpg';
const house = 'colour/color-matcher/scotland_house.png';
const book = 'planar/cmu-stills/cv_cover.jpg';

export const clipSpecs: readonly ClipSpec[] = [
  { name: 'graffiti, orbit', image: graffiti, background: boat, path: paths.orbit },
  { name: 'boat, handheld', image: boat, background: graffiti, path: paths.handheld },
  { name: 'book, sweep', image: book, background: bikes, path: paths.sweep },
  { name: 'house, handheld', image: house, background: woods, path: paths.handheld },
  { name: 'faint bikes, orbit', image: bikes, background: graffiti, path: paths.orbit, contrast: 0.35 },
  {
    name: 'cars, sweep, wide lens',
    image: cars,
    background: boat,
    path: paths.sweep,
    optics: { ...vga, focalLength: 480, distortion: -0.15 },
  },
];

export const highDefinitionSpec: ClipSpec = {
  ...clipSpecs[0],
  name: 'graffiti, orbit, 720p',
  optics: { width: 1280, height: 720, focalLength: 1000, distortion: 0 },
};

/** Renders the clip, or reads it from the last run. */
export async function loadClip(spec: ClipSpec): Promise<PlanarClip> {
  const { name, path, optics = vga, contrast = 1, noise = 4, exposure = 1 / 100 } = spec;
  const imagePath = getSharedDataPath(spec.image);
  const image = await readImage(imagePath);
  const background = getGrayPlane(await readImage(getSharedDataPath(spec.background)));
  const scene = { image: getGrayPlane(image), background, path, optics, contrast, noise, exposure };
  const file = await getCachedFile(`planar-${name.replaceAll(/\W+/g, '-')}.gray`, (temporaryPath) => {
    const descriptor = openSync(temporaryPath, 'w');
    for (const levels of renderFrames(scene)) writeSync(descriptor, levels);
    closeSync(descriptor);
  });

  const { width, height } = optics;
  const levels = readFileSync(file);
  const frames = Array.from({ length: frameCount }, (_, index) => {
    const data = [levels.subarray(index * width * height, (index + 1) * width * height)];
    return createFrame({ width, height, format: 'gray', data, index, time: index / frameRate });
  });
  return { name, scene, image, imagePath, frames, file };
}
