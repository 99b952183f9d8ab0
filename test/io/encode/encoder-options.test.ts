import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createFrame, toVideo } from 'rxframes';
import { from, lastValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { buildEncoderOptions } from '../../../src/io/encode/encoder-options.ts';
import { resolveWriteOptions } from '../../../src/io/encode/write-options.ts';
import { Random } from '../../../src/support/random.ts';
import { writeMockFfmpeg } from '../../support/platform.ts';
import { createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { expectClose, expectFailure, ffmpegPath, runFfmpeg, createWarningLog } from '../support/clips.ts';
import { decodeReferenceVideo } from '../support/playback.ts';

function createNoiseFrames(times, { width = 64, height = 48, format = 'yuv420p' } = {}) {
  const random = new Random();
  return times.map((time, index) => {
    const frame = createFrame({ width, height, format, time, index });
    for (const { data } of frame.planes) data.set(data.map(() => random.uniform(96, 160)));
    return frame;
  });
}

const createFrameTimes = (count) => Array.from({ length: count }, (_, index) => index / 25);

async function writeVideo(frames, name, options) {
  const { onWarning, text } = createWarningLog();
  const result = await lastValueFrom(
    from(frames).pipe(toVideo(join(createTemporaryDirectory(), name), { ...options, onWarning })),
  );
  return { ...result, warnings: text() };
}

/** The arguments that a mock ffmpeg receives, which claims to have `codec`. */
async function captureEncoderArguments(frames, codec, supportedFormats) {
  const fakeFfmpeg = writeMockFfmpeg(`
      case "$*" in
        *encoder=*) printf 'Encoder ${codec}\\n    Supported pixel formats: ${supportedFormats}\\n';;
        *" -i "*) echo "$*" > "$0.args"; exit 1;;
        *) exec "${ffmpegPath}" "$@";;
      esac`);
  await expect(writeVideo(frames, 'out.mkv', { codec, ffmpegPath: fakeFfmpeg })).rejects.toThrow();
  return readFileSync(`${fakeFfmpeg}.args`, 'utf8');
}

describe('what is encoded', () => {
  it('has about the requested bitrate, and with a crf no more', async () => {
    const frames = createNoiseFrames(createFrameTimes(200));
    const getEncodedSize = async (options) =>
      statSync((await writeVideo(frames, 'out.mkv', options)).path).size;
    expect((await getEncodedSize({ bitrate: '200k' })) / 200_000).toBeCloseTo(1, 0.6);
    expect(await getEncodedSize({ bitrate: 100_000, crf: 10 })).toBeLessThan(130_000);
  });

  it('has key frames by time, also after a gap', async () => {
    const times = [...createFrameTimes(30), ...createFrameTimes(25).map((time) => time + 3.2)];
    const { path } = await writeVideo(createNoiseFrames(times), 'out.mkv', { keyframeInterval: 0.4 });
    const { log } = await runFfmpeg(['-i', path, '-vf', 'showinfo', '-f', 'null', '-']);
    const keyframeTimes = [...log.matchAll(/pts_time:(\S+) .* iskey:1/g)].map((match) => Number(match[1]));
    expectClose(keyframeTimes, [0, 0.4, 0.8, 3.2, 3.6, 4], 0.001);
  });

  it('follows raw options rather than ours, and an unknown one is named', async () => {
    const { path } = await writeVideo(createNoiseFrames(createFrameTimes(2)), 'out.mkv', {
      encoderOptions: { crf: 33, profile: 'baseline' },
    });
    expect(readFileSync(path, 'latin1')).toMatch(/cabac=0 .* crf=33/);
    await expectFailure(
      writeVideo(createNoiseFrames([0]), 'out.mkv', { encoderOptions: { tuen: 'film' } }),
      'ffmpeg-failed',
      /tuen/,
    );
  });

  it('warns of options that the encoder does not support', async () => {
    const options = {
      codec: 'prores',
      preset: 'p4',
      bitrate: '1M',
      encoderOptions: { 'x264-params': 'ref=1' },
    };
    const { warnings } = await writeVideo(createNoiseFrames([0]), 'out.mov', options);
    expect(warnings).toMatch(/no preset.*\n.*no bitrate.*\n.*x264-params/);
  });

  it.each([
    ['yuv420p', {}, /DNXHR HQ\).* yuv422p\(/],
    ['yuv420p10', {}, /DNXHR HQX\).* yuv422p10/],
    ['yuv444p10', { profile: 'dnxhr_lb' }, /DNXHR LB\).* yuv422p\(/],
  ])('is DNxHR in a profile that suits %s and %j', async (format, raw, description) => {
    const frames = createNoiseFrames(createFrameTimes(2), { width: 256, height: 128, format });
    const { path } = await writeVideo(frames, 'out.mov', { codec: 'dnxhd', encoderOptions: raw });
    expect(await decodeReferenceVideo(path)).toMatchObject({
      description: expect.stringMatching(description),
      times: [0, 0.04],
    });
  });
});

it.each([
  [{ bitrate: 2500 }, /bitrate to be bits a second from "10k"/],
  [{ bitrate: 'high' }, /bitrate to be/],
  [{ keyframeInterval: 0 }, /keyframeInterval to be a number from 0.001/],
  [{ codec: 'h264', preset: 'p4' }, /preset to be one of "ultrafast"/],
  [{ codec: 'av1', preset: '14' }, /preset to be one of/],
  [{ encoderOptions: ['-tune', 'film'] }, /encoderOptions to be an object/],
])('rejects %j when it is called', (options, message) => {
  expect(() => toVideo('out.mp4', options)).toThrow(message);
});

// No GPU is available. The arguments follow ffmpeg-codecs(1) and "ffmpeg -h encoder=NAME".
describe('the arguments', () => {
  it.each([
    ['h264_nvenc', { preset: 'p4' }, '-rc vbr -cq 23 -b:v 0 -preset p4'],
    ['h264_nvenc', { preset: 'ultrafast', bitrate: '8M' }, '-b:v 8000000 -preset p1'],
    ['h264_nvenc', { preset: 'slow', crf: 30 }, '-rc vbr -cq 30 -b:v 0 -preset slow'],
    ['h264_qsv', { preset: 'ultrafast' }, '-global_quality:v 23 -preset veryfast'],
    ['h264_amf', { preset: 'veryfast' }, '-b:v 7776000 -quality speed'],
    ['hevc_amf', { preset: 'quality', bitrate: '8M' }, '-b:v 8000000 -quality quality'],
    ['hevc_videotoolbox', {}, '-b:v 7776000 -profile:v main10'],
    ['libsvtav1', { preset: '8' }, '-crf 28 -preset 8'],
    ['libvpx-vp9', { crf: 30, bitrate: '1.5M' }, '-crf 30 -b:v 1500000 -cpu-used 4 -row-mt 1'],
    [
      'h264_vaapi',
      { encoderOptions: { vaapi_device: '/dev/dri/renderD129' } },
      '-global_quality:v 23 -vaapi_device /dev/dri/renderD129',
    ],
  ])('for %s with %j', (codec, options, expected) => {
    const settings = resolveWriteOptions('out.mkv', { codec, ...options });
    expect(
      buildEncoderOptions(codec, settings, {
        frameRate: 25,
        size: { width: 1920, height: 1080 },
        bitDepth: 10,
      }).join(' '),
    ).toBe(`-c:v ${codec} ${expected}`);
  });

  it.each([
    ['h264_videotoolbox', 'videotoolbox_vld nv12 yuv420p', 'yuv444p', 'yuv420p'],
    ['hevc_videotoolbox', 'videotoolbox_vld nv12 yuv420p bgra ayuv p010le p210le', 'yuv422p10', 'p010le'],
    ['prores_videotoolbox', 'videotoolbox_vld yuv420p nv12 p210le', 'yuv444p', 'p210le'],
    ['h264_amf', 'nv12 yuv420p d3d11 dxva2_vld p010le amf bgr0', 'rgb24', 'yuv420p'],
  ])('for %s name no hardware surface, and pad an odd size', async (codec, supported, format, expected) => {
    const frames = createNoiseFrames([0], { format, width: 63, height: 47 });
    const args = await captureEncoderArguments(frames, codec, supported);
    expect(args).toMatch(new RegExp(`pad=iw\\+1:ih\\+1,\\S+,format=${expected},setparams`));
  });

  it.each([
    ['h264_vaapi', 'yuv420p10', 'nv12'],
    ['hevc_vaapi', 'yuv420p10', 'p010le'],
  ])('for %s open a device, and upload %s as %s', async (codec, format, uploaded) => {
    const args = await captureEncoderArguments(createNoiseFrames([0], { format }), codec, 'vaapi');
    expect(args).toContain(`-init_hw_device vaapi=gpu -filter_hw_device gpu -c:v ${codec}`);
    expect(args).toMatch(new RegExp(`format=${uploaded},setparams=\\S+,hwupload `));
  });
});
