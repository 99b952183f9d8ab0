import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ffmpegFilter, fromVideo } from 'rxframes';
import { resample } from 'rxframes/operators';
import { identity, lastValueFrom, map, pipe, take, toArray } from 'rxjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { hasQuirk } from '../../src/ffmpeg/compatibility.ts';
import { chooseFfmpeg } from '../../src/ffmpeg/locate.ts';
import { queryBuild } from '../../src/ffmpeg/version.ts';
import { createSuiteDirectory, createTemporaryDirectory } from '../support/temporary-directory.ts';
import {
  buildBeepInput,
  expectClose,
  buildPatternInput,
  fastH264Options,
  readAllFrames,
  renderMedia,
  transcode,
} from './support/clips.ts';
import { decodeReferenceAudio, decodeReferenceVideo } from './support/playback.ts';

const directory = createSuiteDirectory();
const createOutputPath = (extension) => join(createTemporaryDirectory(), `out.${extension}`);
const getTimes = (frames) => frames.map(({ time }) => time);
const parseDuration = ({ description }) => Number(/Duration: 00:00:([\d.]+)/.exec(description)[1]);

describe('a trim through a held frame', () => {
  let screen, allFrames;
  beforeAll(async () => {
    const holdFilter = '-vf select=lt(t\\,0.1)+between(t\\,9\\,9.1) -vsync passthrough';
    screen = await renderMedia(
      directory,
      'screen.mp4',
      buildPatternInput({ seconds: 12 }),
      buildBeepInput({ onset: 5, seconds: 12 }),
      holdFilter,
      fastH264Options,
      '-bf 0',
    );
    allFrames = await readAllFrames(screen);
  });

  it.each([
    [4, 5.05, [4, 9, 9.04], 2],
    [4, 3, [4], 2],
    [11, 1, [11], 5],
  ])(
    'from %d s for %d begins with the frame that was on screen',
    async (start, duration, times, expectedIndex) => {
      const frames = await readAllFrames(screen, { start, duration });
      expectClose(getTimes(frames), times, 1e-6);
      expect(frames[0].planes).toEqual(allFrames[expectedIndex].planes);
    },
  );

  it.each([
    [0.04, 6, 'mp4'],
    [4, 3, 'mkv'],
  ])('from %d s lasts %d s in %s, with the audio', async (start, duration, kind) => {
    const result = await transcode(screen, createOutputPath(kind), { read: { start, duration } });
    const [frames, audio] = await Promise.all([
      readAllFrames(result.path),
      decodeReferenceAudio(result.path),
    ]);
    const videoEnd = frames.at(-1).time + frames.at(-1).duration;
    expectClose([result.duration, videoEnd, audio.end], [duration, duration, duration], 0.04);
    expect(audio.start + audio.samples.findIndex((sample) => sample > 0.3) / 8000).toBeCloseTo(5 - start, 1);
  });
});

