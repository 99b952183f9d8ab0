/**
 * A long computation that runs in steps. It yields the cost of each completed step, in a unit that its producer
 * defines. The cost is an operation count, never a time, so that results do not depend on the machine.
 */
export type IncrementalTask<Result> = Generator<number, Result, undefined>;

/** Runs all remaining steps and returns the result. */
export function runToCompletion<Result>(task: IncrementalTask<Result>): Result {
  for (;;) {
    const { done, value } = task.next();
    if (done) return value;
  }
}

/** Runs steps until the next one would probably exceed `budget`, but at least one. */
export function runWithinBudget<Result>(
  task: IncrementalTask<Result>,
  budget: number,
): IteratorResult<number, Result> {
  for (let spentCost = 0; ;) {
    const progress = task.next();
    if (progress.done || (spentCost += progress.value) + progress.value > budget) return progress;
  }
}
