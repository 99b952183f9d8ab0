import { ALL_FORMATS, AudioSampleSink, BlobSource, Input } from 'mediabunny';
import { iterate } from 'rxframes';
import { fromVideo, readImage, toVideo } from 'rxframes/browser';
import { deflicker, mapAsync, resample } from 'rxframes/operators';
import { frameSequence, meanLuma, pixelAt, solidFrame } from 'rxframes/testing';
import { concat, concatWith, from, filter, lastValueFrom, map, tap, throwError, timer } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { blue, loadClip, expectColor, isFirefox, readAll, red } from './support/clips.ts';

const onWarning = () => undefined;
const writeVideo = (frames, output, options = {}) =>
  lastValueFrom(frames.pipe(toVideo(output, { onWarning, ...options })));

/** When each flash and each beep begins, in seconds. */
async function findFlashesAndBeeps(file) {
  const getOnsets = (values) => values.filter((time, index) => index === 0 || time - values[index - 1] > 0.5);
  const flashes = (await readAll(file)).filter((frame) => meanLuma(frame) > 200).map(({ time }) => time);
  const input = new Input({ source: new BlobSource(file), formats: ALL_FORMATS });
  const loudTimes = [];
  for await (const sample of new AudioSampleSink(await input.getPrimaryAudioTrack()).samples()) {
    const first = sample
      .toAudioBuffer()
      .getChannelData(0)
      .findIndex((value) => value > 0.3);
    if (first >= 0) loudTimes.push(sample.timestamp + first / sample.sampleRate);
    sample.close();
  }
  return { flashes: getOnsets(flashes), beeps: getOnsets(loudTimes) };
}

async function expectSignalsAt(file, times) {
  const { flashes, beeps } = await findFlashesAndBeeps(file);
  expect([flashes.length, beeps.length]).toEqual([times.length, times.length]);
  times.forEach((time, index) => {
    expect(Math.abs(flashes[index] - time)).toBeLessThan(0.025);
    expect(Math.abs(beeps[index] - flashes[index])).toBeLessThan(0.025);
  });
}

