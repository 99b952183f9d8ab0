import { once } from 'node:events';
import { createReadStream, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { convertFrame, fromCamera, fromVideo } from 'rxframes';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { longTimeouts } from '../capture/support/watch-camera.ts';
import {
  buildPatternInput,
  createWarningLog,
  ffmpegPath,
  readAllFrames,
  renderMedia,
} from '../support/clips.ts';

/**
 * Writes an ffmpeg with a simulated CUDA device. With `-hwaccel`, `downloadFilter` precedes the filters, so that they
 * get semi-planar frames as from a GPU. `refusal` is a shell command that runs first.
 */
function createMockFfmpeg(directory, { downloadFilter = 'format=nv12', refusal = ':', hasDevice = true }) {
  const path = join(directory, 'ffmpeg');
  const script = `#!/bin/bash
case "$*" in
  *-hwaccels*) echo cuda; exit ;;
  *decoder=h264*) echo 'Supported hardware devices: cuda'; exit ;;
  *-init_hw_device*) echo '[error] Cannot load libcuda.so.1' >&2; exit ${hasDevice ? 0 : 1} ;;
  *'-hwaccel cuda'*) ${refusal} ;;
  *) exec "${ffmpegPath}" "$@" ;;
esac
args=() filter='${downloadFilter},'
while [ $# -gt 0 ]; do
  case $1 in
    -hwaccel) shift ;;
    -filter:v | -vf) args+=("$1" "$filter$2"); filter=; shift ;;
    *) args+=("$1") ;;
  esac
  shift
done
[ -z "$filter" ] && echo used > "${directory}/hardware"
exec "${ffmpegPath}" "\${args[@]}"
`;
  writeFileSync(path, script, { mode: 0o755 });
  return { path, wasUsed: () => readFileSync(join(directory, 'hardware'), 'utf8') === 'used\n' };
}

const renderClip = (directory, name, pixelFormat = 'yuv420p') =>
  renderMedia(directory, name, buildPatternInput(), `-c:v libx264 -pix_fmt ${pixelFormat}`);

const describeFrames = (frames) =>
  frames.map(({ format, colorRange, time, planes }) => ({ format, colorRange, time, planes }));

async function serveFile(path) {
  const server = createServer((_, response) => createReadStream(path).pipe(response));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/clip.ts`;
}

const setupFailure = `echo '[h264 @ 0x1] [error] Failed setup for format cuda: hwaccel initialisation returned error.' >&2`;

describe.skipIf(process.platform === 'win32')('hwaccel', () => {
  it.each([
    ['yuv420p', 'format=nv12', { hwaccel: 'auto' }],
    ['yuvj420p', 'scale=out_range=pc,format=nv12', { hwaccel: 'cuda', deinterlace: false }],
    ['yuv420p10le', 'format=p010le', { hwaccel: 'cuda', deinterlace: false, start: 0.2 }],
  ])('gives the frames of software decoding for %s', async (pixelFormat, downloadFilter, options) => {
    const directory = createTemporaryDirectory();
    const clip = await renderClip(directory, 'clip.mp4', pixelFormat);
    const mock = createMockFfmpeg(directory, { downloadFilter });
    const log = createWarningLog();
    const frames = await readAllFrames(clip, { ...options, ffmpegPath: mock.path, onWarning: log.onWarning });
    expect(describeFrames(frames)).toEqual(
      describeFrames(await readAllFrames(clip, { ...options, hwaccel: undefined })),
    );
    expect(mock.wasUsed()).toBe(true);
    expect(log.codes()).toEqual([]);
  });

  it.each([
    ['a missing device', 'cuda', { hasDevice: false }, /cuda: Cannot load libcuda/],
    ['an API that ffmpeg lacks', 'vaapi', {}, /built without vaapi/],
    ['a profile that the device refuses', 'auto', { refusal: setupFailure }, /cuda could not decode/],
    ['a decoder that fails', 'cuda', { refusal: 'exit 1' }, /cuda could not decode/],
  ])('decodes in software with one warning after %s', async (_, hwaccel, mockOptions, message) => {
    const directory = createTemporaryDirectory();
    const clip = await renderClip(directory, 'clip.mp4');
    const { codes, text, onWarning } = createWarningLog();
    const { path } = createMockFfmpeg(directory, mockOptions);
    const frames = await readAllFrames(createReadStream(clip), { hwaccel, ffmpegPath: path, onWarning });
    expect(describeFrames(frames)).toEqual(describeFrames(await readAllFrames(clip)));
    expect(codes()).toEqual(['software-decoding']);
    expect(text()).toMatch(message);
  });

  it('names a codec that the hardware does not support', async () => {
    const directory = createTemporaryDirectory();
    const clip = await renderMedia(directory, 'clip.mkv', buildPatternInput(), '-c:v ffv1 -pix_fmt yuv420p');
    const { codes, text, onWarning } = createWarningLog();
    const { path } = createMockFfmpeg(directory, {});
    expect(await readAllFrames(clip, { hwaccel: 'auto', ffmpegPath: path, onWarning })).toHaveLength(10);
    expect(codes()).toEqual(['software-decoding']);
    expect(text()).toMatch(/not support the ffv1/);
  });

  it.each([
    ['keeps the colours of a full-range stream', {}, []],
    ['reconnects in software', { refusal: `${setupFailure}; exit 1` }, ['software-decoding']],
  ])('%s as a camera', async (_, mockOptions, expectedCodes) => {
    const directory = createTemporaryDirectory();
    const clip = await renderClip(directory, 'clip.ts', 'yuvj420p');
    const { codes, onWarning } = createWarningLog();
    const downloadFilter = 'scale=out_range=pc,format=nv12';
    const mock = createMockFfmpeg(directory, { downloadFilter, ...mockOptions });
    const options = { ...longTimeouts, hwaccel: 'auto', audio: false, ffmpegPath: mock.path, onWarning };
    const frame = await firstValueFrom(fromCamera(await serveFile(clip), options));
    const stored = (await readAllFrames(clip)).find(({ time }) => Math.abs(time - frame.time) < 0.01);
    const [actual, expected] = [frame, stored].map(
      (image) => convertFrame(image, { format: 'rgb24' }).planes[0].data,
    );
    expect(Math.max(...actual.map((value, index) => Math.abs(value - expected[index])))).toBeLessThan(5);
    expect(codes()).toEqual(expectedCodes);
    if (expectedCodes.length === 0) expect(mock.wasUsed()).toBe(true);
  });

  it('rejects an unknown API', () => {
    expect(() => fromVideo('clip.mp4', { hwaccel: 'nvidia' })).toThrow(/hwaccel.*auto.*cuda/);
  });
});
