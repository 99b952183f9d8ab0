import { measureDistance, measureHistogramChange, type FrameSummary } from './frame-summary.ts';

const maxCandidateCount = 64;
/** The weights of a frame's faults, relative to the fraction of the shot's best detail that it lacks. */
const atypicalColorWeight = 2;
const exposureWeight = 0.5;
/** Per unit of layout change from the previous frame. It stands for motion blur, which a thumbnail does not resolve. */
const motionWeight = 15;
/** Among equal frames, it selects the middle one. */
const offCenterWeight = 0.1;

/** Selects the poster frame of a shot, from a bounded number of evenly spaced frames. */
export class PosterSelector {
  #candidates: (FrameSummary & { motion: number })[] = [];
  #previous: FrameSummary | undefined;
  /** 0 for ordinary frames. The candidates all have the lowest value so far. */
  #penalty = Infinity;
  #stride = 1;
  #frameCount = 0;

  /** A frame that is blank or in a transition is selected only if the shot has no other. */
  addFrame(summary: FrameSummary, isInTransition: boolean): void {
    const previous = this.#previous;
    this.#previous = summary;
    // The first frame's motion is unknown, so any other frame is preferred.
    const motion = previous ? measureDistance(summary.layout, previous.layout) : 1;
    const penalty = 2 * Number(summary.isBlank) + Number(isInTransition);
    if (penalty > this.#penalty) return;
    if (penalty < this.#penalty)
      [this.#candidates, this.#penalty, this.#stride, this.#frameCount] = [[], penalty, 1, 0];
    if (this.#frameCount++ % this.#stride === 0) this.#candidates.push({ ...summary, motion });
    if (this.#candidates.length < maxCandidateCount) return;
    this.#candidates = this.#candidates.filter((_, index) => index % 2 === 0);
    this.#stride *= 2;
  }

  selectTime(): number {
    const candidates = this.#candidates;
    const meanHistogram = candidates[0].histogram.map(
      (_, bin) => candidates.reduce((sum, { histogram }) => sum + histogram[bin], 0) / candidates.length,
    );
    const maxDetail = Math.max(...candidates.map(({ detail }) => detail), Number.EPSILON);
    const scores = candidates.map(
      ({ detail, histogram, brightness, motion }, index) =>
        detail / maxDetail -
        atypicalColorWeight * measureHistogramChange(histogram, meanHistogram) -
        motionWeight * motion -
        exposureWeight * Math.abs(brightness - 0.5) -
        offCenterWeight * Math.abs((index + 0.5) / candidates.length - 0.5),
    );
    return candidates[scores.indexOf(Math.max(...scores))].time;
  }
}
