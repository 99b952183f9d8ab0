import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { fromVideo, toVideo } from 'rxframes';
import { concatWith, firstValueFrom, lastValueFrom, map, NEVER, tap } from 'rxjs';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { isWindows, writeMockFfmpeg, skipOnWindows } from '../support/platform.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  expectFailure,
  ffmpegPath,
  buildPatternInput,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  transcode,
} from './support/clips.ts';
import {
  getChildProcesses,
  waitUntil,
  expectNoChildren,
  killChild,
  getProcesses,
} from './support/child-processes.ts';
import { decodeReferenceVideo } from './support/playback.ts';

const directory = createSuiteDirectory();
const noisyInput = `${buildPatternInput({ seconds: 4, size: '96x64' })},noise=alls=30:allf=t`;
let clip;

function saveFile(name, bytes) {
  writeFileSync(join(directory, name), bytes);
  return join(directory, name);
}

const readFirstHalf = (path) => readFileSync(path).subarray(0, readFileSync(path).length / 2);

async function createUnknownCodecFile() {
  const known = readFileSync(
    await renderMedia(directory, 'known.avi', buildPatternInput(), '-c:v ffv1'),
    'latin1',
  );
  return saveFile('odd.avi', Buffer.from(known.replaceAll('FFV1', 'ZZZ9'), 'latin1'));
}

