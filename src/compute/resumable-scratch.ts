import type { IncrementalTask } from '../support/incremental-task.ts';
import type { Allocator } from './memory.ts';
import { ResidentArena } from './resident-arena.ts';

/** As `withScratch`, for a generator that yields. If it is abandoned, the garbage collector frees the memory. */
export function* withResumableScratch<Result>(
  work: (scratch: Allocator) => IncrementalTask<Result>,
): IncrementalTask<Result> {
  const arena = new ResidentArena();
  try {
    return yield* work(arena);
  } finally {
    arena.release();
  }
}