describe('fromVideo', () => {
  it.each(['plain.mp4', 'plain.webm'])(
    'gives every frame of %s at its time, in its colours',
    async (name) => {
      const frames = await readAll(loadClip(name));
      expect(frames.map(({ index, time }) => [index, time - frames[0].time])).toEqual(
        Array.from({ length: 75 }, (_, index) => [index, expect.closeTo(index / 25, 3)]),
      );
      expect(frames.map(({ duration }) => duration)).toEqual(Array(75).fill(expect.closeTo(1 / 25, 3)));
      expectColor(pixelAt(frames[1], 100, 80), red);
      expectColor(pixelAt(frames[1], 10, 10), blue);
    },
  );

  it.skipIf(isFirefox)('keeps the YUV, and treats small untagged video as BT.601', async () => {
    const [frame] = await readAll(loadClip('untagged.mp4'));
    expect(frame).toMatchObject({ format: 'yuv420p', colorMatrix: 'bt601' });
    expectColor(pixelAt(frame, 100, 80), red);
  });

  it('applies the display rotation', async () => {
    const [frame] = await readAll(loadClip('turned.mp4'), { duration: 0.01, format: 'rgb24' });
    expect(frame).toMatchObject({ width: 120, height: 160, format: 'rgb24', pixelAspectRatio: 1 });
    expectColor(pixelAt(frame, 10, 150), blue);
  });

  it('trims, and keeps a long frame that is on screen at the start', async () => {
    const readTimes = async (name, options) =>
      (await readAll(loadClip(name), options)).map(({ time }) => time);
    expect(await readTimes('plain.mp4', { start: 0.99, duration: 0.1 })).toEqual(
      [1, 1.04, 1.08].map((time) => expect.closeTo(time)),
    );
    expect(await readTimes('uneven.mp4', { start: 1, duration: 1 })).toEqual([1]);
  });

  it.each(['plain.mp4', 'uneven.mp4', 'plain.webm'])(
    'gives the frames of %s at given times',
    async (name) => {
      const frames = await readAll(loadClip(name));
      const times = [2.03, 0, 1, 1, 2.99, 0.39];
      const summarize = (frame) => [frame.time, meanLuma(frame)];
      const expected = times.map(
        (time) => frames.findLast((frame) => frame.time <= time + 6e-4) ?? frames[0],
      );
      expect((await readAll(loadClip(name), { times })).map(summarize)).toEqual(expected.map(summarize));
      await expect(readAll(loadClip(name), { times: [60] })).rejects.toMatchObject({ code: 'no-frames' });
    },
  );

  it('reads a URL, and waits for a slow reader', async () => {
    let decodedCount = 0;
    for await (const { index } of iterate(
      fromVideo(URL.createObjectURL(loadClip('plain.mp4'))).pipe(tap(() => decodedCount++)),
    )) {
      await lastValueFrom(timer(100));
      if (index === 3) break;
    }
    expect(decodedCount).toBeLessThan(20);
  });

  it.each(['late.mp4', 'late.mkv', 'plain.ts'])(
    'reads %s, which starts late, with its duration',
    async (name) => {
      const onInfo = vi.fn();
      expect(await readAll(loadClip(name), { onInfo })).toHaveLength(75);
      expect(onInfo.mock.lastCall[0].duration).toBeCloseTo(3, 0);
    },
  );

  it('reads a Matroska file whose subtitles outlast its video', async () => {
    const file = loadClip('long-subtitle.mkv');
    for (const input of [file, URL.createObjectURL(file)]) expect(await readAll(input)).toHaveLength(75);
  });

  it('reads H.264 whose NAL units share a length prefix', async () => {
    const bytes = await loadClip('turned.mp4').bytes();
    const view = new DataView(bytes.buffer);
    // The first sample is x264's SEI message and then the IDR slice.
    const seiOffset = new TextDecoder('latin1').decode(bytes).indexOf('mdat') + 4;
    const sliceOffset = seiOffset + 4 + view.getUint32(seiOffset);
    expect([bytes[seiOffset + 4] & 31, bytes[sliceOffset + 4] & 31]).toEqual([6, 5]);
    view.setUint32(seiOffset, sliceOffset - seiOffset + view.getUint32(sliceOffset));
    view.setUint32(sliceOffset, 1);
    const summarize = (frame) => [frame.time.toFixed(4), frame.width, meanLuma(frame)];
    expect((await readAll(new Blob([bytes]))).map(summarize)).toEqual(
      (await readAll(loadClip('turned.mp4'))).map(summarize),
    );
  });

  it.each([
    ['sound.mp4', /has no video, only audio/],
    ['mpeg2.ts', /has no H\.264 or HEVC video/],
    ['prores.mov', /cannot decode the ProRes video/],
    ['no-key-frame.mp4', /has no key frame/],
  ])('names the cause of its failure on %s', async (name, message) => {
    await expect(readAll(loadClip(name))).rejects.toThrow(message);
  });

  it.each([
    ['truncated', () => loadClip('late.mkv').slice(0, loadClip('late.mkv').size * 0.6)],
    ['unsupported-codec', () => loadClip('prores.mov')],
    ['no-video', () => loadClip('sound.mp4')],
    ['unreadable', () => new File(['text'], 'notes.mp4')],
    ['not-found', () => '/missing.mp4'],
    ['truncated', () => loadClip('plain.mp4').slice(0, loadClip('plain.mp4').size * 0.6)],
    ['truncated', () => loadClip('plain.webm').slice(0, loadClip('plain.webm').size * 0.4)],
  ])('fails with %s', async (code, input) => {
    await expect(readAll(input()).then(({ length }) => length)).rejects.toMatchObject({
      name: 'VideoError',
      code,
    });
  });
});

