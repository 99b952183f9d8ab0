import type { Vector2 } from '../../geometry/types.ts';
import { applyField, type DisplacementField } from '../displacement-field.ts';
import type { FlowCorrespondence } from './fit-field.ts';

/** A corner that is tracked from frame to frame. */
export interface CornerTrack {
  readonly point: Vector2;
  /** Undefined until it has been tracked once. */
  readonly history?: {
    /** Its last motion relative to the background: from parallax, or because it is on a moving object. */
    readonly drift: Vector2;
    /** Exponential moving averages of the squared drift, and of the squared change in drift. */
    readonly meanSquaredDrift: number;
    readonly jitter: number;
  };
}

/** Thresholds derived from the statistics of the background's tracks. */
export interface TrackThresholds {
  /** The drift beyond which a track is treated as foreground. */
  readonly drift: number;
  /** The change in drift beyond which it is treated as unreliable. */
  readonly jitter: number;
}

const newTrackWeight = 0.03;
/** Foreground keeps a small weight: when it fills the frame, it is the only evidence of shake. */
const foregroundWeight = 0.001;
/**
 * The fraction of a background track's drift that is attributed to error in the last motion estimate, and corrected.
 */
const driftCorrectionGain = 0.3;
/** The weight of the latest frame in a track's moving averages. */
const averagingWeight = 0.2;

/**
 * Converts a track to a weighted correspondence for the background's motion. Its last drift is subtracted, so that near
 * and far points agree, and the motion does not jump when some of them leave the frame.
 */
export function toCorrespondence(
  { point, history }: CornerTrack,
  to: Vector2,
  thresholds: TrackThresholds,
): FlowCorrespondence {
  if (!history) return { from: point, to, weight: newTrackWeight };
  const { drift, meanSquaredDrift, jitter } = history;
  const backgroundWeight = 1 / (1 + meanSquaredDrift / thresholds.drift ** 2) ** 2;
  const parallaxFraction = 1 - driftCorrectionGain * backgroundWeight;
  return {
    from: point,
    to: [to[0] - parallaxFraction * drift[0], to[1] - parallaxFraction * drift[1]],
    weight: (backgroundWeight + foregroundWeight) / (1 + jitter / thresholds.jitter ** 2),
  };
}

/** Returns the track updated to position `to`, given the background's `motion`. */
export function updateTrack(
  { point, history }: CornerTrack,
  to: Vector2,
  motion: DisplacementField,
): Required<CornerTrack> {
  const expected = applyField(motion, point[0], point[1]);
  const drift: Vector2 = [to[0] - expected[0], to[1] - expected[1]];
  const squaredDrift = drift[0] ** 2 + drift[1] ** 2;
  if (!history)
    return { point: to, history: { drift, meanSquaredDrift: squaredDrift, jitter: squaredDrift } };
  const jitter = (drift[0] - history.drift[0]) ** 2 + (drift[1] - history.drift[1]) ** 2;
  return {
    point: to,
    history: {
      drift,
      meanSquaredDrift:
        history.meanSquaredDrift + averagingWeight * (squaredDrift - history.meanSquaredDrift),
      jitter: history.jitter + averagingWeight * (jitter - history.jitter),
    },
  };
}
