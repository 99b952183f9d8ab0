/** A network camera that flashes and beeps once a second, and a measurement of the audio/video skew in a file. */
import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import { getPassthroughOptions } from '../../src/ffmpeg/compatibility.ts';
import { queryBuild } from '../../src/ffmpeg/version.ts';

const environment = { ...process.env, GCONV_PATH: '' };

/**
 * ffmpeg's inputs for that camera. A flash lasts one frame, so that a dropped frame cannot make it look late. Every
 * seventh is omitted, so that a skew of whole seconds shows too. The audio clock runs faster than its timestamps by the
 * fraction `audioClockDrift`, like a microphone with its own clock.
 */
export function getFlashAndBeepInputs({ audioClockDrift = 0 } = {}): string[] {
  const rate = Math.round(48_000 * (1 + audioClockDrift));
  const video =
    "color=0x202020:size=64x48:rate=25,drawbox=color=white:t=fill:enable='eq(mod(n,25),10)*lt(mod(n,175),150)'";
  const beep = `aevalsrc='if(between(mod(t,1),0.4,0.5)*lt(mod(t,7),6),0.8*sin(2*PI*1000*t))':s=${rate}`;
  return ['-f', 'lavfi', '-i', `${video}[out0];${beep},asetrate=48000,asetpts=N/${rate}/TB[out1]`];
}

interface TestCameraServer {
  readonly url: string;
  /** Closes every connection. New ones are still accepted. */
  disconnectClients(): void;
  close(): void;
}

/** Each client gets H.264 and AAC in real time. `output` is more of ffmpeg's options. */
export async function serveFlashAndBeep(
  ffmpegPath: string,
  { audioClockDrift = 0, output = ['-f', 'mpegts'] } = {},
): Promise<TestCameraServer> {
  const senders: ChildProcess[] = [];
  const encoding = '-c:v libx264 -preset ultrafast -tune zerolatency -g 25 -c:a aac -flush_packets 1'.split(
    ' ',
  );
  const args = [
    '-v',
    'quiet',
    '-re',
    ...getFlashAndBeepInputs({ audioClockDrift }),
    ...encoding,
    ...output,
    '-',
  ];
  const server = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => {
    senders.push(spawn(ffmpegPath, args, { stdio: ['ignore', socket, 'inherit'], env: environment }));
    socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const disconnectClients = (): void => senders.splice(0).forEach((sender) => sender.kill('SIGKILL'));
  return {
    url: `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`,
    disconnectClients,
    close() {
      server.close();
      disconnectClients();
    },
  };
}

/** A free loopback port for a receiver that cannot bind to port 0. */
export async function findFreePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export interface FlashEvent {
  /** In seconds from the file's start. */
  readonly time: number;
  /** Seconds from the flash to the nearest beep. */
  readonly audioDelay: number;
}

/**
 * Finds the flashes in a file, using only ffmpeg. Audio is timed by counting samples, as an audio device would play it.
 */
export async function findFlashes(ffmpegPath: string, path: string): Promise<FlashEvent[]> {
  const runFfmpeg = (options: string): Promise<{ stdout: Buffer; stderr: Buffer }> =>
    promisify(execFile)(ffmpegPath, ['-nostats', '-copyts', '-i', path, ...options.split(' '), '-'], {
      encoding: 'buffer',
      maxBuffer: 2 ** 30,
      env: environment,
    });
  const parseTimestamps = (log: Buffer): number[] =>
    [...log.toString().matchAll(/ pts_time:(\S+)/g)].map((match) => Number(match[1]));
  const passthroughOptions = getPassthroughOptions(await queryBuild(ffmpegPath), '1/90000').join(' ');
  const video = await runFfmpeg(
    `-an -vf scale=1:1:flags=area,format=gray,showinfo ${passthroughOptions} -f rawvideo`,
  );
  const audio = await runFfmpeg('-vn -af ashowinfo -ac 1 -ar 8000 -f u8');
  const [times, [audioStart]] = [parseTimestamps(video.stderr), parseTimestamps(audio.stderr)];

  const beeps: number[] = [];
  for (const [sampleIndex, sample] of audio.stdout.entries()) {
    const time = audioStart + sampleIndex / 8000;
    if (Math.abs(sample - 128) > 25 && time > (beeps.at(-1) ?? -Infinity) + 0.2) beeps.push(time);
  }
  const getNearestBeepOffset = (time: number): number =>
    beeps.reduce((best, beep) => (Math.abs(beep - time) < Math.abs(best) ? beep - time : best), Infinity);
  return times
    .filter((_, frame) => video.stdout[frame] > 128 && !(video.stdout[frame - 1] > 128))
    .map((time) => ({ time: time - times[0], audioDelay: getNearestBeepOffset(time) }));
}
