import type { BundleObservation, BundleView } from '../../../geometry/bundle/bundle.ts';
import { getLandmarkWeight, type Keyframe, type Landmark, type LandmarkTrack } from './landmark.ts';

type TrackObservation = BundleObservation & { readonly measurement: LandmarkTrack };
type PosedKeyframe = Pick<Keyframe, 'viewpoint'>;

/**
 * Assigns bundle indices to keyframes: first the free views, then each other keyframe on first use, as a fixed view.
 */
export class BundleViews {
  readonly views: BundleView[] = [];
  readonly #indices = new Map<PosedKeyframe, number>();

  constructor(freeKeyframes: readonly PosedKeyframe[]) {
    for (const keyframe of freeKeyframes) this.#addView(keyframe, { fixed: false });
  }

  getObservations(landmark: Landmark): TrackObservation[] {
    const weight = getLandmarkWeight(landmark);
    const observations: TrackObservation[] = [];
    for (const { 0: keyframe, 1: measurement } of landmark.observations) {
      observations.push({
        view: this.#indices.get(keyframe) ?? this.#addView(keyframe, { fixed: true }),
        measurement,
        weight,
      });
    }
    return observations;
  }

  #addView(keyframe: PosedKeyframe, { fixed }: Pick<BundleView, 'fixed'>): number {
    this.#indices.set(keyframe, this.views.length);
    return this.views.push({ camera_T_world: keyframe.viewpoint.camera_T_world, fixed }) - 1;
  }
}
