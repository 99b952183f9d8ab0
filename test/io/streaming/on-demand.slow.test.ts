import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fromCamera, fromVideo, probeVideo, toVideo } from 'rxframes';
import { concat, filter, lastValueFrom, takeWhile, tap } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { runCli } from '../../support/run-cli.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../../support/temporary-directory.ts';
import { expectNoChildren } from '../support/child-processes.ts';
import {
  buildBeepInput,
  buildFlashInput,
  buildPatternInput,
  expectClose,
  expectFailure,
  fastH264Options,
  ffmpegPath,
  quietOptions,
  renderMedia,
  transcode,
} from '../support/clips.ts';
import { decodeReferenceVideo, measureAvSync } from '../support/playback.ts';

const inputDirectory = createSuiteDirectory();
const createOutputPath = () => join(createTemporaryDirectory(), 'out.m3u8');
const listFiles = (path) => readdirSync(dirname(path)).sort();
const readFiles = (path) =>
  listFiles(path).map((name) => [name, readFileSync(join(dirname(path), name), 'base64')]);
const readDurations = (path) =>
  [...readFileSync(path, 'utf8').matchAll(/EXTINF:([\d.]+)/g)].map(([, text]) => Number(text));
let clip;

beforeAll(async () => {
  const sources = [buildFlashInput({ onset: 3, seconds: 5 }), buildBeepInput({ onset: 3, seconds: 5 })];
  clip = await renderMedia(inputDirectory, 'clip.mp4', ...sources, fastH264Options);
});

describe('HLS from a file', () => {
  it('is a VOD playlist with synchronized audio, which appears only when complete', async () => {
    const path = createOutputPath();
    const visibleNames = [];
    const through = tap(() => visibleNames.push(...listFiles(path).filter((name) => !name.startsWith('.'))));
    expect(await transcode(clip, path, { through })).toMatchObject({ path, frames: 125, partial: false });
    expect(visibleNames).toEqual([]);
    expect(listFiles(path)).toEqual(['out-000000.ts', 'out-000001.ts', 'out-000002.ts', 'out.m3u8']);
    expect(readFileSync(path, 'utf8')).toMatch(/PLAYLIST-TYPE:VOD.*ENDLIST/s);
    expect(readDurations(path)).toEqual([2, 2, 1]);
    const { beep, times } = await measureAvSync(path);
    expect(times).toHaveLength(125);
    expect(Math.abs(beep)).toBeLessThan(0.005);
  });

  it('is not paced: ten minutes of video take less than the timeout of this test', async () => {
    const long = await renderMedia(
      inputDirectory,
      'long.mp4',
      buildPatternInput({ seconds: 600, rate: 0.5 }),
      fastH264Options,
    );
    expect(await transcode(long, createOutputPath(), { keyframeInterval: 60 })).toMatchObject({
      frames: 300,
      duration: 600,
    });
  });

  it('repeats a frame across a gap, so that segments keep their duration', async () => {
    const { path } = await transcode(clip, createOutputPath(), {
      through: filter(({ time }) => time < 1 || time > 4.5),
    });
    expect(readDurations(path)).toEqual([2, 2, 1]);
  });

  it('takes its audio from the file that the audio option names', async () => {
    const audio = await renderMedia(inputDirectory, 'late.wav', buildBeepInput({ onset: 3.5, seconds: 5 }));
    const { path } = await transcode(clip, createOutputPath(), { audio });
    expect(Math.abs((await measureAvSync(path)).beep)).toBeCloseTo(0.5, 2);
  });

  it('leaves an older output unchanged after a failure, an abort, an unsubscription or a truncated input', async () => {
    const { path } = await transcode(clip, createOutputPath(), { renditions: [48, 24] });
    const expected = readFiles(path);
    const atFrame100 = (action) => tap(({ index }) => index === 100 && action());
    const options = { overwrite: true, renditions: [48] };

    const through = atFrame100(() => expect.unreachable('operator failure'));
    await expect(transcode(clip, path, { ...options, through })).rejects.toThrow(/operator failure/);
    await expectFailure(
      transcode(clip, path, { ...options, encoderOptions: { profile: 'invalid' } }),
      'ffmpeg-failed',
      /out.m3u8/,
    );
    const controller = new AbortController();
    const aborted = await transcode(clip, path, {
      ...options,
      signal: controller.signal,
      through: atFrame100(() => controller.abort()),
    });
    expect(aborted).toMatchObject({ path: null, partial: true });
    await new Promise((resolve) => {
      const subscription = fromVideo(clip, quietOptions)
        .pipe(
          atFrame100(() => resolve(subscription.unsubscribe())),
          toVideo(path, options),
        )
        .subscribe();
    });
    const whole = readFileSync(
      await renderMedia(inputDirectory, 'whole.mkv', buildPatternInput({ seconds: 5 }), fastH264Options),
    );
    const truncated = join(inputDirectory, 'truncated.mkv');
    writeFileSync(truncated, whole.subarray(0, whole.length >> 1));
    await expectFailure(transcode(truncated, path, options), 'truncated', /truncated.mkv/);

    await expectNoChildren();
    expect(readFiles(path)).toEqual(expected);
  });

  it('replaces all files of an older ladder, and no playlist that its master does not name', async () => {
    const { path } = await transcode(clip, createOutputPath(), { renditions: [48, 24] });
    await transcode(clip, path.replace('.m3u8', '-32p.m3u8'), { read: { duration: 1 } });
    await expectFailure(transcode(clip, path), 'output-exists', /out.m3u8/);
    await transcode(clip, path, { overwrite: true, read: { duration: 1 } });
    expect(listFiles(path)).toEqual(['out-000000.ts', 'out-32p-000000.ts', 'out-32p.m3u8', 'out.m3u8']);
  });
});

