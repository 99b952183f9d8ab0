// What a platform's threads must provide. The import `#threads` in package.json chooses the platform.
import { checkNumber } from '../support/options.ts';

/** A kernel in the forms that this thread and the workers need. */
export interface BandKernel {
  readonly id: string;
  readonly module: WebAssembly.Module;
  readonly name: string;
  readonly run: (...args: number[]) => void;
}

/** `count` items, processed `size` at a time by up to `threads` threads. */
export interface BandJob {
  readonly count: number;
  readonly size: number;
  readonly threads: number;
}

/** Threads that share the kernels' memory. */
export interface KernelThreadPool {
  /** Returns when all of the work is done. */
  run(kernel: BandKernel, work: BandJob, args: number[]): void;
}

export function checkThreadCount(name: string, count: number): number {
  return checkNumber(name, count, { min: 1, max: 64, integer: true });
}
