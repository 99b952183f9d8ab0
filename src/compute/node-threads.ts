// Operators are synchronous, so the calling thread processes bands itself and idle workers claim the rest through
// atomics. A worker that is still starting, or has no free core, claims none and delays nothing. The caller starts from
// the first band and the workers from the last, so that from job to job each core finds the same rows in its cache.
// Workers are unreferenced, so they never keep the process alive.
import { availableParallelism } from 'node:os';
import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads';
import { getSharedMemory } from './heap.ts';
import { maxArgumentCount, slots, workerSource } from './thread-worker.ts';
import { checkThreadCount, type BandKernel, type BandJob, type KernelThreadPool } from './threads.ts';

/** Beyond this, memory bandwidth is the limit. */
const maxDefaultThreadCount = 8;

export function getDefaultThreadCount(): number {
  const configured = process.env.RXFRAMES_THREADS;
  return configured
    ? checkThreadCount('RXFRAMES_THREADS', Number(configured))
    : Math.min(availableParallelism(), maxDefaultThreadCount);
}

export const createPool = (): KernelThreadPool | undefined => new ThreadPool();

class ThreadPool implements KernelThreadPool {
  readonly #control = new Int32Array(new SharedArrayBuffer(4 * Object.keys(slots).length));
  readonly #args = new Float64Array(new SharedArrayBuffer(8 * maxArgumentCount));
  readonly #workers: { port: MessagePort; sentKernelCount: number }[] = [];
  readonly #kernels: BandKernel[] = [];

  run(kernel: BandKernel, { count, size, threads }: BandJob, args: number[]): void {
    const control = this.#control;
    const bandCount = Math.ceil(count / size);
    const workerCount = Math.min(threads, bandCount) - 1;
    control[slots.kernel] = this.#registerKernel(kernel, workerCount);
    control[slots.count] = count;
    control[slots.size] = size;
    control[slots.workerCount] = workerCount;
    control[slots.argumentCount] = args.length;
    control[slots.pages] = getSharedMemory().buffer.byteLength / 65_536;
    control[slots.claimedBands] = 0;
    control[slots.claimedByWorkers] = 0;
    control[slots.failed] = 0;
    this.#args.set(args);
    Atomics.store(control, slots.open, 1);
    Atomics.add(control, slots.job, 1);
    Atomics.notify(control, slots.job);
    try {
      for (let band = 0; Atomics.add(control, slots.claimedBands, 1) < bandCount; band++) {
        kernel.run(band * size, Math.min((band + 1) * size, count), 0, ...args);
      }
    } finally {
      Atomics.store(control, slots.open, 0);
      for (let activeCount; (activeCount = Atomics.load(control, slots.busy)) > 0;)
        Atomics.wait(control, slots.busy, activeCount);
    }
    if (Atomics.load(control, slots.failed))
      throw new Error(`The kernel ${kernel.id} failed on a worker thread.`);
  }

  /** Starts workers until there are `workerCount`, and sends `kernel` to all that lack it. Returns its index. */
  #registerKernel(kernel: BandKernel, workerCount: number): number {
    while (this.#workers.length < workerCount) this.#startWorker();
    const existingIndex = this.#kernels.findIndex(({ id }) => id === kernel.id);
    const kernelIndex = existingIndex >= 0 ? existingIndex : this.#kernels.push(kernel) - 1;
    for (const worker of this.#workers) {
      for (; worker.sentKernelCount < this.#kernels.length; worker.sentKernelCount++) {
        const { module, name } = this.#kernels[worker.sentKernelCount];
        worker.port.postMessage({ module, name });
      }
    }
    return kernelIndex;
  }

  #startWorker(): void {
    const { port1, port2 } = new MessageChannel();
    const thread = this.#workers.push({ port: port1, sentKernelCount: 0 });
    const workerData = {
      thread,
      port: port2,
      memory: getSharedMemory(),
      control: this.#control,
      args: this.#args,
    };
    try {
      const worker = new Worker(workerSource, {
        eval: true,
        execArgv: [],
        workerData,
        transferList: [port2],
      });
      worker.on('error', () => undefined).unref();
    } catch {
      // Where threads are forbidden or fail to start, the calling thread processes every band.
    }
  }
}