describe('HLS from a camera', () => {
  const openCamera = () => fromCamera(clip, quietOptions).pipe(takeWhile(({ time }) => time < 0.4));

  it('is a live playlist', async () => {
    const { path } = await lastValueFrom(openCamera().pipe(toVideo(createOutputPath(), quietOptions)));
    expect(readFileSync(path, 'utf8')).not.toContain('PLAYLIST-TYPE');
  });

  it('needs realtime if a file precedes the camera', async () => {
    const frames = concat(fromVideo(clip, { ...quietOptions, duration: 0.2 }), openCamera());
    await expect(lastValueFrom(frames.pipe(toVideo(createOutputPath(), quietOptions)))).rejects.toThrow(
      /realtime to be true/,
    );
  });
});

describe('renditions', () => {
  it('have aligned segments and measured attributes, from an odd portrait size at 29.97 fps', async () => {
    const sources = [
      buildPatternInput({ seconds: 6, size: '91x161', rate: '30000/1001' }),
      buildBeepInput({ seconds: 6 }),
    ];
    const portrait = await renderMedia(
      inputDirectory,
      'portrait.mkv',
      ...sources,
      '-c:v ffv1 -pix_fmt yuv420p -c:a flac',
    );
    const path = createOutputPath();
    expect(
      await runCli(['enhance', portrait, '--equalize', '-o', path, '--renditions', '1080,720,48']),
    ).toMatchObject({ code: 0 });

    const entries = [
      ...readFileSync(path, 'utf8').matchAll(/:BANDWIDTH=(\d+),.*CODECS="(.+)",RESOLUTION=(\w+).*\n(.+)/g),
    ];
    expect(entries.map((entry) => entry.slice(2))).toEqual([
      ['avc1.64000b,mp4a.40.2', '90x160', 'out-90p.m3u8'],
      ['avc1.64000a,mp4a.40.2', '48x84', 'out-48p.m3u8'],
    ]);
    for (const [, bandwidth, , resolution, name] of entries) {
      const variantPath = join(dirname(path), name);
      const durations = readDurations(variantPath);
      expectClose(durations, [2.002, 2.002, 2.002], 0.002);
      const segmentPaths = durations.map((_, index) => variantPath.replace('.m3u8', `-00000${index}.ts`));
      const bitrates = segmentPaths.map(
        (segmentPath, index) => (8 * statSync(segmentPath).size) / durations[index],
      );
      expect(Number(bandwidth)).toBe(Math.ceil(Math.max(...bitrates)));
      const { width, height, pixelAspectRatio } = await probeVideo(segmentPaths[1], quietOptions);
      expect([`${width}x${height}`, pixelAspectRatio]).toEqual([resolution, 1]);
    }
  });

  it('keep the colour matrix of untagged HD, and the display aspect ratio of anamorphic video', async () => {
    const source = buildPatternInput({ seconds: 0.08, size: '1440x1080' });
    const anamorphic = await renderMedia(
      inputDirectory,
      'hdv.mp4',
      source,
      '-vf setsar=4/3',
      fastH264Options,
    );
    const { path } = await transcode(anamorphic, createOutputPath(), { renditions: [1080, 360] });
    const probeRendition = (label) => probeVideo(path.replace('.m3u8', `-${label}-000000.ts`), quietOptions);
    expect(await Promise.all(['1080p', '360p'].map(probeRendition))).toMatchObject([
      { width: 1440, pixelAspectRatio: 4 / 3, colorMatrix: 'bt709' },
      { width: 640, pixelAspectRatio: 1, colorMatrix: 'bt709' },
    ]);
  });

  it.each([
    ['hevc', /CODECS="hvc1\.1\.6\.L30\.90,mp4a/],
    ['vp9', /CODECS="vp09\.00\.10\.08,mp4a/],
  ])('in %s have fragmented MP4 segments', async (codec, expected) => {
    const { path } = await transcode(clip, createOutputPath(), {
      codec,
      preset: 'ultrafast',
      renditions: [48, 32],
    });
    expect(readFileSync(path, 'utf8')).toMatch(expected);
    const { times } = await decodeReferenceVideo(path.replace('.m3u8', '-32p.m3u8'), { program: ffmpegPath });
    expect(times).toHaveLength(125);
  });
});

describe('onProgress', () => {
  it.each(['out.mp4', 'out.m3u8'])(
    'follows the requested range for %s, and reaches 1 once it exists',
    async (name) => {
      const path = join(createTemporaryDirectory(), name);
      const reports = [];
      const onProgress = (progress) => {
        reports.push({ ...progress, exists: listFiles(path).includes(name) });
        // Exceeds the report interval, so that every frame is reported.
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 110);
      };
      await transcode(clip, path, { read: { start: 2, duration: 0.2 }, onProgress });
      expect(reports.map(({ frames }) => frames)).toEqual([1, 2, 3, 4, 5, 5]);
      expectClose(
        reports.map(({ fraction }) => fraction),
        [0, 0.2, 0.4, 0.6, 0.8, 1],
        1e-6,
      );
      expect(reports.findIndex(({ exists }) => exists)).toBe(5);
    },
  );
});
