import { clamp } from '../support/numbers.ts';
import { applyField, type DisplacementField } from './displacement-field.ts';

/** A duplicate moves by less than this on the sensor's axes: a tenth of a pixel in a frame 640 wide. */
const maxDuplicateMotion = 0.0003;
/** The limit near the corners, where compression noise disturbs the estimate most: half a pixel. */
const maxCornerMotion = 0.0015;
/** A camera cannot stop within one frame from this many times that motion. */
const minMotionRatio = 5;
/** A longer run of motionless frames is a camera at rest. */
const maxRunSeconds = 0.25;

/** Recognizes the frames that a rate conversion or a stalled camera has repeated, by their sudden lack of motion. */
export class DuplicateDetector {
  /** The last distinct frame's motion for each nominal interval. */
  #speed = 0;
  #runLength = 0;

  /**
   * Undefined for a duplicate. Otherwise the seconds over which `motion` took place: `interval` where frames were only
   * inserted, and a multiple of it where duplicates replaced lost frames.
   */
  classifyFrame(motion: DisplacementField | undefined, interval: number): number | undefined {
    const distance = motion ? Math.hypot(motion[0], motion[1]) : 0;
    const isSuddenStop =
      motion && distance < maxDuplicateMotion && this.#speed > minMotionRatio * maxDuplicateMotion;
    // Where shake reverses, the shift may vanish for one frame, but the roll and the rolling shutter's skew remain.
    if (
      isSuddenStop &&
      measureCornerMotion(motion) < maxCornerMotion &&
      this.#runLength * interval < maxRunSeconds
    ) {
      this.#runLength++;
      return undefined;
    }
    const intervalCount =
      this.#runLength > 0 ? clamp(Math.round(distance / this.#speed), 1, this.#runLength + 1) : 1;
    this.#speed = distance / intervalCount;
    this.#runLength = 0;
    return intervalCount * interval;
  }
}

/** The mean displacement of four points near the frame's corners. */
function measureCornerMotion(motion: DisplacementField): number {
  let sum = 0;
  for (const u of [-0.9, 0.9]) {
    for (const v of [-0.5, 0.5]) {
      const [movedU, movedV] = applyField(motion, u, v);
      sum += Math.hypot(movedU - u, movedV - v);
    }
  }
  return sum / 4;
}
