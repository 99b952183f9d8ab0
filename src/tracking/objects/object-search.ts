// Where to look for an object, and how much evidence each position needs.
import { clamp, smoothstep } from '../../support/numbers.ts';
import type { Random } from '../../support/random.ts';
import type { AppearanceMatch, AppearanceModel } from './appearance-model.ts';
import type { BoxPrediction } from './box-predictor.ts';
import {
  computeCenterDistance,
  computeVisibleFraction,
  createCenteredBox,
  getBoxCenter,
  getBoxSize,
} from './boxes.ts';
import type { ObjectBox } from './tracked-object.ts';
import type { TrackingImage } from './tracking-image.ts';

/** An object's appearance, and the score that it usually achieves. */
export interface ObjectModel {
  readonly appearance: AppearanceModel;
  meanScore: number;
}

export interface Measurement extends AppearanceMatch {
  /** The score over the model's mean score, up to 1. */
  readonly confidence: number;
}

/**
 * The confidence that continues a track, that resumes it at its predicted position or where its features match, and that
 * resumes it anywhere else. Each admits more candidates than the one before, and so needs more evidence.
 */
export const minConfidence = { continued: 0.4, expected: 0.6, unexpected: 0.8 };
/** The fraction of a box that must be inside the frame to measure its position. */
const minVisibleFraction = 0.3;

/** The best match in the window around `start`. */
export function measureWindow(
  image: TrackingImage,
  { appearance, meanScore }: ObjectModel,
  start: ObjectBox,
): Measurement {
  if (computeVisibleFraction(start, image) === 0) return { box: start, score: 0, confidence: 0 };
  const { box, score } = appearance.locate(image, start);
  const isVisible = computeVisibleFraction(box, image) >= minVisibleFraction;
  return isVisible
    ? { box, score, confidence: clamp(score / meanScore, 0, 1) }
    : { box, score: 0, confidence: 0 };
}

/**
 * The best match for an object that was measured in the previous frame, at `lastBox`. A weak match at `predictedBox` may
 * mean that the predicted motion did not happen, so the last position is then searched too.
 */
export function searchNearby(
  image: TrackingImage,
  model: ObjectModel,
  predictedBox: ObjectBox,
  lastBox: ObjectBox,
): Measurement {
  const predicted = measureWindow(image, model, predictedBox);
  const hasMoved = computeCenterDistance(predictedBox, lastBox) > 0.5 * getBoxSize(predictedBox);
  if (predicted.confidence >= minConfidence.unexpected || !hasMoved) return predicted;
  const unmoved = measureWindow(image, model, createCenteredBox(getBoxCenter(lastBox), predictedBox));
  return unmoved.score > predicted.score ? unmoved : predicted;
}

/**
 * The matches that are strong enough to resume a track, best first. It searches at the prediction, in one random window
 * within its uncertainty, and at `featureBoxes`, where the object's features matched.
 */
export function searchWidely(
  image: TrackingImage,
  model: ObjectModel,
  prediction: BoxPrediction,
  featureBoxes: readonly ObjectBox[],
  random: Random,
): Measurement[] {
  const meetsThreshold = ({ box, confidence }: Measurement): boolean => {
    const distanceWeight = smoothstep(
      computeCenterDistance(box, prediction.box) / getBoxSize(box),
      0.25,
      1.5,
    );
    return (
      confidence >=
      minConfidence.expected + distanceWeight * (minConfidence.unexpected - minConfidence.expected)
    );
  };
  const randomBox = drawRandomBox(image, prediction, random);
  const coarse = randomBox && measureWindow(image, model, randomBox);
  // The window's taper lowers the score of a match that is off its centre, so that match is measured again.
  const starts =
    coarse && coarse.confidence >= minConfidence.continued ? [prediction.box, coarse.box] : [prediction.box];
  return [
    ...starts.map((box) => measureWindow(image, model, box)).filter(meetsThreshold),
    ...featureBoxes
      .map((box) => measureWindow(image, model, box))
      .filter(({ confidence }) => confidence >= minConfidence.expected),
  ].sort((first, second) => second.score - first.score);
}

/** Undefined if the prediction's own window covers its uncertainty, or if all of that is outside the frame. */
function drawRandomBox(
  image: TrackingImage,
  { box, uncertainty }: BoxPrediction,
  random: Random,
): ObjectBox | undefined {
  const [x, y] = getBoxCenter(box);
  const [left, right] = [Math.max(x - uncertainty, 0), Math.min(x + uncertainty, image.width)];
  const [top, bottom] = [Math.max(y - uncertainty, 0), Math.min(y + uncertainty, image.height)];
  if (uncertainty < 0.75 * getBoxSize(box) || left > right || top > bottom) return undefined;
  return createCenteredBox([random.uniform(left, right), random.uniform(top, bottom)], box);
}
