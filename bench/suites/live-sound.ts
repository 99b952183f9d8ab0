// The audio/video skew of a camera, in a recording and in a restream over RTMP. The camera's audio clock runs 0.02%
// fast, frames are dropped, the thread is blocked periodically, and both the camera and the receiver disconnect once.
// It lasts a minute. For ten: RXFRAMES_LIVE_SECONDS=600 npm run bench -- live-sound
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findFfmpeg, fromCamera, toVideo } from 'rxframes';
import { connect, filter, merge, takeWhile, tap } from 'rxjs';
import { findFlashes, findFreePort, serveFlashAndBeep, type FlashEvent } from '../live/flash-and-beep.ts';
import { printTable, printTarget } from '../support/report.ts';

const seconds = Number(process.env.RXFRAMES_LIVE_SECONDS ?? 60);

export async function run(): Promise<void> {
  if (!(seconds >= 30)) throw new Error('RXFRAMES_LIVE_SECONDS must be a number of at least 30.');
  const directory = mkdtempSync(join(tmpdir(), 'rxframes-bench-'));
  try {
    const { path: ffmpeg, version } = await findFfmpeg();
    const rows = [];
    for (const [output, path] of Object.entries(await recordAndRestream(ffmpeg, directory))) {
      rows.push({ output, ...summarizeDelays(await findFlashes(ffmpeg, path)) });
    }
    printTable(`Milliseconds from flash to beep over ${seconds} s, with ffmpeg ${version}`, rows);
    printTarget('the worst, in milliseconds', Math.max(...rows.map(({ worst }) => worst)), { atMost: 50 });
  } finally {
    rmSync(directory, { recursive: true });
  }
}

/** Resolves to the paths of the output files, keyed by description. */
async function recordAndRestream(ffmpeg: string, directory: string): Promise<Record<string, string>> {
  const [recording, before, after] = ['take.mp4', 'before.flv', 'after.flv'].map((name) =>
    join(directory, name),
  );
  const camera = await serveFlashAndBeep(ffmpeg, { audioClockDrift: 0.0002 });
  const address = `rtmp://127.0.0.1:${await findFreePort()}/live/key`;
  const receiveStream = (path: string, ...limit: string[]): Promise<unknown> =>
    once(spawn(ffmpeg, ['-v', 'quiet', '-listen', '1', '-i', address, '-c', 'copy', ...limit, path]), 'exit');
  const received = receiveStream(before, '-t', String(0.6 * seconds)).then(() => receiveStream(after));
  await sleep(2000);
  const outage = setTimeout(() => camera.disconnectClients(), 1000 * 0.3 * seconds);
  await fromCamera(camera.url, { audio: true })
    .pipe(
      takeWhile(({ time }) => time < seconds),
      tap(({ index }) => index % 240 === 239 && blockThread(300)),
      filter(({ index }) => index % 7 !== 3 && index % 11 > 1),
      connect((frames) => merge(frames.pipe(toVideo(recording)), frames.pipe(toVideo(address)))),
    )
    .forEach(() => undefined)
    .finally(() => {
      clearTimeout(outage);
      camera.close();
    });
  await received;
  return {
    'MP4 recording': recording,
    'RTMP, until the receiver hangs up': before,
    'RTMP, afterwards': after,
  };
}

function summarizeDelays(flashes: readonly FlashEvent[]): { worst: number } & Record<string, number> {
  const delays = flashes.map(({ audioDelay }) => 1000 * audioDelay);
  return {
    flashes: flashes.length,
    first: delays[0],
    median: delays.toSorted((first, second) => first - second)[delays.length >> 1],
    last: delays[delays.length - 1],
    worst: delays.length > 0 ? Math.max(...delays.map(Math.abs)) : NaN,
  };
}

function blockThread(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}
