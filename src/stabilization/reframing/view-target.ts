import { clamp } from '../../support/numbers.ts';

/** The time constant with which a moving view closes its distance to the subject. */
const centeringSeconds = 0.4;
/** The subject has stopped once it stays within this fraction of the view's size for this long. */
const restCriterion = { fraction: 0.04, seconds: 0.7 } as const;

/** The subject along one axis, in pixels. */
export interface AxisSubject {
  readonly center: number;
  /** The largest distance from the view's centre at which the view stays still. */
  readonly tolerance: number;
  /** False if it is another object than in the previous frame, or was lost there. */
  readonly isContinuous: boolean;
}

/**
 * The position that the view aims for along one axis, before smoothing. It is a dead zone with hysteresis: still until
 * the subject leaves the zone, and then locked to the subject until that rests in the centre. It never jumps.
 */
export class ViewTarget {
  /** The largest position. The smallest is 0. */
  readonly maxPosition: number;
  readonly #viewSize: number;
  #position: number;
  /** While the view moves: by how much it trails the subject, and where and for how long the subject has rested. */
  #motion: { lag: number; restCenter: number; restSeconds: number } | undefined;

  constructor(frameSize: number, viewSize: number, center = frameSize / 2) {
    this.maxPosition = frameSize - viewSize;
    this.#viewSize = viewSize;
    this.#position = this.#getRestPosition(center - viewSize / 2);
  }

  /** The position of the view's left or top edge. */
  get position(): number {
    return this.#position;
  }

  update(subject: AxisSubject | undefined, duration: number): void {
    if (!subject) {
      this.#stopMotion();
      return;
    }
    const { center, tolerance, isContinuous } = subject;
    const centeredPosition = center - this.#viewSize / 2;
    const distance = centeredPosition - this.#position;
    if (!this.#motion && Math.abs(distance) <= tolerance) return;
    if (!this.#motion || !isContinuous) this.#motion = { lag: distance, restCenter: center, restSeconds: 0 };

    const motion = this.#motion;
    const restRadius = Math.min((restCriterion.fraction * this.#viewSize) / 2, tolerance);
    motion.lag *= Math.exp(-duration / centeringSeconds);
    motion.restSeconds += duration;
    if (Math.abs(center - motion.restCenter) > restRadius)
      [motion.restCenter, motion.restSeconds] = [center, 0];
    this.#position = clamp(centeredPosition - motion.lag, 0, this.maxPosition);
    if (motion.restSeconds >= restCriterion.seconds && Math.abs(motion.lag) < restRadius) this.#stopMotion();
  }

  #stopMotion(): void {
    this.#motion = undefined;
    this.#position = this.#getRestPosition(this.#position);
  }

  /** A view at rest lies on the chroma grid, where it needs no interpolation. */
  #getRestPosition(position: number): number {
    return clamp(2 * Math.round(position / 2), 0, this.maxPosition);
  }
}
