import { median } from '../../src/support/numbers.ts';

/** Does the work once and gives the milliseconds it took. A missing peer is `undefined`. */
export type Contender = (() => number | Promise<number>) | undefined;

/** The milliseconds of CPU time that all threads of this process have used. */
export function readCpuClock(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** A contender for work in this process. */
export function createTimedContender(work: () => unknown): () => number {
  return () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  };
}

/**
 * Runs the contenders round-robin, so that variations in machine load affect all equally. Returns each one's median in
 * milliseconds, or NaN for a missing one.
 */
export async function runInterleaved<Name extends string>(
  contenders: Record<Name, Contender>,
  { rounds = 21, warmUp = 3 } = {},
): Promise<Record<Name, number>> {
  const entries = Object.entries<Contender>(contenders).map(([name, run]) => ({
    name,
    run,
    times: [] as number[],
  }));
  for (let round = -warmUp; round < rounds; round++) {
    for (const { run, times } of entries) {
      const milliseconds = await run?.();
      if (round >= 0 && milliseconds !== undefined) times.push(milliseconds);
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, median(times)])) as Record<Name, number>;
}
