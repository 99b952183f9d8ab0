import { createReadStream, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { fromVideo, readImage } from 'rxframes';
import { lastValueFrom, tap } from 'rxjs';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { FfmpegLog } from '../../../src/ffmpeg/log.ts';
import { NutReader } from '../../../src/ffmpeg/nut/reader.ts';
import { createSuiteDirectory } from '../../support/temporary-directory.ts';
import {
  buildBeepInput,
  buildPatternInput,
  createWarningLog,
  expectFailure,
  fastH264Options,
  quietOptions,
  readAllFrames,
  renderMedia,
  useHelperFfmpeg,
} from '../support/clips.ts';

useHelperFfmpeg();
afterEach(() => vi.restoreAllMocks());

const directory = createSuiteDirectory();
const pattern = buildPatternInput({ seconds: 6 });
const audio = buildBeepInput({ seconds: 6.5 });
const openGop = `${fastH264Options} -x264-params keyint=20:min-keyint=20:scenecut=0:open-gop=1:bframes=3:b-adapt=0`;
const variableRate = ['-vf', "select='lt(mod(n,37),9)+eq(mod(n,11),3)'", '-fps_mode', 'passthrough'];

const summarize = ({ time, duration, width, planes }) => ({
  time: +time.toFixed(5),
  duration: +duration.toFixed(4),
  width,
  pixels: Buffer.concat(planes.map(({ data }) => data)).toString('base64'),
});

const findDisplayedFrame = (frames, time) =>
  frames.findLast((frame) => frame.time <= time + 6e-4) ?? frames[0];

async function expectSameAsFullDecode(frames, input, times, options = {}) {
  const warnings = createWarningLog();
  const selected = await readAllFrames(input, { ...options, times, onWarning: warnings.onWarning });
  const expected = times.map((time) => findDisplayedFrame(frames, time));
  expect(selected.map(({ time }) => +time.toFixed(5))).toEqual(expected.map(({ time }) => +time.toFixed(5)));
  expect(selected.map(summarize)).toEqual(expected.map(summarize));
  expect(selected.map(({ index }) => index)).toEqual([...times.keys()]);
  return warnings.text();
}

/** Times at, just before and between frames. */
function createTimeArbitrary(frames) {
  return fc
    .tuple(fc.noBias(fc.nat(frames.length - 1)), fc.constantFrom(0, -0.002, 0.013))
    .map(([index, offset]) => Math.max(0, frames[index].time + offset));
}

describe('fromVideo with times', () => {
  let plainPath;
  beforeAll(async () => {
    plainPath = await renderMedia(directory, 'plain.mp4', pattern, audio, openGop);
  });

  const inputs = {
    'open GOPs in MP4': async () => plainPath,
    'a variable rate in Matroska': () => renderMedia(directory, 'vfr.mkv', pattern, variableRate, openGop),
    'an edit list': async () => {
      const uncutPath = await renderMedia(directory, 'uncut.mp4', pattern, fastH264Options, '-g 20');
      return renderMedia(directory, 'cut.mp4', ['-ss', '1.3', '-i', uncutPath], '-c copy');
    },
    'a late start': () =>
      renderMedia(
        directory,
        'late.mkv',
        audio,
        '-itsoffset 0.7',
        pattern,
        fastH264Options,
        '-fps_mode passthrough -g 30',
      ),
    'H.264 in MPEG-TS': () => renderMedia(directory, 'h264.ts', ['-i', plainPath], '-c copy'),
    'interlaced MPEG-2 in MPEG-TS': () =>
      renderMedia(
        directory,
        'mpeg2.ts',
        pattern,
        audio,
        '-vf setfield=tff -c:v mpeg2video -bf 2 -flags +ilme+ildct',
      ),
    'B-frames in AVI': () => renderMedia(directory, 'mpeg4.avi', pattern, '-c:v mpeg4 -bf 2 -g 15'),
    '29.97 frames a second in FLV': () =>
      renderMedia(directory, 'ntsc.flv', buildPatternInput({ seconds: 6, rate: '30000/1001' }), openGop),
  };

  it.each(Object.keys(inputs))('gives the frames of a full decode, for %s', async (name) => {
    const path = await inputs[name]();
    const frames = await readAllFrames(path);
    const time = createTimeArbitrary(frames);
    const readFrame = vi.spyOn(NutReader.prototype, 'readFrame');
    await fc.assert(
      fc.asyncProperty(fc.array(time, { minLength: 1, maxLength: 3 }), async (times) => {
        readFrame.mockClear();
        expect(await expectSameAsFullDecode(frames, path, times)).toBe('');
        expect(readFrame.mock.calls.length).toBeLessThanOrEqual(times.length + 1);
      }),
      { numRuns: 5, endOnFailure: true, examples: [[[0]], [[frames.at(-1).time]]] },
    );
  });

  it('keeps the order of many unsorted and repeated times, and converts as a full decode does', async () => {
    const options = { format: 'rgb24', size: { width: 32 } };
    const times = Array.from({ length: 80 }, (_, index) => ((index * 37) % 59) / 10);
    await expectSameAsFullDecode(await readAllFrames(plainPath, options), plainPath, times, options);
  });

  it('takes more times than fit in one command line', async () => {
    const times = Array.from({ length: 600 }, (_, index) => index / 101);
    await expectSameAsFullDecode(await readAllFrames(plainPath), plainPath, times);
  });

  it('seeks between distant times, and decodes on between close ones', async () => {
    const input = '-f lavfi -i testsrc2=size=640x360:rate=25:duration=1';
    const unit = await renderMedia(directory, 'unit.mp4', input, '-c:v libx264 -preset ultrafast');
    const path = await renderMedia(directory, 'long.mp4', ['-stream_loop', '59', '-i', unit], '-c copy');
    const write = vi.spyOn(FfmpegLog.prototype, 'write');
    await readAllFrames(path, { times: [10.2, 10.4, 10.6, 50.2] });
    const log = write.mock.calls.join('');
    expect(log.match(/frame:0 +pts:/g)).toHaveLength(2);
    expect(log.match(/frame:\d+ +pts:/g).length).toBeLessThan(200);
  });

  it('reads a stream, of which only the selected frames cross the pipe', async () => {
    const path = await renderMedia(directory, 'stream.ts', ['-i', plainPath], '-c copy');
    const frames = await readAllFrames(path);
    const readFrame = vi.spyOn(NutReader.prototype, 'readFrame');
    await expectSameAsFullDecode(frames, createReadStream(path), [4, 1, 4, 2.5]);
    expect(readFrame).toHaveBeenCalledTimes(4);
  });

  it('repairs the timestamps of joined recordings, in a file and in a stream', async () => {
    const part = readFileSync(
      await renderMedia(directory, 'part.ts', buildPatternInput({ seconds: 2 }), fastH264Options),
    );
    const path = join(directory, 'joined.ts');
    writeFileSync(path, Buffer.concat([part, part, part]));
    const frames = await readAllFrames(path);
    for (const input of [path, createReadStream(path)])
      await expectSameAsFullDecode(frames, input, [5, 0.5, 3.1]);
  });

  it('scales the frames after a change of size to the first size', async () => {
    const parts = [];
    for (const size of ['64x48', '96x64']) {
      const input = buildPatternInput({ seconds: 2, size });
      parts.push(
        readFileSync(await renderMedia(directory, `${size}.h264`, input, fastH264Options, '-g 10 -bf 0')),
      );
    }
    const rawPath = join(directory, 'sizes.h264');
    writeFileSync(rawPath, Buffer.concat(parts));
    const path = await renderMedia(directory, 'sizes.mp4', ['-r', '25', '-i', rawPath], '-c copy');
    await expectSameAsFullDecode(await readAllFrames(path), path, [3.5]);
  });

  it('reads an image sequence and a GIF', async () => {
    const sequence = await renderMedia(directory, '%02d.png', buildPatternInput());
    await expectSameAsFullDecode(await readAllFrames(sequence), sequence, [0.31, 0.1, 0.1]);
    const gif = await renderMedia(directory, 'animation.gif', buildPatternInput());
    await expectSameAsFullDecode(await readAllFrames(gif), gif, [0.39, 0.1]);
  });

  it('holds the last frame while the audio lasts, and fails after the frames before a later time', async () => {
    const frameTimes = [];
    const frames = fromVideo(plainPath, { ...quietOptions, times: [1, 6.2, 6.4, 60, 2] });
    const done = lastValueFrom(frames.pipe(tap(({ time }) => frameTimes.push(time))));
    await expectFailure(done, 'no-frames', /has no frame at 60 s: it ends at 6\.5\d? s/);
    expect(frameTimes).toEqual([1, 5.96, 5.96]);
  });

  it('reports a time that a truncated file lacks', async () => {
    const bytes = readFileSync(await renderMedia(directory, 'whole.mkv', pattern, openGop));
    const path = join(directory, 'truncated.mkv');
    writeFileSync(path, bytes.subarray(0, bytes.length / 2));
    await expectFailure(readAllFrames(path, { times: [5.5] }), 'truncated', /is truncated/);
  });

  it('gives readImage the frame at a time', async () => {
    const expected = findDisplayedFrame(await readAllFrames(plainPath), 3.33);
    expect(summarize(await readImage(plainPath, { ...quietOptions, time: 3.33 }))).toEqual(
      summarize(expected),
    );
    await expect(readImage(plainPath, { time: -1 })).rejects.toThrow(/Expected time to be/);
  });

  it.each([
    [{ times: [] }, /times to be an array/],
    [{ times: 3 }, /times to be an array/],
    [{ times: [1, NaN] }, /times\[1\] to be/],
    [{ times: [-1] }, /times\[0\] to be/],
    [{ times: [1], start: 1 }, /start to be left out/],
  ])('rejects %o', (options, message) => {
    expect(() => fromVideo('film.mp4', options)).toThrow(message);
  });
});
