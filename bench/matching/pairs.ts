// Image pairs with a known homography: the Oxford photographs, and difficult synthetic views of other images.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  convertFrame,
  invertHomography,
  outlineOf,
  readImage,
  resizeFrame,
  writeImage,
  type Frame,
  type Homography,
  type Size,
} from 'rxframes';
import { paintFrame } from 'rxframes/testing';
import { renderView } from '../../src/features/warped-view.ts';
import { applyHomography, multiplyHomographies } from '../../src/geometry/algebra/homography.ts';
import { getGrayPlane } from '../../src/image/convert.ts';
import { Random } from '../../src/support/random.ts';
import { createScratchDirectory, getSharedDataPath } from '../support/media.ts';

export interface ImagePair {
  readonly name: string;
  readonly reference: Frame;
  readonly query: Frame;
  readonly truth: Homography;
}

export async function readGray(...path: string[]): Promise<Frame> {
  return convertFrame(await readImage(getSharedDataPath(...path)), { format: 'gray', colorRange: 'full' });
}

/** The mean distance between the reference's estimated and ground-truth corners. Infinity if there is no estimate. */
export function computeCornerError(estimate: Homography | null, { reference, truth }: ImagePair): number {
  if (!estimate) return Infinity;
  const expected = outlineOf(truth, reference);
  const errors = outlineOf(estimate, reference).map(([x, y], corner) =>
    Math.hypot(x - expected[corner][0], y - expected[corner][1]),
  );
  return errors.reduce((sum, error) => sum + error) / 4;
}

export async function* loadOxfordPairs(): AsyncIterable<ImagePair> {
  for (const scene of ['bikes', 'boat', 'graf', 'leuven']) {
    const reference = await readGray('oxford', scene, 'img1.png');
    for (const view of [2, 3, 4, 5, 6]) {
      const query = await readGray('oxford', scene, `img${view}.png`);
      const truth = readFileSync(getSharedDataPath('oxford', scene, `H1to${view}p`), 'utf8')
        .trim()
        .split(/\s+/)
        .map(Number);
      yield { name: `${scene} 1 to ${view}`, reference, query, truth };
    }
  }
}

/** Angles are in degrees. */
interface ViewConditions {
  readonly zoom: number;
  readonly roll: number;
  readonly tilt?: number;
  readonly contrast?: number;
  readonly degrade?: (view: Frame) => Frame | Promise<Frame>;
}

export const difficultViews: Record<string, ViewConditions> = {
  'zoomed out 4×, turned': { zoom: 0.25, roll: 150 },
  'zoomed in 4×, turned': { zoom: 4, roll: 70 },
  'slanted 65°': { zoom: 0.8, roll: 20, tilt: 65 },
  'worst JPEG': { zoom: 0.95, roll: 5, degrade: compressAsJpeg },
  'blurred over 8 pixels': { zoom: 0.95, roll: 10, degrade: blurFrame },
  'small, a quarter of the contrast': { zoom: 0.45, roll: 25, tilt: 30, contrast: 0.25 },
};

/** A noisy view of `reference` in front of `background`. */
export async function renderPair(
  name: string,
  reference: Frame,
  background: Frame,
  conditions: ViewConditions,
): Promise<ImagePair> {
  const { width, height } = background;
  const truth = createViewHomography(reference, background, conditions);
  const image_H_view = invertHomography(truth);
  const foreground = renderView(getGrayPlane(reference), { width, height, image_H_view });
  const backgroundPlane = getGrayPlane(background);
  const random = new Random(1);
  const view = paintFrame(
    (x, y) => {
      const [sourceX, sourceY] = applyHomography(image_H_view, x, y);
      const isInside =
        Math.min(sourceX, sourceY, reference.width - sourceX - 1, reference.height - sourceY - 1) > -0.5;
      const level = isInside
        ? 128 + (conditions.contrast ?? 1) * (foreground.data[y * width + x] - 128)
        : backgroundPlane.data[y * backgroundPlane.stride + x];
      return level + 2 * random.gaussian();
    },
    { width, height },
  );
  return { name, reference, query: (await conditions.degrade?.(view)) ?? view, truth };
}

function createViewHomography(
  imageSize: Size,
  view: Size,
  { zoom, roll, tilt = 0 }: ViewConditions,
): Homography {
  const [rollRadians, tiltRadians] = [roll, tilt].map((degrees) => (degrees * Math.PI) / 180);
  const [cosine, sine] = [zoom * Math.cos(rollRadians), zoom * Math.sin(rollRadians)];
  return [
    [cosine, -sine, view.width / 2, sine, cosine, view.height / 2, 0, 0, 1],
    [Math.cos(tiltRadians), 0, 0, 0, 1, 0, Math.sin(tiltRadians) / (1.5 * imageSize.width), 0, 1],
    [1, 0, -imageSize.width / 2, 0, 1, -imageSize.height / 2, 0, 0, 1],
  ].reduce<Homography>(multiplyHomographies, [1, 0, 0, 0, 1, 0, 0, 0, 1]);
}

async function compressAsJpeg(view: Frame): Promise<Frame> {
  const path = join(createScratchDirectory(), 'damaged.jpg');
  await writeImage(path, view, { quality: 1 });
  return readImage(path);
}

function blurFrame(view: Frame): Frame {
  const small = resizeFrame(view, { width: Math.round(view.width / 8), height: Math.round(view.height / 8) });
  return resizeFrame(small, view);
}
