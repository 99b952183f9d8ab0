import { createReadStream, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { fromVideo, probeVideo } from 'rxframes';
import { meanLuma, pixelAt } from 'rxframes/testing';
import { firstValueFrom, lastValueFrom } from 'rxjs';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { sanitizeFileName } from '../support/platform.ts';
import { createSuiteDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  expectClose,
  expectFailure,
  buildFlashInput,
  buildPatternInput,
  buildColorInput,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  runFfmpeg,
} from './support/clips.ts';

const directory = createSuiteDirectory();
const getTimes = (frames) => frames.map(({ time }) => time);
const createTimes = (count, rate, start = 0) =>
  Array.from({ length: count }, (_, index) => start + index / rate);
let clip;

beforeAll(async () => {
  clip = await renderMedia(
    directory,
    'clip.mp4',
    buildPatternInput({ seconds: 2 }),
    buildBeepInput(),
    fastH264Options,
    '-g 12 -metadata creation_time=2020-01-02T03:04:05Z',
  );
});

describe('fromVideo', () => {
  it('gives exactly the samples that ffmpeg decodes, in buffers of their own', async () => {
    const frames = await readAllFrames(clip);
    const { stdout } = await runFfmpeg(['-i', clip, '-vsync', 'passthrough', '-f', 'rawvideo', '-']);
    const planes = frames.flatMap((frame) => frame.planes.map(({ data }) => data));
    expect(Buffer.concat(planes).equals(stdout)).toBe(true);
    expect(new Set(planes.map(({ buffer }) => buffer)).size).toBe(150);
    expect(frames.map(({ index }) => index)).toEqual(createTimes(50, 1));
    expect(getTimes(frames)).toEqual(createTimes(50, 25));
    expect(frames[0]).toMatchObject({
      width: 64,
      height: 48,
      format: 'yuv420p',
      colorRange: 'limited',
      pixelAspectRatio: 1,
    });
  });

  it('starts afresh for each subscriber', async () => {
    const video = fromVideo(pathToFileURL(clip), quietOptions);
    const [first, second] = await Promise.all([lastValueFrom(video), lastValueFrom(video)]);
    expect(second).toEqual(first);
    expect(first.index).toBe(49);
  });

  it('keeps the times of a variable rate, adding no frames', async () => {
    const variableRateOptions =
      "-vf settb=1/1000,setpts='N*N*7+N*20' -vsync passthrough -enc_time_base 1/1000";
    const path = await renderMedia(
      directory,
      'uneven.mkv',
      buildPatternInput(),
      fastH264Options,
      variableRateOptions,
    );
    expectClose(
      getTimes(await readAllFrames(path)),
      createTimes(10, 1).map((n) => (7 * n * n + 20 * n) / 1000),
      1e-6,
    );
  });

  it.each(['mp4', 'mkv', 'avi', 'ts', 'm4v'])(
    'cuts %s at start and duration, keeping the times',
    async (kind) => {
      const codec = kind === 'mp4' || kind === 'mkv' || kind === 'ts' ? fastH264Options : '-c:v mpeg4';
      const raw = kind === 'm4v' ? '-f m4v' : '';
      const path = await renderMedia(
        directory,
        `cut.${kind}`,
        buildPatternInput({ seconds: 30, rate: 5 }),
        `${codec} -g 40 ${raw}`,
      );
      const [allFrames, part] = await Promise.all([
        readAllFrames(path),
        readAllFrames(path, { start: 25.3, duration: 1 }),
      ]);
      expectClose(getTimes(part), createTimes(5, 5, 25.4), 0.001);
      expect(part.map(({ planes }) => planes)).toEqual(allFrames.slice(127, 132).map(({ planes }) => planes));
      expect(part[0].index).toBe(0);
    },
  );

  it('spaces frames that all have the same timestamp', async () => {
    const bytes = readFileSync(
      await renderMedia(directory, 'timed.ivf', buildPatternInput(), '-c:v libvpx -pix_fmt yuv420p'),
    );
    bytes.fill(0, 24, 32).writeUInt32LE(1000, 16);
    for (let offset = 32; offset < bytes.length; offset += 12 + bytes.readUInt32LE(offset))
      bytes.fill(0, offset + 4, offset + 12);
    writeFileSync(join(directory, 'stuck.ivf'), bytes);
    expectClose(
      getTimes(await readAllFrames(join(directory, 'stuck.ivf'), { frameRate: 20 })),
      createTimes(10, 20),
      1e-9,
    );
  });

  it('fails when start is past the end', async () => {
    await expectFailure(readAllFrames(clip, { start: 9 }), 'no-frames', /no frames from 9 s on/);
  });

  it('resizes and converts', async () => {
    const readFirstFrame = (options) => firstValueFrom(fromVideo(clip, { ...quietOptions, ...options }));
    expect(await readFirstFrame({ size: { width: 32 }, format: 'rgba' })).toMatchObject({
      width: 32,
      height: 24,
      format: 'rgba',
      colorRange: 'full',
    });
    expect(await readFirstFrame({ size: { height: 30 }, format: 'gray' })).toMatchObject({
      width: 40,
      height: 30,
      format: 'gray',
    });
    const square = await readFirstFrame({ size: { width: 33, height: 33 } });
    expect([square.width, square.height, square.pixelAspectRatio]).toEqual([33, 33, 4 / 3]);
    const [full, sampled] = await Promise.all(
      [{}, { size: { width: 8, filter: 'nearest' } }].map(readFirstFrame),
    );
    expect([sampled.width, sampled.height]).toEqual([8, 6]);
    expect(new Set(sampled.planes[0].data).difference(new Set(full.planes[0].data)).size).toBe(0);
    expect(() => fromVideo(clip, { size: { width: 8, filter: 'box' } })).toThrow('size.filter');
  });

  it('reads the default track, or the requested one', async () => {
    const inputs = [buildColorInput('000000', '32x32'), buildColorInput('ffffff', '32x32')];
    const path = await renderMedia(
      directory,
      'two.mkv',
      ...inputs,
      '-map 0 -map 1 -disposition:v:0 0 -disposition:v:1 default',
      fastH264Options,
    );
    expect(meanLuma((await readAllFrames(path))[0])).toBeGreaterThan(200);
    expect(meanLuma((await readAllFrames(path, { videoTrack: 0 }))[0])).toBeLessThan(30);
    await expectFailure(
      readAllFrames(path, { videoTrack: 2 }),
      'no-video',
      /no video track 2; its last is 1/,
    );
  });

  it('scales a change of size to the first', async () => {
    const sizes = ['64x48', '128x96'];
    const parts = await Promise.all(
      sizes.map((size) => renderMedia(directory, `${size}.ts`, buildPatternInput({ size }), fastH264Options)),
    );
    const path = join(directory, 'joined.ts');
    writeFileSync(path, Buffer.concat(parts.map((part) => readFileSync(part))));
    const frames = await readAllFrames(path);
    expect(frames.map(({ width }) => width)).toEqual(Array(20).fill(64));
    expect(frames.every((frame, index) => index === 0 || frame.time > frames[index - 1].time)).toBe(true);
  });

  it.each([0, 150])(
    'deinterlaces one frame for one from frame %i on, unless disabled',
    async (firstInterlacedIndex) => {
      const moving =
        "-f lavfi -i color=black:size=64x48:rate=50:duration=0.4,geq=lum='if(lt(X,4*N+8),235,16)':cb=128:cr=128";
      const fields = '-vf tinterlace=4,setfield=tff -flags +ildct+ilme -crf 5';
      const parts = [
        ...(firstInterlacedIndex > 0
          ? [
              await renderMedia(
                directory,
                'progressive.h264',
                buildPatternInput({ seconds: firstInterlacedIndex / 25 }),
                fastH264Options,
              ),
            ]
          : []),
        await renderMedia(directory, 'fields.h264', moving, fields, fastH264Options),
      ];
      const path = join(directory, 'both.h264');
      writeFileSync(path, Buffer.concat(parts.map((part) => readFileSync(part))));
      const countCombedPixels = ({ planes: [{ data }] }) =>
        data.subarray(64 * 20, 64 * 21).filter((value, x) => Math.abs(value - data[64 * 21 + x]) > 100)
          .length;
      const [deinterlaced, combed] = await Promise.all([
        readAllFrames(path),
        readAllFrames(path, { deinterlace: false }),
      ]);
      expect([
        countCombedPixels(deinterlaced[firstInterlacedIndex + 3]),
        countCombedPixels(combed[firstInterlacedIndex + 3]),
      ]).toEqual([0, 4]);
      expect(getTimes(deinterlaced)).toEqual(getTimes(combed));
    },
  );

  it.each([
    'a b.mp4',
    'http:x.mp4',
    `it's "q".mp4`,
    '100%d.mp4',
    '-i.mp4',
    '映像 видео.MP4',
    'a,b;[c]*.mp4',
    'line\nbreak.mp4',
  ])('reads the name %j', async (name) => {
    const path = join(directory, sanitizeFileName(name));
    writeFileSync(path, readFileSync(clip));
    expect(await readAllFrames(path)).toHaveLength(50);
  });

  it.each([
    [{ start: -1 }, /start to be a number from 0/],
    [{ duration: 0 }, /duration to be a number above 0/],
    [{ size: 5 }, /size to be an object with a width/],
    [{ size: { width: 1e6 } }, /size.width to be a whole number from 1 to 32768/],
    [{ format: 'rgb' }, /format to be one of/],
    [{ strat: 1 }, /each option of fromVideo/],
  ])('rejects %j when it is called', (options, message) => {
    expect(() => fromVideo(clip, options)).toThrow(message);
  });
});

describe('orientation', () => {
  // The corner in which a player shows the stored top left, from the matrix's definition.
  it.each([
    [[0, 1, -1, 0], 90, false],
    [[-1, 0, 0, -1], 180, false],
    [[0, -1, 1, 0], 270, false],
    [[-1, 0, 0, 1], 0, true],
    [[1, 0, 0, -1], 180, true],
    [[0, 1, 1, 0], 90, true],
    [[0, -1, -1, 0], 270, true],
  ])('follows the display matrix %j', async ([a, b, c, d], rotation, mirrored) => {
    marked ??= renderMedia(
      directory,
      'marked.mp4',
      `${buildColorInput('000000')},drawbox=0:0:16:16:white:fill`,
      '-vf setsar=2',
      fastH264Options,
    );
    const bytes = readFileSync(await marked);
    const matrix = bytes.indexOf('tkhd') + 44;
    Object.entries({ 0: a, 4: b, 12: c, 16: d }).forEach(([offset, value]) =>
      bytes.writeInt32BE(value * 65536, matrix + +offset),
    );
    const path = join(directory, 'turned.mp4');
    writeFileSync(path, bytes);
    let info;
    const [frame] = await readAllFrames(path, { onInfo: (videoInfo) => (info = videoInfo) });
    expect([frame.width, frame.height, frame.pixelAspectRatio]).toEqual(
      a === 0 ? [48, 64, 0.5] : [64, 48, 2],
    );
    expect(
      pixelAt(frame, a + c > 0 ? 4 : frame.width - 4, b + d > 0 ? 4 : frame.height - 4)[0],
    ).toBeGreaterThan(200);
    expect(info).toMatchObject({ rotation, mirrored });
  });
  let marked;
});

describe('streams', () => {
  it.each(['mkv', 'ts', 'mp4'])('reads %s in small chunks', async (kind) => {
    const bytes = readFileSync(
      await renderMedia(
        directory,
        `piped.${kind}`,
        buildPatternInput({ seconds: 8, size: '160x120' }),
        fastH264Options,
        '-crf 5',
      ),
    );
    const chunks = Array.from({ length: Math.ceil(bytes.length / 999) }, (_, index) =>
      bytes.subarray(999 * index, 999 * index + 999),
    );
    expect(await readAllFrames(Readable.from(chunks))).toHaveLength(200);
  });

  it('gives frames before the stream ends, and destroys it when unsubscribed', async () => {
    const stream = new PassThrough();
    stream.write(
      readFileSync(
        await renderMedia(
          directory,
          'open.mkv',
          buildPatternInput({ seconds: 12, size: '160x120' }),
          fastH264Options,
          '-crf 5',
        ),
      ),
    );
    expect((await firstValueFrom(fromVideo(stream, quietOptions))).index).toBe(0);
    expect(stream.destroyed).toBe(true);
  });

  it('reports a stream that fails, is empty, or is used twice', async () => {
    await expectFailure(
      readAllFrames(createReadStream(join(directory, 'absent.mp4'))),
      'not-found',
      /does not exist/,
    );
    await expectFailure(readAllFrames(Readable.from([])), 'unreadable', /it is empty/);
    const video = fromVideo(createReadStream(clip), quietOptions);
    await lastValueFrom(video);
    await expectFailure(lastValueFrom(video), 'unreadable', /twice/);
  });
});

describe('probeVideo', () => {
  it('describes the video and the tracks', async () => {
    const info = await probeVideo(clip);
    expect(info).toMatchObject({
      container: 'mov',
      codec: 'h264',
      width: 64,
      height: 48,
      frameRate: 25,
      rotation: 0,
      hdr: null,
      interlaced: false,
      creationTime: '2020-01-02T03:04:05.000000Z',
      tracks: [
        { index: 0, kind: 'video', codec: 'h264' },
        { index: 1, kind: 'audio', codec: 'aac', language: null },
      ],
    });
    expect(info.duration).toBeCloseTo(2, 1);
    expect(Math.abs(info.frameCount - 50)).toBeLessThanOrEqual(1);
  });

  it('gives NTSC rates exactly, and null for an undeclared duration', async () => {
    const path = await renderMedia(
      directory,
      'live.mkv',
      buildFlashInput({ rate: '30000/1001' }),
      fastH264Options,
      '-live 1',
    );
    expect(await probeVideo(path)).toMatchObject({
      frameRate: 30000 / 1001,
      duration: null,
      frameCount: null,
    });
  });
});

describe('warnings', () => {
  it('reach process.emitWarning when there is no callback', async () => {
    const emitWarning = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    onTestFinished(() => emitWarning.mockRestore());
    const tags = '-x264-params transfer=arib-std-b67:colorprim=bt2020:colormatrix=bt2020nc';
    await lastValueFrom(
      fromVideo(await renderMedia(directory, 'hlg.mkv', buildColorInput('808080'), fastH264Options, tags)),
    );
    expect(emitWarning).toHaveBeenCalledWith(
      expect.stringMatching(/is HDR \(HLG\)/),
      expect.objectContaining({ type: 'RxFramesWarning' }),
    );
  });
});
