export type { Pipeline } from './pipeline.ts';
export type { BatchEvent, JobEvent, JobOutcome, QueueNotice } from './events.ts';
export type { BatchOptions, EnhanceSettings, JobSettings, TrackSettings, WorkerOptions } from './options.ts';
export { runWorker } from './queue/run-worker.ts';
export { runBatch } from './run-batch.ts';
