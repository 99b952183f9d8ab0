import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { waitUntil } from '../../io/capture/support/watch-camera.ts';
import { requireTools } from '../../support/prerequisites.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';

export const addresses = {
  rtmp: (port) => `rtmp://127.0.0.1:${port}/live/hunter2`,
  srt: (port) => `srt://127.0.0.1:${port}?passphrase=hunter2hunter2`,
  rtsp: (port) => `rtsp://127.0.0.1:${port}/live`,
  udp: (port) => `udp://127.0.0.1:${port}`,
};

/** Starts GStreamer's server for RTSP and the system's ffmpeg for the rest. Either records one sender, and then ends. */
export async function startReceiver(protocol, port) {
  requireTools('Linux', 'ffmpeg');
  if (protocol === 'rtsp') requireTools('GStreamer');
  const path = join(createTemporaryDirectory(), 'received.mkv');
  const listening = { rtmp: ['-listen', '1'], srt: ['-mode', 'listener'], udp: ['-timeout', '8000000'] }[
    protocol
  ];
  const recording = ['-c', 'copy', '-cluster_time_limit', '200', '-flush_packets', '1', path];
  const child = listening
    ? spawn('ffmpeg', [
        '-v',
        'quiet',
        '-analyzeduration',
        '500000',
        ...listening,
        '-i',
        addresses[protocol](port),
        ...recording,
      ])
    : spawn('/usr/bin/python3', [
        fileURLToPath(new URL('rtsp-receiver.py', import.meta.url)),
        String(port),
        path,
      ]);
  onTestFinished(() => child.kill('SIGKILL'));
  const ended = once(child, 'exit');
  // Connecting to it would use up its one connection.
  const table = ['srt', 'udp'].includes(protocol) ? '/proc/net/udp' : '/proc/net/tcp';
  // It is listening, or else a sender that was waiting for it has connected already.
  const bound = new RegExp(`:${port.toString(16).padStart(4, '0')} (0+:0000|\\S+ 01 )`, 'i');
  await waitUntil(() => expect(readFileSync(table, 'utf8')).toMatch(bound));
  const waitForSeconds = (seconds) =>
    waitUntil(() => expect(statSync(path).size).toBeGreaterThan(5000 * seconds));
  return { child, path, ended, waitForSeconds };
}