describe('the last frame', () => {
  it.each([
    [-1, undefined],
    [2, 2],
  ])('of a GIF keeps its delay, and -loop %i is kept', async (loop, loopCount) => {
    const input = await renderMedia(
      directory,
      `held${loop}.gif`,
      buildPatternInput({ rate: 10 }),
      `-final_delay 300 -loop ${loop}`,
    );
    const bytes = readFileSync((await transcode(input, createOutputPath('gif'))).path);
    const delays = [...bytes.toString('hex').matchAll(/21f904..(....)..002c/g)];
    expect(delays.map(([, delay]) => Buffer.from(delay, 'hex').readUInt16LE())).toEqual([10, 10, 10, 300]);
    const extension = bytes.indexOf('NETSCAPE2.0');
    expect(extension < 0 ? undefined : bytes.readUInt16LE(extension + 13)).toBe(loopCount);
  });

  describe('that is held', () => {
    let input;
    beforeAll(async () => {
      input = await renderMedia(directory, 'held.gif', buildPatternInput({ rate: 10 }), '-final_delay 300');
    });
    const getDurations = (frames) => frames.map(({ duration }) => duration);

    it.each([
      ['mp4', 'cannotSetPacketDuration'],
      ['mov', 'cannotSetPacketDuration'],
      ['mkv', 'omitsMatroskaFrameDuration'],
      ['webm', 'omitsMatroskaFrameDuration'],
    ])(
      'keeps its duration in %s, and is repeated only if ffmpeg cannot store that',
      async (extension, quirk) => {
        const { path, frames } = await transcode(input, createOutputPath(extension));
        const video = await decodeReferenceVideo(path);
        expect([frames, parseDuration(video)]).toEqual([4, 3.3]);
        const isRepeated = hasQuirk(await queryBuild(chooseFfmpeg({}, () => undefined).path), quirk);
        const expected = isRepeated ? [0.1, 0.1, 0.1, 2.9, 0.1] : [0.1, 0.1, 0.1, 3];
        expect(video.times).toHaveLength(expected.length);
        expectClose(getDurations(await readAllFrames(path)), expected, 0.002);
      },
    );

    it('keeps its duration, and no frame is added, in an MP4 with B-frames and copied audio', async () => {
      const silent = await transcode(input, createOutputPath('mp4'), { through: resample(10) });
      const withAudio = await renderMedia(
        directory,
        'audio.mp4',
        ['-i', silent.path],
        buildBeepInput({ seconds: 5 }),
        '-c:v copy',
      );
      const holdLastFrame = map((frame) => (frame.index === 32 ? { ...frame, duration: 1.8 } : frame));
      const { path } = await transcode(withAudio, createOutputPath('mp4'), { through: holdLastFrame });
      const frames = await readAllFrames(path);
      expectClose(getDurations(frames), [...Array(32).fill(0.1), 1.8], 0.002);
      expect((await decodeReferenceAudio(path)).samples).toEqual(
        (await decodeReferenceAudio(withAudio)).samples,
      );
    });

    it.each([
      ['fromVideo', identity, [0.1, 0.1, 0.1, 3]],
      ['resample', resample(2), Array(7).fill(0.5)],
      ['a filter', ffmpegFilter('hflip'), [0.1, 0.1, 0.1, 3]],
      ['a filter that drops frames', ffmpegFilter('select=n-1'), [0.2, 0.1, 3]],
      ['a filter that changes the speed', pipe(ffmpegFilter('setpts=PTS/2'), take(3)), [0.05, 0.05, 0.05]],
    ])('and all others have their duration after %s', async (_name, operator, expected) => {
      expectClose(
        getDurations(await lastValueFrom(fromVideo(input).pipe(operator, toArray()))),
        expected,
        0.002,
      );
    });
  });
});

describe('the start option', () => {
  it.each([
    ['ts', `${fastH264Options} -sc_threshold 0`],
    ['mpg', '-c:v mpeg2video -sc_threshold 1000000000'],
  ])('is honoured in %s however sparse the key frames', async (kind, codec) => {
    const rate = kind === 'ts' ? 5 : 25;
    const input = await renderMedia(
      directory,
      `rare.${kind}`,
      buildPatternInput({ seconds: 24, rate, size: '32x32' }),
      codec,
      '-g 600',
    );
    const [allFrames, trimmedFrames] = await Promise.all([
      readAllFrames(input),
      readAllFrames(input, { start: 23, duration: 0.4 }),
    ]);
    const getTimeAndPlanes = ({ time, planes }) => ({ time, planes });
    expect(trimmedFrames.map(getTimeAndPlanes)).toEqual(
      allFrames.slice(23 * rate, 23.4 * rate).map(getTimeAndPlanes),
    );
  });
});

describe('an edit list', () => {
  it('trims the same audio in a container without edit lists', async () => {
    const plain = await renderMedia(
      directory,
      'plain.mp4',
      buildPatternInput({ seconds: 2 }),
      buildBeepInput({ onset: 0.5 }),
      fastH264Options,
    );
    const trimmed = await renderMedia(directory, 'trimmed.mp4', '-ss 1', ['-i', plain], '-c copy');
    const { samples, start, end } = await decodeReferenceAudio(
      (await transcode(trimmed, createOutputPath('mkv'))).path,
    );
    expectClose([start, end, Math.max(...samples)], [0, 1, 0], 0.05);
  });
});

describe('a local playlist without EXT-X-ENDLIST', () => {
  it('is read from its start to its end, also through a master playlist', async () => {
    const playlistDirectory = createTemporaryDirectory();
    const segments = '-g 5 -hls_time 0.2 -hls_list_size 0 -hls_flags omit_endlist';
    const list = await renderMedia(
      playlistDirectory,
      'list.m3u8',
      buildPatternInput({ seconds: 2 }),
      fastH264Options,
      segments,
    );
    writeFileSync(
      join(playlistDirectory, 'master.m3u8'),
      '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1000\nlist.m3u8\n',
    );
    for (const path of [list, join(playlistDirectory, 'master.m3u8')])
      expect(await readAllFrames(path)).toHaveLength(50);
  });
});
