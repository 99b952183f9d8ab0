// A page can share memory with its workers only if it is cross-origin isolated, and its main thread may not call
// `Atomics.wait`. So each page or worker runs its kernels on a single thread.
import type { KernelThreadPool } from './threads.ts';

export const getDefaultThreadCount = (): number => 1;

export const createPool = (): KernelThreadPool | undefined => undefined;
