import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { VideoError } from '../../support/video-error.ts';
import { program } from './generated/capture-program.ts';
import { pendingSpawnCount } from '../real-time/spawn-buffering.ts';
import type { CaptureJob } from './locate-source.ts';
import {
  counterIndex,
  type CaptureCommand,
  type SerializedVideoError,
  type CaptureMessage,
  type CaptureThreadData,
} from './messages.ts';

/** The thread needs microseconds to transfer a pending frame, unless the machine is overloaded. */
const frameTransferTimeoutMs = 100;

/** The main thread's handle to a capture thread. */
export class CaptureThread {
  /** Resolves once the thread and its ffmpeg have exited. */
  readonly exited: Promise<void>;
  readonly #port: MessagePort;
  readonly #counters = new Int32Array(new SharedArrayBuffer(8));
  readonly #onMessage: (message: CaptureMessage) => void;
  #receivedCount = 0;
  #nextFrameIndex = 0;

  constructor(
    job: CaptureJob,
    onMessage: (message: CaptureMessage) => void,
    onCrash: (error: unknown) => void,
  ) {
    const { port1, port2 } = new MessageChannel();
    this.#onMessage = onMessage;
    this.#port = port1.on('message', (message: CaptureMessage) => this.#handleMessage(message));
    const worker = startWorker({ job, port: port2, counters: this.#counters, pendingSpawnCount }).on(
      'error',
      onCrash,
    );
    this.exited = new Promise((resolve) => worker.once('exit', () => resolve()));
  }

  /** Receives all pending messages synchronously, so that the last frame among them is the latest available. */
  receivePending(): void {
    this.#drainPort();
    if (Atomics.load(this.#counters, counterIndex.arrived) <= this.#nextFrameIndex) return;
    // Waiting for an event instead would let other tasks run, and this frame would go stale too.
    Atomics.wait(this.#counters, counterIndex.sent, this.#receivedCount, frameTransferTimeoutMs);
    this.#drainPort();
  }

  close(): void {
    this.#port.postMessage('close' satisfies CaptureCommand);
  }

  #drainPort(): void {
    for (let next; (next = receiveMessageOnPort(this.#port));)
      this.#handleMessage(next.message as CaptureMessage);
  }

  #handleMessage(message: CaptureMessage): void {
    if (message.kind === 'frame') {
      this.#receivedCount++;
      this.#nextFrameIndex = message.frame.index + 1;
      this.#port.postMessage('received' satisfies CaptureCommand);
    }
    this.#onMessage(message);
  }
}

export function toVideoError({ code, message, log }: SerializedVideoError): VideoError {
  return new VideoError(code, message, { log });
}

function startWorker(workerData: CaptureThreadData): Worker {
  // Flags of the main program, such as --input-type, may not suit the thread.
  return new Worker(program, { eval: true, workerData, transferList: [workerData.port], execArgv: [] });
}
