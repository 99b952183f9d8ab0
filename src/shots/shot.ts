/** How one shot changes into the next. */
export interface Transition {
  /** A `fade` passes through black or white. A `wipe` is any transition that replaces the image part by part. */
  readonly type: 'cut' | 'fade' | 'dissolve' | 'wipe';
  /** The index of the transition's first frame. For a cut, that of the new shot's first frame. */
  readonly startIndex: number;
  /** The index of the first frame after the transition. For a cut it equals `startIndex`. */
  readonly endIndex: number;
}

/** A run of frames between two transitions. It starts in the middle of its transition, and its ends are exclusive. */
export interface Shot {
  readonly startIndex: number;
  readonly endIndex: number;
  /** In seconds, as are the other times. */
  readonly startTime: number;
  readonly endTime: number;
  /** The time of a sharp, well-exposed and typical frame, outside the transitions. */
  readonly posterTime: number;
  /** The transition into the shot. Null for the first shot. */
  readonly transition: Transition | null;
}
