// A 720p30 network camera on loopback: how old its frames are when they reach a subscriber, and whether memory grows.
// The memory run lasts a minute. For ten: RXFRAMES_LIVE_SECONDS=600 npm run bench -- live
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { findFfmpeg, fromCamera, type LiveFrame } from 'rxframes';
import { equalize, mapAsync } from 'rxframes/operators';
import { identity, takeWhile, tap, type MonoTypeOperatorFunction } from 'rxjs';
import { prepareRealClip } from '../support/footage.ts';
import { printTable, printTarget } from '../support/report.ts';

const frameIntervalMs = 1000 / 30;
const warmUpSeconds = 2;
const latencySeconds = 10;
const memorySeconds = Number(process.env.RXFRAMES_LIVE_SECONDS ?? 60);

interface LatencySample {
  /** Milliseconds from the frame's arrival to the subscriber. */
  readonly latency: number;
  /** Milliseconds from the frame's timestamp to its delivery, plus a constant. It grows if frames queue anywhere. */
  readonly lag: number;
  readonly dropped: number;
  readonly megabytes: number;
}

export async function run(): Promise<void> {
  if (!(memorySeconds >= 10)) throw new Error('RXFRAMES_LIVE_SECONDS must be a number of at least 10.');
  const camera = await serveCamera();
  try {
    const quick = await collectSamples(camera.url, memorySeconds, identity);
    const blocking = await collectSamples(
      camera.url,
      latencySeconds,
      tap(() => blockThread(3 * frameIntervalMs)),
    );
    const waiting = await collectSamples(
      camera.url,
      latencySeconds,
      mapAsync((frame) => sleep(3 * frameIntervalMs, frame)),
    );
    printTable('720p30 H.264 over TCP with equalize: milliseconds from arrival to the consumer', [
      summarizeSamples('keeps up', quick),
      summarizeSamples('three times too slow, synchronous', blocking),
      summarizeSamples('three times too slow, asynchronous', waiting),
    ]);
    printTarget(
      '95th percentile, in frame intervals',
      getPercentile(quick, 'latency', 95) / frameIntervalMs,
      {
        atMost: 1,
      },
    );
    reportMemory(quick);
  } finally {
    camera.close();
  }
}

/** Each client gets the clip in a loop, in real time. The sender owns the socket, so a blocked thread here cannot delay it. */
async function serveCamera(): Promise<{ url: string; close(): void }> {
  const [clip, { path }] = await Promise.all([prepareRealClip(720), findFfmpeg()]);
  const input = ['-v', 'quiet', '-re', '-stream_loop', '-1', '-i', clip];
  const output = '-c copy -flush_packets 1 -f flv -flvflags no_duration_filesize -'.split(' ');
  const server = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => {
    spawn(path, [...input, ...output], { stdio: ['ignore', socket, 'inherit'] });
    socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`, close: () => server.close() };
}

async function collectSamples(
  url: string,
  seconds: number,
  consumer: MonoTypeOperatorFunction<LiveFrame>,
): Promise<LatencySample[]> {
  const samples: LatencySample[] = [];
  let droppedInWarmUp = 0;
  const recordSample = ({ planes, time, arrivedAt, dropped }: LiveFrame): void => {
    if (planes[0].data.length < 1280 * 720) throw new Error('The frames are not 720p.');
    const now = performance.now();
    if (time < warmUpSeconds) droppedInWarmUp = dropped;
    else {
      const megabytes = process.memoryUsage.rss() / 2 ** 20;
      samples.push({
        latency: now - arrivedAt,
        lag: now - 1000 * time,
        dropped: dropped - droppedInWarmUp,
        megabytes,
      });
    }
  };
  const frames = fromCamera(url).pipe(takeWhile(({ time }) => time < warmUpSeconds + seconds));
  await frames.pipe(equalize(), tap(recordSample), consumer).forEach(() => undefined);
  return samples;
}

function summarizeSamples(
  consumer: string,
  samples: readonly LatencySample[],
): Record<string, string | number> {
  const [first, , , last] = splitIntoQuarters(samples);
  return {
    consumer,
    frames: samples.length,
    dropped: samples.at(-1)?.dropped ?? NaN,
    median: getPercentile(samples, 'latency', 50),
    '95th percentile': getPercentile(samples, 'latency', 95),
    worst: getPercentile(samples, 'latency', 100),
    'growth of lag': getPercentile(last, 'lag', 50) - getPercentile(first, 'lag', 50),
  };
}

/** The heap reaches its steady-state size during the first quarter. */
function reportMemory(samples: readonly LatencySample[]): void {
  const rows = splitIntoQuarters(samples).map((quarter, index) => ({
    quarter: index + 1,
    median: getPercentile(quarter, 'megabytes', 50),
    peak: getPercentile(quarter, 'megabytes', 100),
  }));
  printTable(`Resident megabytes over ${memorySeconds} s`, rows);
  printTarget('peak of the last quarter over that of the second', rows[3].peak / rows[1].peak, {
    atMost: 1.1,
  });
}

function splitIntoQuarters(samples: readonly LatencySample[]): LatencySample[][] {
  return [0, 1, 2, 3].map((part) =>
    samples.slice((part * samples.length) / 4, ((part + 1) * samples.length) / 4),
  );
}

function getPercentile(
  samples: readonly LatencySample[],
  field: keyof LatencySample,
  percent: number,
): number {
  const sorted = Float64Array.from(samples, (sample) => sample[field]).sort();
  return sorted.at(Math.ceil((percent / 100) * sorted.length) - 1) ?? NaN;
}

function blockThread(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}
