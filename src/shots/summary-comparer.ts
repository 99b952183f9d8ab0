import { kernels } from '../compute/generated/cuts.ts';
import { withScratch, type Allocator } from '../compute/memory.ts';
import { summaryLengths, summaryOffsets, type FrameSummary } from './frame-summary.ts';

/** In thumbnail cells. */
const motionSearchRadius = 8;
const workBytes = 8192;
const maxStepCount = 8;

/** Runs `work` with a comparer, which must not be used afterwards. */
export function withSummaryComparer<Result>(work: (comparer: SummaryComparer) => Result): Result {
  return withScratch((scratch) => work(new SummaryComparer(scratch)));
}

/** Compares frame summaries in the kernels, to whose memory it copies each of them once. */
export class SummaryComparer {
  readonly #scratch: Allocator;
  readonly #addresses = new Map<FrameSummary, number>();
  readonly #work: Uint32Array;
  readonly #sums: Float32Array;

  constructor(scratch: Allocator) {
    this.#scratch = scratch;
    this.#work = scratch.array(Uint32Array, workBytes / 4);
    this.#sums = scratch.array(Float32Array, 8);
  }

  /** As `measureDistance` of the layouts. */
  measureLayoutChange(first: FrameSummary, second: FrameSummary): number {
    const { layout: length } = summaryLengths;
    return this.#sumDifferences(first, second, summaryOffsets.layout, length) / length;
  }

  /** As `measureHistogramChange` of the histograms. */
  measureColorChange(first: FrameSummary, second: FrameSummary): number {
    return this.#sumDifferences(first, second, summaryOffsets.histogram, summaryLengths.histogram) / 2;
  }

  /**
   * How far `middle` is from the mean of the ends (0 in a dissolve) and from the nearer end of each cell (0 in a wipe),
   * how the ends correlate (1 in an exposure change), and the fraction of the cells that change.
   */
  compareLayouts(
    from: FrameSummary,
    middle: FrameSummary,
    to: FrameSummary,
    layoutChange: number,
  ): Record<'blendError' | 'switchError' | 'correlation' | 'coverage', number> {
    const [count, sums] = [summaryLengths.layout, this.#sums];
    const getLayout = (summary: FrameSummary): number => this.#getAddress(summary) + summaryOffsets.layout;
    kernels.call.sumLayoutMoments(
      getLayout(from),
      getLayout(middle),
      getLayout(to),
      count,
      layoutChange / 4,
      sums.byteOffset,
    );
    const [blendSum, switchSum, changedCount, fromSum, toSum, fromSquares, toSquares, products] = sums;
    const variances = (fromSquares - fromSum ** 2 / count) * (toSquares - toSum ** 2 / count);
    const correlation = (products - (fromSum * toSum) / count) / Math.sqrt(Math.abs(variances) + 1e-6);
    return {
      blendError: blendSum / (count * layoutChange),
      switchError: switchSum / (count * layoutChange),
      correlation: Math.max(0, correlation) ** 2,
      coverage: changedCount / count,
    };
  }

  /**
   * Follows thumbnail cells from the offset `first` in `summaries` to `last`. In a wipe a cell changes in one step,
   * which makes `abruptness` 1. In a dissolve it keeps its direction, which makes `fineDetour` 0. Motion does neither.
   */
  measureCellSteps(
    summaries: readonly FrameSummary[],
    first: number,
    last: number,
  ): Record<'abruptness' | 'fineDetour', number> {
    const stepCount = Math.min(maxStepCount, last - first);
    for (let step = 0; step <= stepCount; step++)
      this.#work[step] = this.#getAddress(summaries[first + Math.round((step * (last - first)) / stepCount)]);
    kernels.call.sumCellSteps(this.#work.byteOffset, stepCount, this.#sums.byteOffset);
    const [largestSum, pathSum, netSum] = this.#sums;
    return {
      abruptness: ((largestSum + 1) / (netSum + 1)) * Math.sqrt(stepCount / maxStepCount),
      fineDetour: Math.log((pathSum + 1) / (netSum + 1)),
    };
  }

  /**
   * The fraction of the differences between successive `summaries` that remains when each quadrant is shifted to its
   * best match. It is small in a pan or a zoom, and near 1 in a transition.
   */
  measureMotionResidual(summaries: readonly FrameSummary[]): number {
    let [unshiftedSum, shiftedSum] = [1, 1];
    for (let step = 1; step < summaries.length; step++) {
      const [from, to] = [this.#getAddress(summaries[step - 1]), this.#getAddress(summaries[step])];
      unshiftedSum += kernels.call.sumShiftedDifferences(from, to, 0, this.#work.byteOffset);
      shiftedSum += kernels.call.sumShiftedDifferences(from, to, motionSearchRadius, this.#work.byteOffset);
    }
    return shiftedSum / unshiftedSum;
  }

  #sumDifferences(first: FrameSummary, second: FrameSummary, offset: number, length: number): number {
    return kernels.call.sumFloatDifferences(
      this.#getAddress(first) + offset,
      this.#getAddress(second) + offset,
      length,
    );
  }

  /** The thumbnail comes first, so this is its address too. */
  #getAddress(summary: FrameSummary): number {
    let address = this.#addresses.get(summary);
    if (address === undefined)
      this.#addresses.set(summary, (address = this.#scratch.copy(summary.data).byteOffset));
    return address;
  }
}
