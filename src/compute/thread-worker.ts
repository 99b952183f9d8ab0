/** Indices into the control array that the pool shares with its workers. */
export const slots = {
  /** The job counter. Idle workers wait on it. */
  job: 0,
  /** 1 while workers may join the job. */
  open: 1,
  /** The number of workers in the job. The job's parameters must not change until this is 0. */
  busy: 2,
  /** The number of bands claimed so far. */
  claimedBands: 3,
  failed: 4,
  kernel: 5,
  count: 6,
  size: 7,
  workerCount: 8,
  argumentCount: 9,
  /** The size of the memory, in pages of 64 KiB. */
  pages: 10,
  claimedByWorkers: 11,
} as const;

export const maxArgumentCount = 64;

/** A worker's whole program. It is text so that it needs no file of its own after bundling. */
export const workerSource = `
const { receiveMessageOnPort, workerData } = require('node:worker_threads');
const { thread, port, memory, control, args } = workerData;
const slots = ${JSON.stringify(slots)};
const kernels = [];

function processBands() {
  while (kernels.length <= control[slots.kernel]) {
    const { module, name } = receiveMessageOnPort(port).message;
    kernels.push(new WebAssembly.Instance(module, { env: { memory } }).exports[name]);
  }
  const run = kernels[control[slots.kernel]];
  const count = control[slots.count];
  const size = control[slots.size];
  const rest = Array.from(args.subarray(0, control[slots.argumentCount]));
  // Growing by 0 pages makes this thread see memory that the main thread has added.
  if (memory.buffer.byteLength < control[slots.pages] * 65536) memory.grow(0);
  const bandCount = Math.ceil(count / size);
  while (Atomics.add(control, slots.claimedBands, 1) < bandCount) {
    const start = (bandCount - 1 - Atomics.add(control, slots.claimedByWorkers, 1)) * size;
    run(start, Math.min(start + size, count), thread, ...rest);
  }
}

for (;;) {
  const job = Atomics.load(control, slots.job);
  Atomics.add(control, slots.busy, 1);
  try {
    if (Atomics.load(control, slots.open) && thread <= control[slots.workerCount]) processBands();
  } catch {
    Atomics.store(control, slots.failed, 1);
  }
  Atomics.sub(control, slots.busy, 1);
  Atomics.notify(control, slots.busy);
  Atomics.wait(control, slots.job, job);
}
`;
