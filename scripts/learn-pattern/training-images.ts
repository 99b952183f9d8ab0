// The images that the pattern is learned from. All are rendered, so that it depends on no outside data set or its
// licence.
import { renderView } from '../../src/features/warped-view.ts';
import type { Homography } from '../../src/geometry/algebra/homography.ts';
import type { Plane } from '../../src/image/frame.ts';
import { resizePlane } from '../../src/image/resize.ts';
import { getGrayPlane } from '../../src/image/convert.ts';
import { clamp } from '../../src/support/numbers.ts';
import type { Random } from '../../src/support/random.ts';
import { texturedFrame } from '../../testing/index.ts';

type TrainingImage = Plane<Uint8Array>;

const sidePixels = 512;

/** Overlapping tiles, which give edges and junctions, mixed with clouds, which give shading and grain. */
export function renderTrainingImage(random: Random): TrainingImage {
  const tiles = getGrayPlane(texturedFrame({ seed: random.uint32(), width: sidePixels, height: sidePixels }));
  const tileFraction = random.uniform(0.2, 1);
  const clouds = [1.5, 3, 6, 12, 24, 48].map((grain) => {
    const cells = Math.ceil(sidePixels / grain);
    return resizePlane(
      paintPlane(cells, () => random.uniform(0, 255)),
      tiles,
    );
  });
  return paintPlane(sidePixels, (pixel) => {
    const cloud = clouds.reduce((sum, { data }) => sum + data[pixel] - 128, 0) / 3;
    return 128 + tileFraction * (tiles.data[pixel] - 128) + (1 - tileFraction) * cloud;
  });
}

/** The image rotated, tilted, scaled, blurred, relit and with noise. */
export function renderOtherView(
  image: TrainingImage,
  random: Random,
): { view: TrainingImage; image_H_view: Homography } {
  const angle = random.uniform(0, 2 * Math.PI);
  const zoom = random.uniform(0.7, 1.3);
  const [stepX, stepY] = [zoom * random.uniform(1, 1.7), zoom];
  const [xx, yx] = [stepX * Math.cos(angle), stepX * Math.sin(angle)];
  const [xy, yy] = [-stepY * Math.sin(angle), stepY * Math.cos(angle)];
  const image_H_view = [
    xx,
    xy,
    (sidePixels * (1 - xx - xy)) / 2,
    yx,
    yy,
    (sidePixels * (1 - yx - yy)) / 2,
    0,
    0,
    1,
  ];
  const sharp = renderView(image, { width: sidePixels, height: sidePixels, image_H_view });

  const pickBlurredSide = (): number => Math.round(sidePixels / random.uniform(1, 2.5));
  const blurred = resizePlane(
    resizePlane(sharp, { width: pickBlurredSide(), height: pickBlurredSide() }),
    sharp,
  );
  const [gamma, gain, noise] = [random.uniform(0.6, 1.6), random.uniform(0.4, 1), random.uniform(0, 4)];
  const view = paintPlane(
    sidePixels,
    (pixel) => 255 * gain * (blurred.data[pixel] / 255) ** gamma + noise * random.gaussian(),
  );
  return { view, image_H_view };
}

function paintPlane(length: number, getLevel: (pixel: number) => number): TrainingImage {
  const data = new Uint8Array(length * length).map((_, pixel) => clamp(Math.round(getLevel(pixel)), 0, 255));
  return { data, width: length, height: length, stride: length, channels: 1 };
}
