import { convertFrame, createFrame, type Frame } from 'rxframes';
import { applyDamage, clocks, otherOverlays } from '../../bench/auto/damage.ts';
import { measureFrame } from '../../src/color/auto/frame-statistics.ts';
import type { DegradationKind } from '../../src/color/auto/model.ts';
import { clamp } from '../../src/support/numbers.ts';
import { Random } from '../../src/support/random.ts';
import { degradations, type ImagePair } from './degradations.ts';
import { drawGoodImage } from './good-images.ts';
import {
  drawBoolean,
  drawElement,
  drawLogUniform,
  imageHeight,
  imageWidth,
  pixelCount,
  type RgbImage,
} from './image.ts';
import { drawColorfulReference, drawReference, type TrainingSources } from './sources.ts';

export interface TrainingExample {
  /** Null for an image that needs no correction. */
  readonly kind: DegradationKind | null;
  readonly features: Float64Array;
  /** Random pixels: red, green and blue of the input, then of the target. */
  readonly colorPairs: Float32Array;
}

const colorPairCount = 96;
/** A scene of one hue can show these degradations, but cannot be told from a cast. */
const colorfulProbabilities: Partial<Record<DegradationKind, number>> = {
  underexposure: 0.25,
  haze: 0.2,
  logCurve: 0.2,
};
const overlayProbability = 0.25;
const noiseRandom = new Random(1);
const gaussianTable = Float32Array.from({ length: 8 * pixelCount }, () => noiseRandom.gaussian());

export interface ExampleGroup {
  readonly kind: DegradationKind | null;
  readonly count: number;
  readonly seed: number;
  /** Draws the undegraded images, in place of the default for `kind`. */
  readonly drawScene?: (random: Random, sources: TrainingSources) => RgbImage;
}

export function createExamples(sources: TrainingSources, group: ExampleGroup): TrainingExample[] {
  const random = new Random(group.seed);
  return Array.from({ length: group.count }, () =>
    createExample(random, group.kind, drawImagePair(random, sources, group)),
  );
}

function createExample(
  random: Random,
  kind: DegradationKind | null,
  { input, target }: ImagePair,
): TrainingExample {
  let frame = captureFrame(random, input);
  const { data } = frame.planes[0];
  const colorPairs = new Float32Array(kind ? 6 * colorPairCount : 0);
  for (let offset = 0; offset < colorPairs.length; offset += 6) {
    const index = 3 * random.nextInt(pixelCount);
    for (let channel = 0; channel < 3; channel++) {
      colorPairs[offset + channel] = data[index + channel] / 255;
      colorPairs[offset + 3 + channel] = clamp(target[index + channel], 0, 1);
    }
  }
  if (drawBoolean(random, overlayProbability)) frame = addOverlay(random, frame);
  const video = convertFrame(frame, { format: drawBoolean(random, 0.5) ? 'yuv420p' : 'yuv444p' });
  return { kind, features: measureFrame(video, undefined).features, colorPairs };
}

function drawImagePair(
  random: Random,
  sources: TrainingSources,
  { kind, drawScene }: ExampleGroup,
): ImagePair {
  const isColorful = drawBoolean(random, (kind && colorfulProbabilities[kind]) ?? 0);
  if (kind) {
    const drawTarget = drawScene ?? (isColorful ? drawColorfulReference : drawReference);
    return degradations[kind](random, () => drawTarget(random, sources));
  }
  const image = (drawScene ?? drawGoodImage)(random, sources);
  return { input: image, target: image };
}

/** Adds sensor noise, which gamma encoding makes about uniform, and quantizes to 8 bits. */
function captureFrame(random: Random, image: RgbImage): Frame {
  const deviation = drawLogUniform(random, 0.2, 3);
  const offset = random.nextInt(gaussianTable.length - image.length);
  const levels = new Uint8ClampedArray(image.length);
  for (let index = 0; index < image.length; index++)
    levels[index] = 255 * image[index] + deviation * gaussianTable[offset + index];
  return createFrame({
    width: imageWidth,
    height: imageHeight,
    format: 'rgb24',
    data: [new Uint8Array(levels.buffer)],
  });
}

/** A clock, subtitles or a lamp, at a random position and scale. */
function addOverlay(random: Random, frame: Frame): Frame {
  const overlay = drawElement(random, [...clocks, ...otherOverlays]);
  const [scale, shiftX, shiftY] = [
    random.uniform(0.9, 1.4),
    random.uniform(-0.1, 0.1),
    random.uniform(-0.05, 0.05),
  ];
  const anchorY = random.nextInt(2);
  return applyDamage(frame, (color, x, y) =>
    overlay(color, 0.5 + scale * (x - 0.5) + shiftX, anchorY + scale * (y - anchorY) + shiftY),
  );
}
