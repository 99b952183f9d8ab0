// The stabilizer's planner smooths the path. It is given a virtual camera that is locked to the view's target, and its
// correction is the view's offset from that target.
import type { Size } from '../../image/frame.ts';
import { clamp } from '../../support/numbers.ts';
import { getBoxCenter } from '../../tracking/objects/boxes.ts';
import type { TrackedObject } from '../../tracking/objects/tracked-object.ts';
import { createZeroField } from '../displacement-field.ts';
import { PathPlanner, type PathConstraints } from '../path/path-planner.ts';
import { ViewTarget } from './view-target.ts';

const sides = ['width', 'height'] as const;
/** The planner's unit. */
const unitPixels = 1000;
/** Over these bounds, the planner's other modes are almost orthogonal to the two shifts. */
const imageBounds = { lower: [-1, -0.6], upper: [1, 0.6] } as const;
/** The limits of the smoothed view's offset from its target, as fractions of its size. The subject's size decides. */
const maxOffsetRange = [0.1, 0.3] as const;
/** The smallest dead zone to which a large subject reduces that of the options, as a fraction of the view. */
const minDeadZone = 0.1;
/** The view approaches the frame's edge with at least this time constant. Without lookahead it would stop abruptly. */
const brakingSeconds = 0.15;
/** Positions are rounded, so that a view that has come to rest is exactly still. */
const stepsPerPixel = 32;

/** The path of the view through one shot. */
export class ViewPath {
  readonly #view: Size;
  readonly #deadZone: number;
  readonly #targets: readonly ViewTarget[];
  readonly #planner = new PathPlanner({ limitsSway: false });
  /** The target's position in each frame that has not been committed. */
  readonly #pending: { readonly targetPosition: number[]; readonly duration: number }[] = [];
  #committedPosition: number[] | undefined;
  #subjectId: number | undefined;

  /** The view starts centred on `subject`, or in the middle of the frame. */
  constructor(frame: Size, view: Size, deadZone: number, subject: TrackedObject | undefined) {
    this.#view = view;
    this.#deadZone = deadZone;
    const center = subject && getBoxCenter(subject.box);
    this.#targets = sides.map((side, axis) => new ViewTarget(frame[side], view[side], center?.[axis]));
  }

  addFrame(subject: TrackedObject | undefined, duration: number): void {
    const motion = createZeroField();
    const isContinuous = subject?.id === this.#subjectId;
    this.#subjectId = subject?.id;
    const limits = this.#targets.map((target, axis) => {
      const viewSize = this.#view[sides[axis]];
      const freeFraction = 1 - (subject?.box[sides[axis]] ?? 0) / viewSize;
      const tolerance = (viewSize * Math.min(this.#deadZone, Math.max(freeFraction, minDeadZone))) / 2;
      const previousPosition = target.position;
      target.update(
        subject && { center: getBoxCenter(subject.box)[axis], tolerance, isContinuous },
        duration,
      );
      motion[axis] = (previousPosition - target.position) / unitPixels;
      const maxOffset = viewSize * clamp(freeFraction / 2, ...maxOffsetRange);
      return {
        lower: -Math.min(maxOffset, target.maxPosition - target.position) / unitPixels,
        upper: Math.min(maxOffset, target.position) / unitPixels,
        travelRange: (2 * maxOffset) / unitPixels,
      };
    });
    this.#pending.push({ targetPosition: this.#targets.map(({ position }) => position), duration });
    this.#planner.addFrame({ motion, duration, constraints: createShiftConstraints(limits) });
  }

  /** Commits and returns the view's left and top in the oldest pending frame. */
  commitPosition(smoothing: number, hasEnded: boolean): number[] {
    const correction = this.#planner.commitCorrection(smoothing, hasEnded);
    const [{ targetPosition, duration }] = this.#pending.splice(0, 1);
    const decay = Math.exp(-duration / brakingSeconds);
    this.#committedPosition = this.#targets.map(({ maxPosition }, axis) => {
      const planned = targetPosition[axis] - unitPixels * correction[axis];
      const previous = this.#committedPosition?.[axis] ?? planned;
      return clamp(planned, decay * previous, maxPosition - decay * (maxPosition - previous));
    });
    return this.#committedPosition.map((position, axis) =>
      clamp(Math.round(stepsPerPixel * position) / stepsPerPixel, 0, this.#targets[axis].maxPosition),
    );
  }
}

/** Bounds each of the two shifts. */
function createShiftConstraints(
  limits: readonly { lower: number; upper: number; travelRange: number }[],
): PathConstraints {
  const tolerance = 1 / stepsPerPixel / unitPixels;
  return {
    imageBounds,
    travelRange: limits.map(({ travelRange }) => travelRange),
    inequalities: limits.flatMap(({ lower, upper }, axis) => [
      { coefficients: createZeroField().fill(1, axis, axis + 1), bound: upper },
      { coefficients: createZeroField().fill(-1, axis, axis + 1), bound: -lower },
    ]),
    isFeasible: (correction) =>
      limits.every(
        ({ lower, upper }, axis) =>
          correction[axis] >= lower - tolerance && correction[axis] <= upper + tolerance,
      ),
    constrainCorrection: (correction) =>
      correction.map((value, mode) =>
        mode < limits.length ? clamp(value, limits[mode].lower, limits[mode].upper) : value,
      ),
  };
}
