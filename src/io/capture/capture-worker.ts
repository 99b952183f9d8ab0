/**
 * The entry point of a capture thread. It reads ffmpeg's output as it arrives, however long a subscriber blocks the
 * main thread. So no frame waits in a pipe or a socket, and arrival times and timeouts are accurate.
 */
import { workerData } from 'node:worker_threads';
import { VideoError } from '../../support/video-error.ts';
import { redactSecrets } from './address.ts';
import { runCapture, type CaptureListener } from './capture.ts';
import { getMonotonicSeconds } from '../real-time/pace.ts';
import { maxBufferedFrames } from '../real-time/spawn-buffering.ts';
import {
  counterIndex,
  type CaptureCommand,
  type SerializedVideoError,
  type CaptureMessage,
  type CaptureThreadData,
} from './messages.ts';

const { job, port, counters, pendingSpawnCount } = workerData as CaptureThreadData;
const controller = new AbortController();
let pendingMessage: Extract<CaptureMessage, { kind: 'frame' }> | undefined;
let isAwaitingAck = false;
let bufferedFrameCount = 0;

function postMessage(message: CaptureMessage): void {
  port.postMessage(message);
}

function sendPendingFrame(): void {
  if (!pendingMessage) return;
  port.postMessage(
    pendingMessage,
    pendingMessage.frame.planes.map(({ data }) => data.buffer as ArrayBuffer),
  );
  pendingMessage = undefined;
  isAwaitingAck = true;
  Atomics.add(counters, counterIndex.sent, 1);
  Atomics.notify(counters, counterIndex.sent);
}

function serializeError({ code, message, log }: VideoError): SerializedVideoError {
  const redact = (text: string): string =>
    job.address.kind === 'url' ? redactSecrets(text, job.address.url) : text;
  return { code, message: redact(message), log: log && redact(log) };
}

const listener: CaptureListener = {
  onLive: (hasAudio) => postMessage({ kind: 'live', hasAudio }),
  onAudio: (chunk) => postMessage({ kind: 'audio', chunk }),
  onDisconnect: (error, delay) => postMessage({ kind: 'disconnect', failure: serializeError(error), delay }),
  onWarning: (warning) => postMessage({ kind: 'warning', warning }),
  onFrame(frame) {
    const isSpawning = Atomics.load(pendingSpawnCount, 0) > 0;
    if (!isSpawning) bufferedFrameCount = 0;
    const isBuffered = isSpawning && isAwaitingAck && bufferedFrameCount++ < maxBufferedFrames;
    pendingMessage = { kind: 'frame', frame, arrival: getMonotonicSeconds(), isBuffered };
    Atomics.add(counters, counterIndex.arrived, 1);
    if (isBuffered || !isAwaitingAck) sendPendingFrame();
  },
};

port.on('message', (command: CaptureCommand) => {
  isAwaitingAck = false;
  if (command === 'close') controller.abort();
  else sendPendingFrame();
});

async function runWorker(): Promise<void> {
  let failure: SerializedVideoError | undefined;
  try {
    await runCapture(job, listener, controller.signal);
  } catch (error) {
    if (error instanceof VideoError) failure = serializeError(error);
    else if (!controller.signal.aborted) throw error;
  }
  sendPendingFrame();
  postMessage({ kind: 'end', failure });
  port.close();
}

// Not awaited, so that the program can be bundled as a script. A rejection still reaches the thread's owner.
void runWorker();
