/**
 * One object's track. A falling confidence is either a change of appearance, which must be learned, or an occlusion, which
 * must not, and only later frames tell which. So the model is then saved as a checkpoint. The current model keeps
 * following and learning, while the checkpoint verifies it and searches along the object's earlier trajectory. If the
 * checkpoint finds the object elsewhere, or the current model loses it, the checkpoint is restored.
 */
import { getFullRegion } from '../../image/region.ts';
import { smoothstep } from '../../support/numbers.ts';
import { Random } from '../../support/random.ts';
import { AppearanceModel } from './appearance-model.ts';
import { BoxPredictor, type BoxPrediction } from './box-predictor.ts';
import { computeCenterDistance, computeIoU, computeVisibleFraction, getBoxSize } from './boxes.ts';
import type { CameraMotion } from './camera-motion.ts';
import { ObjectView, type FrameFeatures } from './feature-search.ts';
import {
  measureWindow,
  minConfidence,
  searchNearby,
  searchWidely,
  type Measurement,
  type ObjectModel,
} from './object-search.ts';
import type { ObjectBox, TrackedObject } from './tracked-object.ts';
import type { TrackingImage } from './tracking-image.ts';

/** What all tracks share in one frame. */
interface FrameContext {
  readonly image: TrackingImage;
  readonly camera: CameraMotion;
  readonly elapsedSeconds: number;
  /** Undefined in the frames between two searches by features. */
  readonly features: FrameFeatures | undefined;
  /** The objects that were measured in the previous frame. */
  readonly trackedObjects: readonly TrackedObject[];
}

/** The learning rate rises from 0 to its full value between these. Below `full`, a checkpoint is saved. */
const learningConfidence = { min: 0.2, full: 0.7 };
/** A running mean. It is capped, since a motionless object scores far higher than it will once it moves. */
const meanScore = { initial: 0.3, max: 0.5, learningRate: 0.05 };
/** A box's size is measured only above this confidence, and with this fraction of it inside the frame. */
const sizeThresholds = { confidence: 0.5, visibleFraction: 0.8 };
/** If the checkpoint gives a match less confidence than this, the match is followed but not reported. */
const minVerifiedConfidence = 0.5;
/** The confidence by which a match elsewhere must exceed the followed one. */
const minAlternativeMargin = 0.2;
/** After this long without finding the object elsewhere, the change counts as one of appearance. */
const maxCheckpointSeconds = 2;
/**
 * The sampling interval of the motion model that bridges an occlusion. A model of consecutive frames would extrapolate the
 * last few measurements, which the occluder has already disturbed.
 */
const trendIntervalSeconds = 0.13;
/** Boxes that overlap by this IoU are on the same object. */
export const minSameObjectIoU = 0.5;
/** A detection is worth several frames, since it corrects their drift. */
const detectionWeight = 4;
const viewIntervalSeconds = 0.5;

/** In each frame, `search` is followed by `accept`, `correct` or `reject`. */
export class ObjectTrack {
  /** The estimate for the latest frame. */
  object: TrackedObject;
  #model: ObjectModel;
  #checkpoint: { readonly model: ObjectModel; ageSeconds: number } | undefined;
  /** The current model's match in the latest frame, or undefined if it found none. */
  #measurement: Measurement | undefined;
  /** It follows every match. */
  readonly #stepPredictor: BoxPredictor;
  /** It follows only the matches that need no verification. */
  readonly #trendPredictor: BoxPredictor;
  #trend: BoxPrediction;
  /** The first view, which cannot have drifted, and a recent one. */
  #views: readonly ObjectView[];
  #viewAgeSeconds = 0;
  readonly #random = new Random();

  constructor(id: number, image: TrackingImage, box: ObjectBox) {
    this.object = { id, state: 'tracking', box, confidence: 1, uncertainty: 0 };
    this.#trend = this.object;
    this.#measurement = { box, score: 1, confidence: 1 };
    this.#model = createModel(image, box);
    this.#stepPredictor = new BoxPredictor(box, 0);
    this.#trendPredictor = new BoxPredictor(box, trendIntervalSeconds);
    this.#views = [new ObjectView(image, box)];
  }

