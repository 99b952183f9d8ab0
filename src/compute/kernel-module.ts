import { createPool } from '#threads';
import { getSharedMemory } from './heap.ts';
import { threadCount } from './thread-count.ts';
import type { BandKernel, KernelThreadPool } from './threads.ts';

/** What follows `(start, end, thread)` in the parameters of a kernel that can be split over threads. */
type BandArguments<Kernel> = Kernel extends (
  start: number,
  end: number,
  thread: number,
  ...rest: infer Rest
) => void
  ? Rest
  : never;

/** The items to work on, such as the rows of an image. */
export interface BandPartition {
  readonly count: number;
  /** Items that a thread takes at a time. Aim for 100 µs of work or more: waking a thread takes about 50. */
  readonly size: number;
}

/** One compiled file of `kernels/`. It is loaded on first use. */
export interface KernelModule<Functions> {
  /** The kernels, to run on this thread. */
  readonly call: Functions;
  /**
   * Calls `name(start, end, thread, ...args)` for each band, on all idle threads, and returns when
   * all are done. The bands are the same for any number of threads. `thread` is below `threadCount()`, for
   * choosing a thread's own working memory.
   */
  parallel<Name extends keyof Functions & string>(
    name: Name,
    bands: BandPartition,
    ...args: BandArguments<Functions[Name]>
  ): void;
}

/** Used by the files that `scripts/build-kernels.js` generates. */
export function defineKernels<Functions>(moduleName: string, base64: string): KernelModule<Functions> {
  let loaded: { module: WebAssembly.Module; exports: WebAssembly.Exports } | undefined;

  function loadModule(): NonNullable<typeof loaded> {
    if (loaded) return loaded;
    const module = new WebAssembly.Module(
      Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)),
    );
    const { exports } = new WebAssembly.Instance(module, { env: { memory: getSharedMemory() } });
    return (loaded = { module, exports });
  }

  return {
    get call() {
      return loadModule().exports as Functions;
    },
    parallel(name, { count, size }, ...args) {
      const { module, exports } = loadModule();
      const run = exports[name] as (...args: number[]) => void;
      const kernel = { id: `${moduleName}.${name}`, module, name, run };
      runInBands(kernel, count, Math.max(1, Math.ceil(size)), args as number[]);
    },
  };
}

let pool: KernelThreadPool | undefined;

/** Runs `kernel` over `count` items, `size` at a time. */
function runInBands(kernel: BandKernel, count: number, size: number, args: number[]): void {
  if (count > size && threadCount() > 1 && (pool ??= createPool())) {
    pool.run(kernel, { count, size, threads: threadCount() }, args);
    return;
  }
  for (let start = 0; start < count; start += size)
    kernel.run(start, Math.min(start + size, count), 0, ...args);
}
