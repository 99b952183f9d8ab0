import type { BundlePoint } from '../../../geometry/bundle/bundle.ts';
import type { AnchoredPoint } from '../../../geometry/pose/anchored-point.ts';
import type { IncrementalTask } from '../../../support/incremental-task.ts';
import type { Keyframe, Landmark, LandmarkTrack } from './landmark.ts';
import type { Sensor } from './sensor.ts';
import type { Viewpoint } from './viewpoint.ts';

/** The result of a map optimization. It takes several frames to compute, so the map may have grown since. */
export interface MapUpdate {
  readonly sensor: Sensor;
  readonly viewpoints: ReadonlyMap<Keyframe, Viewpoint>;
  /** Null for an outlier landmark. Omitted landmarks are retriangulated. */
  readonly points: ReadonlyMap<Landmark, AnchoredPoint | null>;
  /** Observations that have already been measured with `sensor`. */
  readonly remeasured?: ReadonlyMap<LandmarkTrack, LandmarkTrack>;
  /** Whether earlier keyframes that it omits remain valid. */
  readonly keepsOmittedKeyframes: boolean;
  /** If the depths were reinitialized, the depth prior in the new scale. */
  readonly depthPrior?: BundlePoint['prior'];
}

/** The incremental computation of a map update. Its work unit is one observation in one bundle adjustment iteration. */
export type MapUpdateTask = IncrementalTask<MapUpdate | null>;