  /** Updates `object` for the next frame, without learning from it. */
  search(context: FrameContext): void {
    const { image, camera, elapsedSeconds } = context;
    this.#viewAgeSeconds += elapsedSeconds;
    const { box: predictedBox } = this.#stepPredictor.predict(camera, elapsedSeconds);
    this.#trend = this.#trendPredictor.predict(camera, elapsedSeconds);
    if (this.#checkpoint && (this.#checkpoint.ageSeconds += elapsedSeconds) > maxCheckpointSeconds)
      this.#discardCheckpoint();

    const nearby = this.#measurement && searchNearby(image, this.#model, predictedBox, this.#measurement.box);
    const isContinued = nearby !== undefined && nearby.confidence >= minConfidence.continued;
    if (!isContinued) this.#restoreCheckpoint();
    const match = isContinued ? nearby : this.#findElsewhere(context, this.#model).at(0);
    if (!match) this.reject(image);
    else if (this.#checkpoint) this.#verifyMatch(context, match, this.#checkpoint.model);
    else this.#reportMatch(image, match);
  }

  /** Learns from the result of `search`. */
  accept(image: TrackingImage): void {
    if (!this.#measurement) return;
    const { box, score, confidence } = this.#measurement;
    const model = this.#model;
    if (confidence < learningConfidence.full)
      this.#checkpoint ??= { model: { ...model, appearance: model.appearance.clone() }, ageSeconds: 0 };
    this.#stepPredictor.correct(box);
    if (!this.#checkpoint) this.#trendPredictor.correct(box);

    const visibleFraction = computeVisibleFraction(box, image);
    const weight =
      smoothstep(confidence, learningConfidence.min, learningConfidence.full) *
      smoothstep(visibleFraction, 0.5, 1);
    if (weight === 0) return;
    model.appearance.train(image, box, weight);
    model.meanScore += weight * meanScore.learningRate * (Math.min(score, meanScore.max) - model.meanScore);
    if (
      !this.#checkpoint &&
      visibleFraction > sizeThresholds.visibleFraction &&
      this.#viewAgeSeconds >= viewIntervalSeconds
    ) {
      this.#views = [this.#views[0], new ObjectView(image, box)];
      this.#viewAgeSeconds = 0;
    }
  }

  /** Replaces the result of `search` by a detector's box. If the two disagree, the appearance is learned anew. */
  correct(image: TrackingImage, box: ObjectBox): void {
    this.#discardCheckpoint();
    if (this.#measurement && computeIoU(box, this.#measurement.box) > minSameObjectIoU) {
      this.#model.appearance.train(image, box, detectionWeight);
    } else {
      this.#model.appearance.release();
      this.#model = createModel(image, box);
    }
    this.#stepPredictor.correct(box);
    this.#trendPredictor.correct(box);
    this.#measurement = { box, score: 1, confidence: 1 };
    this.object = { id: this.object.id, state: 'tracking', box, confidence: 1, uncertainty: 0 };
  }

  /** Replaces the result of `search` by the prediction. */
  reject(image: TrackingImage): void {
    this.#restoreCheckpoint();
    this.#measurement = undefined;
    this.#reportPrediction(image);
  }

  /** Replaces the result of `search` by an object that may be anywhere in the frame. */
  markLost(image: TrackingImage): void {
    const { box } = this.#trend;
    const uncertainty =
      Math.hypot(image.width, image.height) + computeCenterDistance(box, getFullRegion(image));
    for (const predictor of [this.#stepPredictor, this.#trendPredictor])
      predictor.discardMeasurement(uncertainty);
    this.#trend = { box, uncertainty };
    this.reject(image);
  }

  release(): void {
    this.#discardCheckpoint();
    this.#model.appearance.release();
  }

  /** The matches that could resume the track, best first, except those on another track's object. */
  #findElsewhere({ image, features, trackedObjects }: FrameContext, model: ObjectModel): Measurement[] {
    const featureBoxes = features ? this.#views.flatMap((view) => view.locate(features) ?? []) : [];
    return searchWidely(image, model, this.#trend, featureBoxes, this.#random).filter((match) =>
      trackedObjects.every(
        ({ id, box }) => id === this.object.id || computeIoU(box, match.box) < minSameObjectIoU,
      ),
    );
  }

  /** Compares the current model's `match` with what the checkpoint's model finds there and elsewhere. */
  #verifyMatch(context: FrameContext, match: Measurement, savedModel: ObjectModel): void {
    const { image } = context;
    const isSamePosition = ({ box }: Measurement): boolean =>
      computeCenterDistance(box, match.box) < 0.5 * getBoxSize(box);
    const local = measureWindow(image, savedModel, match.box);
    const confidence = isSamePosition(local) ? local.confidence : 0;
    if (confidence >= minConfidence.unexpected) {
      this.#discardCheckpoint();
      this.#reportMatch(image, match);
      return;
    }
    const alternative = [local, ...this.#findElsewhere(context, savedModel)].find(
      (candidate) =>
        !isSamePosition(candidate) &&
        candidate.confidence >= Math.max(minConfidence.unexpected, confidence + minAlternativeMargin),
    );
    if (alternative) {
      this.#restoreCheckpoint();
      this.#reportMatch(image, alternative);
      return;
    }
    this.#reportMatch(image, match);
    const isVerified = confidence >= minVerifiedConfidence;
    if (!isVerified && !this.#trendPredictor.isExpired) this.#reportPrediction(image);
    // Either position may be the right one.
    const distance = isVerified ? 0 : computeCenterDistance(match.box, this.#trend.box);
    const { object } = this;
    this.object = {
      ...object,
      confidence: Math.min(object.confidence, confidence),
      uncertainty: Math.max(object.uncertainty, distance),
    };
  }

  #reportMatch(image: TrackingImage, match: Measurement): void {
    const { confidence } = match;
    const canMeasureSize =
      confidence > sizeThresholds.confidence &&
      computeVisibleFraction(match.box, image) > sizeThresholds.visibleFraction;
    const box = canMeasureSize ? this.#model.appearance.refineSize(image, match.box) : match.box;
    this.#measurement = { ...match, box };
    const uncertainty = 0.5 * (1 - confidence) * getBoxSize(box);
    this.object = { id: this.object.id, state: 'tracking', box, confidence, uncertainty };
  }

  #reportPrediction(image: TrackingImage): void {
    const { box, uncertainty } = this.#trend;
    const isLost = this.#trendPredictor.isExpired || computeVisibleFraction(box, image) === 0;
    this.object = {
      id: this.object.id,
      state: isLost ? 'lost' : 'predicted',
      box,
      confidence: 0,
      uncertainty,
    };
  }

  #discardCheckpoint(): void {
    this.#checkpoint?.model.appearance.release();
    this.#checkpoint = undefined;
  }

  #restoreCheckpoint(): void {
    if (!this.#checkpoint) return;
    this.#model.appearance.release();
    this.#model = this.#checkpoint.model;
    this.#checkpoint = undefined;
  }
}

function createModel(image: TrackingImage, box: ObjectBox): ObjectModel {
  return { appearance: AppearanceModel.learnBox(image, box), meanScore: meanScore.initial };
}
