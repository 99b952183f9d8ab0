import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runCli } from '../../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { ffmpegPath, runFfmpeg, transcode } from '../support/clips.ts';
import { Random } from '../../../src/support/random.ts';
import { decodeReferenceVideo } from '../support/playback.ts';

const directory = createSuiteDirectory();
const createOutputPath = (extension) => join(createTemporaryDirectory(), `out.${extension}`);

/** Two frames of noise in every bit of a planar format, as FFV1. */
async function renderNoiseClip(format, { size = '64x48', options = [] } = {}) {
  const bitDepth = Number(/(\d\d)le$/.exec(format)?.[1] ?? 8);
  const random = new Random();
  const samples = (bitDepth > 8 ? Uint16Array : Uint8Array).from({ length: 2 * 4 * 64 * 48 }, () =>
    random.uniform(0, 2 ** bitDepth),
  );
  const [rawPath, path] = [join(directory, 'noise.raw'), createOutputPath('mkv')];
  writeFileSync(rawPath, samples);
  const input = ['-f', 'rawvideo', '-pix_fmt', format, '-s', size, '-i', rawPath];
  await runFfmpeg(
    [...input, '-frames:v', '2', '-c:v', 'ffv1', '-strict', '-2', ...options, path],
    ffmpegPath,
  );
  return path;
}

const hashFrames = async (path) =>
  (await runFfmpeg(['-i', path, '-f', 'md5', '-'], ffmpegPath)).stdout.toString();
const describeVideo = async (path) => {
  const { description, width, height } = await decodeReferenceVideo(path, { program: ffmpegPath });
  return `${/Video: (\w+).*?, (\w+)/.exec(description).slice(1).join(' ')} ${width}x${height}`;
};

describe('an archiving codec', () => {
  it.each([
    ['yuv422p12le', 'tv'],
    ['yuv420p12le', 'pc'],
    ['yuv444p14le', 'tv'],
    ['yuv444p16le', 'tv'],
    ['yuva444p16le', 'tv'],
    ['gbrp10le', 'pc'],
    ['gbrp12le', 'pc'],
    ['gbrap12le', 'pc'],
    ['gray12le', 'pc'],
    ['gray12le', 'tv'],
  ])('keeps every bit of %s in the range %s', async (format, range) => {
    const clip = await renderNoiseClip(format, {
      options: ['-vf', `setparams=range=${range}`, '-color_range', range],
    });
    const { path, warnings } = await transcode(clip, createOutputPath('mkv'), { codec: 'ffv1' });
    expect(await hashFrames(path)).toBe(await hashFrames(clip));
    expect(warnings.codes()).toEqual([]);
  });

  it('is lossless with --strength 0', async () => {
    const [clip, path] = [await renderNoiseClip('yuv422p12le'), createOutputPath('mkv')];
    await runCli(['enhance', clip, '-o', path, '--codec', 'ffv1', '--strength', '0']);
    expect(await hashFrames(path)).toBe(await hashFrames(clip));
  });

  it('warns if it has fewer bits than the source', async () => {
    const { path, warnings } = await transcode(
      await renderNoiseClip('yuv444p12le'),
      createOutputPath('mov'),
      { codec: 'prores' },
    );
    expect(await describeVideo(path)).toMatch(/^prores yuv444p1/);
    expect(warnings.text()).toMatch(/has 10 bits instead of 12, .* ffv1/);
  });
});

describe('a delivery codec', () => {
  it.each([
    ['yuv422p10le', '64x48', 'mp4', {}, 'h264 yuv420p 64x48', ['format-reduced']],
    ['yuv444p', '63x47', 'mkv', {}, 'h264 yuv420p 64x48', ['odd-size']],
    ['yuv420p', '63x48', 'mov', { codec: 'h264' }, 'h264 yuv420p 64x48', ['odd-size']],
    ['yuv444p10le', '64x48', 'webm', {}, 'vp9 yuv420p 64x48', ['format-reduced']],
    ['yuv422p10le', '64x48', 'mp4', { codec: 'hevc' }, 'hevc yuv420p10le 64x48', []],
    ['yuv422p10le', '64x48', 'mkv', { crf: 0 }, 'h264 yuv422p10le 64x48', []],
    ['yuv422p12le', '64x48', 'mkv', { codec: 'hevc', format: 'yuv422p12' }, 'hevc yuv422p12le 64x48', []],
  ])('writes %s at %s to %s with %j as %s', async (format, size, extension, options, expected, codes) => {
    const { path, warnings } = await transcode(
      await renderNoiseClip(format, { size }),
      createOutputPath(extension),
      options,
    );
    expect(await describeVideo(path)).toBe(expected);
    expect(warnings.codes()).toEqual(codes);
  });

  it('is HEVC Main 10 for HDR that is kept', async () => {
    const options = ['-vf', 'setparams=color_trc=arib-std-b67', '-color_trc', 'arib-std-b67'];
    const clip = await renderNoiseClip('yuv422p10le', { options });
    const { path } = await transcode(clip, createOutputPath('mp4'), { read: { toneMap: false } });
    expect((await decodeReferenceVideo(path)).description).toMatch(
      /hevc \(Main 10\) \(hvc1.* yuv420p10le\(.*arib-std-b67/,
    );
  });

  it("follows --pixel-format, in ffmpeg's spelling too", async () => {
    const path = createOutputPath('mp4');
    await runCli(['enhance', await renderNoiseClip('yuv420p'), '-o', path, '--pixel-format', 'yuv422p10le']);
    expect(await describeVideo(path)).toBe('h264 yuv422p10le 64x48');
  });
});
