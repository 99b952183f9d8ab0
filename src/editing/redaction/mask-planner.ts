import type { Frame } from '../../image/frame.ts';
import {
  computeVisibleFraction,
  createCenteredBox,
  getBoxCenter,
  getBoxSize,
} from '../../tracking/objects/boxes.ts';
import type { ObjectBox, TrackedObject } from '../../tracking/objects/tracked-object.ts';
import type { RedactSettings } from './options.ts';

/** The area that hides one object in one frame. */
export interface Mask {
  readonly id: number;
  /** The bounding box of the shape. */
  readonly box: ObjectBox;
  /** `held` continues the last mask of a track that has ended. */
  readonly state: 'tracked' | 'uncertain' | 'outside' | 'held';
}

interface MaskedTrack {
  readonly object: TrackedObject;
  readonly mask: Mask;
  readonly time: number;
  /** How long the object has been missing while it may be in the frame. */
  readonly uncertainSeconds: number;
}

type MaskSettings = Pick<RedactSettings<Frame>, 'margin' | 'shape'>;

/** The slowest growth of an uncertain object's mask on each side, in box sizes per second. */
const minGrowthRate = 0.5;
/** A missing object has left the frame if less than this fraction of its box is inside. */
const minVisibleFraction = 0.5;
/** Outside the frame the growth is limited to this many box sizes, or every exit would end with the whole frame covered. */
const maxGrowthOutside = 1;
/** A mask outlasts its track by this time, since blended frames and interlaced fields carry an image across a cut. */
const holdSeconds = 0.11;

/** Computes the masks of consecutive frames, which may run forwards or backwards in time. */
export class MaskPlanner {
  readonly #settings: MaskSettings;
  #tracks: MaskedTrack[] = [];

  constructor(settings: MaskSettings) {
    this.#settings = settings;
  }

  planMasks(frame: Frame, objects: readonly TrackedObject[]): Mask[] {
    const heldTracks = this.#tracks
      .filter(
        ({ mask, time }) =>
          Math.abs(frame.time - time) < holdSeconds && objects.every(({ id }) => id !== mask.id),
      )
      .map((track): MaskedTrack => ({ ...track, mask: { ...track.mask, state: 'held' } }));
    this.#tracks = [...objects.map((object) => this.#updateTrack(frame, object)), ...heldTracks];
    return this.#tracks.map(({ mask }) => mask);
  }

  #updateTrack(frame: Frame, object: TrackedObject): MaskedTrack {
    const { id, box } = object;
    const previous = this.#tracks.find(({ mask }) => mask.id === id);
    const isInside = computeVisibleFraction(box, frame) >= minVisibleFraction;
    const state = object.state === 'tracking' ? 'tracked' : isInside ? 'uncertain' : 'outside';
    const interval = previous && isInside ? Math.abs(frame.time - previous.time) : 0;
    const uncertainSeconds = state === 'tracked' ? 0 : (previous?.uncertainSeconds ?? 0) + interval;
    const size = getBoxSize(box);
    const growth = Math.min(
      Math.max(object.uncertainty, minGrowthRate * size * uncertainSeconds),
      state === 'outside' ? maxGrowthOutside * size : frame.width + frame.height,
    );
    const center = getBoxCenter(box);
    const previousCenter = previous?.object.state === 'tracking' ? getBoxCenter(previous.object.box) : center;
    const { margin, shape } = this.#settings;
    const [width, height] = [box.width, box.height].map((side, axis) => {
      // Motion blur and a second field spread the object over up to one frame's displacement.
      const extent = side + Math.abs(center[axis] - previousCenter[axis]) + 2 * growth;
      return Math.max(extent + 2 * margin * size, shape === 'ellipse' ? Math.SQRT2 * extent : 0);
    });
    const mask = { id, box: createCenteredBox(center, { width, height }), state } as const;
    return { object, mask, time: frame.time, uncertainSeconds };
  }
}