async function startServer(handler) {
  const server = createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

beforeAll(async () => {
  clip = await renderMedia(
    directory,
    'clip.mp4',
    noisyInput,
    buildBeepInput({ seconds: 4 }),
    fastH264Options,
    '-movflags +faststart',
  );
});

describe('input that is not a video', () => {
  it.each([
    ['missing', () => join(directory, 'absent.mp4'), 'not-found', /absent.mp4" does not exist/],
    ['empty', () => saveFile('empty.mp4', ''), 'unreadable', /it is empty/],
    ['text', () => saveFile('words.mp4', 'Not a video at all.\n'.repeat(99)), 'unreadable', /not a video/],
    [
      'text that ffmpeg would draw',
      () => saveFile('words.txt', 'Not a video at all.\n'.repeat(999)),
      'unreadable',
      /not a video/,
    ],
    [
      'text with an image extension',
      () => saveFile('words.jpg', 'Not a picture.\n'.repeat(99)),
      'unreadable',
      /Cannot read/,
    ],
    [
      'audio',
      () => renderMedia(directory, 'sound.wav', buildBeepInput()),
      'no-video',
      /has no video, only audio\./,
    ],
    [
      'audio with cover art',
      () =>
        renderMedia(
          directory,
          'song.mp3',
          buildBeepInput(),
          buildPatternInput({ seconds: 0.04 }),
          '-map 0 -map 1 -c:v mjpeg',
        ),
      'no-video',
      /only audio and cover art/,
    ],
    ['an unknown codec', createUnknownCodecFile, 'unsupported-codec', /cannot decode/],
    [
      'a huge frame',
      () => saveFile('huge.y4m', 'YUV4MPEG2 W15000 H15000 F25:1 C420\nFRAME\n'),
      'too-large',
      /15000×15000, beyond the limit/,
    ],
    [
      'a huge image',
      () => saveFile('huge.pgm', 'P5\n60000 60000\n255\n\0\0\0'),
      'too-large',
      /60000×60000, beyond the limit/,
    ],
  ])('%s', async (_name, createInput, code, message) => {
    await expectFailure(readAllFrames(await createInput()), code, message);
  });

  it('an unknown codec, when ffmpeg reports it late', async () => {
    const delay = `while IFS= read -r line; do printf '%s\\n' "$line"; case $line in *'Stream mapping:') sleep 0.3;; esac; done`;
    const slow = writeMockFfmpeg(`exec 4>&1\n"${ffmpegPath}" "$@" 2>&1 >&4 | ${delay} >&2`);
    const reading = readAllFrames(await createUnknownCodecFile(), { ffmpegPath: slow });
    await expectFailure(reading, 'unsupported-codec', /cannot decode/);
  });
});

describe('a truncated file', () => {
  it.each([
    ['mp4', `${fastH264Options} -movflags +faststart`],
    ['mkv', fastH264Options],
    ['avi', '-c:v mjpeg -c:a pcm_s16le'],
    ['flv', `${fastH264Options} -c:a aac`],
  ])('of %s gives its frames, then an error', async (kind, codecs) => {
    const path = saveFile(
      `cut.${kind}`,
      readFirstHalf(
        await renderMedia(directory, `whole.${kind}`, noisyInput, buildBeepInput({ seconds: 4 }), codecs),
      ),
    );
    let frameCount = 0;
    const reading = lastValueFrom(fromVideo(path, quietOptions).pipe(tap(() => frameCount++)));
    await expectFailure(reading, 'truncated', /is truncated: it ends after [0-2]\.\d+ of [34]\.\d+ seconds/);
    expect(frameCount).toBe((await decodeReferenceVideo(path)).times.length);
  });

  it('is detected in a stream, and in a download that is padded with zeros', async () => {
    const completePath = await renderMedia(directory, 'piped.mkv', noisyInput, fastH264Options);
    await expectFailure(
      readAllFrames(Readable.from([readFirstHalf(completePath)])),
      'truncated',
      /is truncated/,
    );
    const bytes = readFileSync(clip);
    await expectFailure(
      readAllFrames(saveFile('zeros.mp4', bytes.fill(0, bytes.length >> 1))),
      'truncated',
      /is truncated/,
    );
  });

  it.each(['mp4', 'mkv'])(
    'of %s is detected when reading starts just before the truncation',
    async (kind) => {
      const bytes = readFileSync(
        await renderMedia(
          directory,
          `late.${kind}`,
          noisyInput,
          fastH264Options,
          '-g 5 -movflags +faststart',
        ),
      );
      const path = saveFile(`late-zeros.${kind}`, bytes.fill(0, bytes.length >> 1));
      const reading = readAllFrames(path, { start: 1.5 });
      await expectFailure(reading, 'truncated', /is truncated/);
    },
  );

  it('is kept under a .partial name', async () => {
    const outputDirectory = createTemporaryDirectory();
    const error = await expectFailure(
      transcode(saveFile('half.mp4', readFirstHalf(clip)), join(outputDirectory, 'out.mp4')),
      'truncated',
      /out.partial.mp4/,
    );
    expect(readdirSync(outputDirectory)).toEqual(['out.partial.mp4']);
    const kept = await decodeReferenceVideo(error.partialPath);
    expect(kept.times.length).toBeGreaterThan(20);
    expect(kept.description).toContain('Audio: aac');
  });

  it('is no error if the requested range is present', async () => {
    expect(await readAllFrames(saveFile('half.mp4', readFirstHalf(clip)), { duration: 0.4 })).toHaveLength(
      10,
    );
  });
});

describe('corruption that the decoder conceals', () => {
  it('is a warning, even if the audio outlasts the video', async () => {
    const bytes = readFileSync(
      await renderMedia(
        directory,
        'long-sound.mp4',
        noisyInput,
        buildBeepInput({ seconds: 9 }),
        fastH264Options,
      ),
    );
    const { frames, warnings } = await transcode(
      saveFile('damaged.mp4', bytes.fill(0x55, 9000, 9100)),
      join(createTemporaryDirectory(), 'out.mp4'),
    );
    expect(frames).toBeGreaterThan(95);
    expect(warnings.codes()).toEqual(['damaged']);
  });
});

describe('the network', () => {
  it('is read when it is named, and passwords stay out of errors', async () => {
    const bytes = readFileSync(clip);
    const host = await startServer((request, response) => {
      if (request.url === '/absent.mp4') return void response.writeHead(404).end();
      response.writeHead(200, { 'content-length': bytes.length });
      if (request.url === '/clip.mp4') response.end(bytes);
      else response.write(readFirstHalf(clip), () => response.socket.end());
    });
    const { path, frames } = await transcode(
      `http://${host}/clip.mp4`,
      join(createTemporaryDirectory(), 'out.mp4'),
    );
    expect([frames, (await decodeReferenceVideo(path)).description]).toEqual([
      100,
      expect.stringContaining('Audio: aac'),
    ]);
    await expectFailure(readAllFrames(`http://${host}/broken.mp4`), 'truncated', /is truncated/);
    const error = await expectFailure(
      readAllFrames(`http://me:hunter2@${host}/absent.mp4`),
      'not-found',
      /404/,
    );
    expect(error.message + error.log).not.toContain('hunter2');
  });

  it('is never opened by a local file or a stream', async () => {
    let requests = 0;
    const host = await startServer((_request, response) => response.end(String(requests++)));
    const playlist = `#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:4,\nhttp://${host}/a.ts\n#EXT-X-ENDLIST\n`;
    await expectFailure(readAllFrames(saveFile('list.m3u8', playlist)), 'unreadable', /not allowed/);
    await expectFailure(readAllFrames(Readable.from([Buffer.from(playlist)])), 'unreadable', /Cannot read/);
    expect(requests).toBe(0);
  });
});

describe('a failure midway leaves no file and no process', () => {
  async function expectCleanFailure(job, code, message) {
    const outputDirectory = createTemporaryDirectory();
    await expectFailure(job(join(outputDirectory, 'out.mp4')), code, message);
    expect(readdirSync(outputDirectory)).toEqual([]);
    await expectNoChildren();
  }

  it('a killed decoder', async () => {
    skipOnWindows('signals');
    const stream = new PassThrough();
    stream.write(
      readFileSync(
        await renderMedia(directory, 'open.mkv', buildPatternInput({ seconds: 20 }), fastH264Options),
      ),
    );
    const through = tap(({ index }) => index === 9 && void killChild('rawvideo'));
    await expectCleanFailure(
      (output) => transcode(stream, output, { through }),
      'ffmpeg-killed',
      /killed by SIGKILL while reading/,
    );
  });

  it('a killed encoder, even while no frames come', async () => {
    skipOnWindows('signals');
    void killChild('libx264');
    await expectCleanFailure(
      (output) => transcode(clip, output, { through: concatWith(NEVER) }),
      'ffmpeg-killed',
      /SIGKILL while writing/,
    );
  });

  it.each(['', 'trap "" XFSZ; '])('a disk that fills up (%j)', async (trap) => {
    const limited = writeMockFfmpeg(`${trap}ulimit -f 8; exec "${ffmpegPath}" "$@"`);
    await expectCleanFailure(
      (output) => transcode(clip, output, { ffmpegPath: limited }),
      'disk-full',
      /no space left|limit on file size/,
    );
  });

  it('an operator that throws', async () => {
    const outputDirectory = createTemporaryDirectory();
    const through = map((frame) => (frame.index < 60 ? frame : expect.unreachable('on purpose')));
    await expect(transcode(clip, join(outputDirectory, 'out.mp4'), { through })).rejects.toThrow(
      'on purpose',
    );
    expect(readdirSync(outputDirectory)).toEqual([]);
    await expectNoChildren();
  });

  it('200 subscriptions, each unsubscribed at a different time', async () => {
    const outputDirectory = createTemporaryDirectory();
    const getOpenResources = () => ({
      descriptors: isWindows ? 0 : readdirSync('/dev/fd').length,
      listeners: process.eventNames().map((name) => [name, process.listenerCount(name)]),
    });
    await expectNoChildren();
    const before = getOpenResources();
    const video = fromVideo(clip, quietOptions);
    for (let cycle = 0; cycle < 200; cycle++) {
      if (cycle % 40 === 0) await firstValueFrom(video);
      let subscription;
      const unsubscribeTrigger = new Promise((resolve) => {
        const frames = video.pipe(
          tap(({ index }) => index === 70 && resolve()),
          concatWith(NEVER),
        );
        subscription = frames.pipe(toVideo(join(outputDirectory, 'out.mp4'), quietOptions)).subscribe();
        if (cycle % 40 !== 1) setTimeout(resolve, cycle % 12);
      });
      if (cycle % 10 !== 2) await unsubscribeTrigger;
      subscription.unsubscribe();
    }
    await expectNoChildren();
    await waitUntil(() => expect(getOpenResources().descriptors).toBeLessThanOrEqual(before.descriptors));
    expect(getOpenResources().listeners).toEqual(before.listeners);
    expect(readdirSync(outputDirectory)).toEqual([]);
  });
});

describe('when the program ends', () => {
  async function startJob() {
    skipOnWindows('signals');
    const outputDirectory = createTemporaryDirectory();
    const script = fileURLToPath(new URL('support/job.js', import.meta.url));
    const job = spawn(process.execPath, [script, clip, join(outputDirectory, 'out.mp4')], { detached: true });
    onTestFinished(() => void job.kill('SIGKILL'));
    await once(job.stdout, 'data');
    await waitUntil(() =>
      expect(getChildProcesses(job.pid).some(({ command }) => command.includes('libx264'))).toBe(true),
    );
    return { job, outputs: outputDirectory, children: getChildProcesses(job.pid).map(({ pid }) => pid) };
  }

  it.each(['SIGKILL', 'SIGUSR2'])('by %s, nothing is left, not even a stalled ffmpeg', async (signal) => {
    const { job, outputs: outputDirectory, children } = await startJob();
    process.kill(
      getChildProcesses(job.pid).find(({ command }) => command.includes('libx264')).pid,
      'SIGSTOP',
    );
    job.kill(signal);
    await waitUntil(() => expect(getProcesses().filter(({ pid }) => children.includes(pid))).toEqual([]));
    await waitUntil(() => expect(readdirSync(outputDirectory)).toEqual([]));
  });

  it("a terminal's Ctrl-C to the whole group spares ffmpeg, which finishes the file", async () => {
    const { job, outputs: outputDirectory } = await startJob();
    process.kill(-job.pid, 'SIGINT');
    expect(await once(job, 'exit')).toEqual([0, null]);
    expect(readdirSync(outputDirectory)).toEqual(['out.partial.mp4']);
    expect(
      (await decodeReferenceVideo(join(outputDirectory, 'out.partial.mp4'))).times.length,
    ).toBeGreaterThan(20);
  });
});
