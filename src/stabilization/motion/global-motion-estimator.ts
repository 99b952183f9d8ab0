import type { Vector2 } from '../../geometry/types.ts';
import type { Frame } from '../../image/frame.ts';
import { clamp, quantile } from '../../support/numbers.ts';
import { applyField, createZeroField, type DisplacementField } from '../displacement-field.ts';
import type { SensorBounds } from '../sensor-axes.ts';
import { minResidualPixels, fitField } from './fit-field.ts';
import { scoreIsolatedSubject } from './isolated-subject.ts';
import { MotionImage } from './motion-image.ts';
import { updateTrack, toCorrespondence, type TrackThresholds, type CornerTrack } from './corner-track.ts';

interface GlobalMotionEstimate {
  /** The background's motion since the previous frame, or undefined if it is unknown. */
  readonly motion: DisplacementField | undefined;
  /** The fraction of the previous frame's points that were tracked into this one. */
  readonly trackedFraction: number;
}

const initialThresholds: TrackThresholds = { drift: Infinity, jitter: Infinity };
/** The background is assumed to be at least this fraction of the tracks, except briefly. */
const minBackgroundFraction = 0.3;
/**
 * The largest factor by which the drift threshold grows per frame, so that a passing object needs a second to become
 * the background.
 */
const maxDriftGrowth = 1.15;
/** Fewer tracks than this may be a clock or a logo on a dark frame, and must not become the background. */
const minBackgroundTrackCount = 40;

/** Estimates the global (background) motion between consecutive frames. */
export class GlobalMotionEstimator {
  #previous = new MotionImage();
  #current = new MotionImage();
  #tracks: CornerTrack[] = [];
  #motion = createZeroField();
  #thresholds = initialThresholds;
  /** The exponential moving average of {@link scoreIsolatedSubject}. */
  #subjectScore: number | undefined;

  /** The downscaled image of the latest frame. */
  get image(): MotionImage {
    return this.#current;
  }

  /** `isFirst` means that `frame` is not continuous with the previous one. */
  estimateMotion(frame: Frame, measuredBounds: SensorBounds, isFirst: boolean): GlobalMotionEstimate {
    [this.#previous, this.#current] = [this.#current, this.#previous.load(frame, measuredBounds)];
    const tracked = isFirst ? [] : this.#trackPoints();
    const trackedFraction = tracked.length / Math.max(this.#tracks.length, 1);
    const motion = this.#fitMotion(tracked);
    const corners = this.#current.detectCorners(this.#tracks.map(({ point }) => point));
    this.#tracks.push(...corners.map((point) => ({ point })));
    return { motion, trackedFraction };
  }

  /** Resets the background model, so that the next frame initializes it. */
  resetBackground(): void {
    this.#tracks = this.#tracks.map(({ point }) => ({ point }));
    this.#motion = createZeroField();
    this.#thresholds = initialThresholds;
    this.#subjectScore = undefined;
  }

  #trackPoints(): { track: CornerTrack; to: Vector2 }[] {
    const points = this.#tracks.map(({ point }) => point);
    const predictions = points.map((point) => applyField(this.#motion, point[0], point[1]));
    const positions = this.#previous.trackPointsInto(this.#current, points, predictions);
    return this.#tracks.flatMap((track, index) =>
      positions[index] ? [{ track, to: positions[index] }] : [],
    );
  }

  #fitMotion(tracked: readonly { track: CornerTrack; to: Vector2 }[]): DisplacementField | undefined {
    const fit = fitField(
      tracked.map(({ track, to }) => toCorrespondence(track, to, this.#thresholds)),
      this.#current.pixelSize,
    );
    const tracks = fit ? tracked.map(({ track, to }) => updateTrack(track, to, fit.field)) : [];
    this.#tracks = tracks;
    if (!fit || tracks.length < minBackgroundTrackCount) this.resetBackground();
    else this.#updateThresholds(tracks, fit.noise);
    if (!fit) return undefined;
    this.#motion = fit.field;

    const correspondences = tracked.map(({ track, to }) => ({ from: track.point, to, weight: 1 }));
    const latestScore = scoreIsolatedSubject(correspondences, fit.field, this.#current);
    if (latestScore !== undefined)
      this.#subjectScore = 0.9 * (this.#subjectScore ?? latestScore) + 0.1 * latestScore;
    // The confidence saturates at both ends, so that a briefly raised score has no effect and a persistently high one
    // adds no shake.
    const confidence = clamp(2 - 3 * (this.#subjectScore ?? 0), 0, 1);
    return fit.field.map((coefficient) => confidence * coefficient);
  }

  #updateThresholds(tracks: readonly Required<CornerTrack>[], noise: number): void {
    const meanSquaredDrift = quantile(
      tracks.map(({ history }) => history.meanSquaredDrift),
      minBackgroundFraction,
    );
    const drift = 4 * Math.max(Math.sqrt(meanSquaredDrift), minResidualPixels * this.#current.pixelSize);
    this.#thresholds = { drift: Math.min(drift, maxDriftGrowth * this.#thresholds.drift), jitter: 3 * noise };
  }
}