describe('toVideo', () => {
  it.each([
    ['plain.webm', 'out.webm'],
    ['plain.mp4', 'out.mp4'],
    ['plain.mp4', 'out.webm'],
    ['plain.webm', 'out.mp4'],
  ])('keeps the frames, colours and audio of %s in %s', async (name, output) => {
    const { file, frames, duration } = await writeVideo(
      fromVideo(loadClip(name)).pipe(deflicker({ strength: 0 })),
      output,
    );
    expect([file.name, frames, duration]).toEqual([output, 75, expect.closeTo(3, 1)]);
    const read = await readAll(file);
    expect(read).toHaveLength(75);
    expectColor(pixelAt(read[10], 100, 80), red, 10);
    await expectSignalsAt(file, [2]);
  });

  it('keeps variable frame timing', async () => {
    const readTimes = async (file) => (await readAll(file)).map(({ time }) => Math.round(1000 * time));
    expect(await readTimes((await writeVideo(fromVideo(loadClip('uneven.mp4')), 'out.mp4')).file)).toEqual(
      await readTimes(loadClip('uneven.mp4')),
    );
  });

  it('keeps the audio synchronized through trims, concatenation and resampling', async () => {
    const readPart = (start) => fromVideo(loadClip('plain.mp4'), { start, duration: 1 });
    await expectSignalsAt(
      (await writeVideo(concat(readPart(1.6), readPart(1.2)), 'out.mp4')).file,
      [0.4, 1.8],
    );
    await expectSignalsAt((await writeVideo(readPart(1.6).pipe(resample(50)), 'out.webm')).file, [0.4]);
  });

  it('keeps the audio synchronized across a cut within one source', async () => {
    const frames = fromVideo(loadClip('plain.webm')).pipe(
      filter(({ time }) => time < 0.59 || time > 1.59),
      map((frame) => (frame.time < 1 ? frame : { ...frame, time: frame.time - 1 })),
    );
    await expectSignalsAt((await writeVideo(frames, 'out.webm')).file, [1]);
  });

  it('warns when the audio cannot follow retimed frames', async () => {
    const warn = vi.fn();
    await writeVideo(
      fromVideo(loadClip('plain.webm')).pipe(map((frame) => ({ ...frame, time: frame.time / 2 }))),
      'out.webm',
      { onWarning: warn },
    );
    expect(warn).toHaveBeenCalledWith(expect.objectContaining({ code: 'dropped', reason: 'retimed' }));
  });

  it('writes to a stream, and to a file that a failure leaves as it was', async () => {
    const frames = from(
      frameSequence(Array(5).fill(solidFrame(red, { width: 64, height: 48, format: 'rgb24' }))),
    );
    const { readable, writable } = new TransformStream();
    const [bytes] = await Promise.all([
      new Response(readable).blob(),
      writeVideo(frames, writable, { container: 'webm' }),
    ]);
    expectColor(pixelAt((await readAll(bytes))[4], 9, 9), red, 10);

    const handle = await (await navigator.storage.getDirectory()).getFileHandle('out.webm', { create: true });
    expect(await readAll((await writeVideo(frames, handle)).file)).toHaveLength(5);
    const failing = frames.pipe(
      concatWith(
        frames,
        throwError(() => new Error('mine')),
      ),
    );
    await expect(writeVideo(failing, handle)).rejects.toThrow('mine');
    expect(await readAll(await handle.getFile())).toHaveLength(5);
  });

  it('finishes what it has when its signal aborts', async () => {
    const controller = new AbortController();
    const frames = fromVideo(loadClip('plain.webm')).pipe(
      tap(({ index }) => index === 10 && controller.abort()),
    );
    const result = await writeVideo(frames, 'out.webm', { signal: controller.signal });
    expect(result).toMatchObject({ partial: true, frames: 10 });
    expect(await readAll(result.file)).toHaveLength(10);
  });

  it('reports its progress through the requested range, and 1 only for a whole video', async () => {
    const recordProgress = async (lastIndex) => {
      const [reports, controller] = [[], new AbortController()];
      const frames = fromVideo(loadClip('plain.webm'), { start: 1, duration: 0.4 }).pipe(
        // Longer than the interval between reports.
        mapAsync((frame) => (frame.index === 5 ? timer(150).pipe(map(() => frame)) : frame)),
        tap(({ index }) => index === lastIndex && controller.abort()),
      );
      await writeVideo(frames, 'out.webm', {
        signal: controller.signal,
        onProgress: (each) => reports.push(each),
      });
      return reports;
    };
    const reports = await recordProgress(Infinity);
    expect(reports.length).toBeGreaterThan(2);
    for (const { frames, fraction } of reports.slice(0, -1))
      expect(fraction).toBeCloseTo((frames - 1) / 10, 1);
    expect(reports.at(-1)).toMatchObject({ frames: 10, fraction: 1 });
    expect((await recordProgress(8)).at(-1).fraction).toBeLessThan(1);
  });

  it('rejects what it cannot write', async () => {
    expect(() => toVideo('out.avi')).toThrow(/extension to be one of/);
    await expect(
      writeVideo(fromVideo(loadClip('plain.webm')), 'out.webm', { codec: 'h264' }),
    ).rejects.toMatchObject({
      code: 'unsupported-codec',
    });
    await expect(writeVideo(from([]), 'out.webm')).rejects.toMatchObject({ code: 'no-frames' });
  });
});

describe('readImage', () => {
  it('reads the frame of a video at a time', async () => {
    const file = loadClip('plain.mp4');
    for (const input of [file, await file.bytes(), URL.createObjectURL(file)]) {
      const frame = await readImage(input, { time: 2.05, format: 'rgb24' });
      expect(frame).toMatchObject({ time: expect.closeTo(2.04), format: 'rgb24' });
      expect(meanLuma(frame)).toBeGreaterThan(200);
    }
    await expect(readImage(file, { time: 60 })).rejects.toMatchObject({ code: 'no-frames' });
    await expect(readImage(new OffscreenCanvas(1, 1), { time: 0 })).rejects.toMatchObject({
      code: 'invalid-option',
    });
  });

  it('reads a file, its bytes and its URL', async () => {
    const file = loadClip('still.png');
    for (const input of [file, await file.arrayBuffer(), URL.createObjectURL(file)]) {
      const frame = await readImage(input);
      expect(frame).toMatchObject({ width: 160, height: 120, format: 'rgb24' });
      expectColor(pixelAt(frame, 10, 10), blue);
    }
    await expect(readImage(new Blob(['text']))).rejects.toMatchObject({ code: 'unreadable' });
  });
});
