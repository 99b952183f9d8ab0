import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AudioTimestampNormalizer } from '../../src/audio/audio-timestamps.ts';
import { ContinuousAudioTrack } from '../../src/audio/continuous-audio-track.ts';
import { AudioRingBuffer } from '../../src/audio/audio-ring-buffer.ts';

const sampleRate = 48_000;
const chunkSampleCount = 960;

/** 20 ms of audio whose sample value encodes the capture time, in tens of milliseconds from 1. */
const createChunk = (captureTime, time = captureTime) => ({
  time,
  samples: new Int16Array(2 * chunkSampleCount).fill(1 + Math.round(100 * captureTime)),
});
const createChunks = (seconds, createAt) =>
  Array.from({ length: 50 * seconds }, (_, index) => createAt(index / 50, index));

/**
 * Plays a track while the chunks arrive, each `delay` after its timestamp. Returns every 48th sample: one per
 * millisecond.
 */
async function playTrack(chunks, seconds, delay = 0) {
  const [buffer, track, waiting, output] = [
    new AudioRingBuffer(),
    new ContinuousAudioTrack(),
    [...chunks],
    [],
  ];
  track.setReader(buffer.createReader(0));
  let count = 0;
  for (let frame = 1; frame <= 25 * seconds; frame++) {
    while (waiting[0]?.time + delay <= frame / 25) buffer.addChunk(waiting.shift());
    for await (const samples of track.read(frame / 25, { isFinal: frame === 25 * seconds })) {
      for (let index = (48 - (count % 48)) % 48; index < samples.length / 2; index += 48)
        output.push(samples[2 * index]);
      count += samples.length / 2;
    }
  }
  expect(count).toBe(seconds * sampleRate);
  return output;
}

/** Over the samples that are not silent. */
const getMaxErrorMs = (output) =>
  output.reduce(
    (maxError, value, index) => (value ? Math.max(maxError, Math.abs(10 * value - index)) : maxError),
    0,
  );
const countSilentSamples = (output) => output.filter((value) => value === 0).length;

describe('ContinuousAudioTrack', () => {
  it.each([1.001, 0.999])(
    'keeps time without a gap when the samples come %f times too fast',
    async (speed) => {
      const output = await playTrack(
        createChunks(101, (time) => createChunk(time / speed)),
        100,
        -0.1,
      );
      expect([countSilentSamples(output), getMaxErrorMs(output)]).toEqual([
        0,
        expect.toSatisfy((error) => error <= 22),
      ]);
    },
  );

  it('has no gaps or cuts when timestamps jitter', async () => {
    const checkJitter = async (jitters) => {
      const output = await playTrack(
        createChunks(3, (time, index) => createChunk(time, index && time + jitters[index] / 1000)),
        2,
        -0.1,
      );
      expect(new Set(output).size).toBeGreaterThanOrEqual(100);
      expect(countSilentSamples(output)).toBe(0);
    };
    const jitters = fc.array(fc.integer({ min: -30, max: 30 }), { minLength: 150, maxLength: 150 });
    await fc.assert(fc.asyncProperty(jitters, checkJitter), { numRuns: 20 });
  });

  it('is silent for the length of an outage, and synchronized afterwards', async () => {
    const output = await playTrack(
      createChunks(9, (time) => createChunk(time)).filter(({ time }) => time < 2 || time >= 5),
      8,
    );
    expect([countSilentSamples(output), getMaxErrorMs(output)]).toEqual([3000, 10]);
  });

  it.each([
    [0.7, 700],
    [2.5, 4100],
  ])('waits for audio that arrives %f s after its video', async (delay, maxSilenceMs) => {
    const output = await playTrack(
      createChunks(20, (time) => createChunk(time)),
      20,
      delay,
    );
    expect(countSilentSamples(output)).toBeLessThanOrEqual(maxSilenceMs);
    expect(getMaxErrorMs(output)).toBe(10);
  });
});

describe('AudioRingBuffer', () => {
  const readChunkTimes = (buffer, time) => {
    const reader = buffer.createReader(time);
    return [reader.next(100), reader.next(100), reader.next(100)].map((chunk) => chunk?.time);
  };

  it('holds the last minute', () => {
    const buffer = new AudioRingBuffer();
    for (let time = 0; time <= 90; time++) buffer.addChunk(createChunk(time));
    expect([readChunkTimes(buffer, 0), readChunkTimes(buffer, 89.5)]).toEqual([
      [30, 31, 32],
      [89, 90, undefined],
    ]);
  });

  it('discards audio that a timestamp jump had put in the future', () => {
    const buffer = new AudioRingBuffer();
    for (const time of [1, 7, 2]) buffer.addChunk(createChunk(time));
    expect(readChunkTimes(buffer, 0)).toEqual([1, 2, undefined]);
  });
});

it("applies the video's PTS offset to a connection's audio, and uses arrival times for another time base", () => {
  const times = [];
  const normalizer = new AudioTimestampNormalizer(({ time }) => times.push(Number(time.toFixed(3))));
  for (const pts of [499, 499.99]) normalizer.pushChunk(createChunk(0, pts), 70);
  normalizer.recordFrame(500, 20, 70);
  for (const pts of [500.01, 9000, 9000.02]) normalizer.pushChunk(createChunk(0, pts), 70);
  expect(times).toEqual([19.99, 20.01, 20.03, 20.05]);
});
