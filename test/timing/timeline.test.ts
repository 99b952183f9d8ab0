import { describe, expect, it } from 'vitest';
import { SourceLink } from '../../src/timing/provenance.ts';
import { OutputTimeline } from '../../src/timing/timeline.ts';

const roundTime = (value) => Number(value.toFixed(6));

/** Each segment is `[start, firstTime, lastTime]`. */
const summarizeTimeline = ({ segments, duration, isSyncedToSources }) => ({
  segments: segments.map(({ start, firstTime, lastTime }) => [start, firstTime, lastTime].map(roundTime)),
  duration: roundTime(duration),
  isSyncedToSources,
});

describe('frames with an origin', () => {
  /** The frames of `source` from index `start` to `end`, exclusive, at 10 fps. */
  const createRange = (source, start, end) =>
    Array.from({ length: end - start }, (_, index) => {
      const time = (start + index) / 10;
      return { time, duration: 0.1, link: new SourceLink(source, time) };
    });
  const renumberFrames = (frames, step = 0.1) =>
    frames.map((frame, index) => ({ ...frame, time: index * step }));
  const addFrames = (frames) => {
    const timeline = new OutputTimeline(10);
    for (const frame of frames) timeline.addFrame(frame, frame.link);
    return timeline;
  };
  const [first, second] = [{ frameRate: 10 }, { frameRate: 10 }];

  it('last for their duration at the end of each source', () => {
    const holdLastFrame = (frames) => frames.with(-1, { ...frames.at(-1), duration: 3 });
    const frames = [first, second].flatMap((source) => holdLastFrame(createRange(source, 0, 3)));
    expect(summarizeTimeline(addFrames(frames))).toEqual({
      segments: [
        [0, 0, 0.2],
        [3.2, 0, 0.2],
      ],
      duration: 6.4,
      isSyncedToSources: true,
    });
  });

  it.each([0, -1, NaN, Infinity, 'long'])('last one interval if their duration is %s', (duration) => {
    expect(addFrames([{ ...createRange(first, 0, 1)[0], duration }]).duration).toBe(0.1);
  });

  it('do not keep a duration that a speed change has left stale', () => {
    const frames = renumberFrames(createRange(first, 0, 3)).map((frame) => ({ ...frame, duration: 5 }));
    expect(addFrames(frames).duration).toBeCloseTo(0.3);
  });

  it.each([
    ['skips forward', [first, 30, 40], [1, 3, 3.9]],
    ['replays a range', [first, 0, 10], [1, 0, 0.9]],
    ['switches to another source', [second, 5, 15], [1, 0.5, 1.4]],
  ])('start a segment at a cut that %s', (_name, range, expected) => {
    const frames = renumberFrames([
      ...createRange(first, 0, 10),
      ...createRange(...range),
      ...createRange(first, 50, 52),
    ]);
    expect(summarizeTimeline(addFrames(frames))).toMatchObject({
      segments: [[0, 0, 0.9], expected, [2, 5, 5.1]],
      isSyncedToSources: true,
    });
  });

  it('stay in one segment across a gap', () => {
    expect(addFrames([...createRange(first, 0, 2), ...createRange(first, 30, 32)]).segments).toHaveLength(1);
  });

  it.each([0.1, 0.5, 0.99, 1.01, 2, 30])('are retimed if their times are multiplied by %d', (factor) => {
    const timeline = addFrames(renumberFrames(createRange(first, 0, 50), 0.1 * factor));
    expect([timeline.isSyncedToSources, timeline.latest.segment]).toEqual([false, undefined]);
  });

  it('are retimed if they are interleaved, or resume after a pause', () => {
    const interleaved = createRange(first, 0, 5).flatMap((frame, index) => [
      frame,
      ...createRange(second, index, index + 1),
    ]);
    const paused = createRange(first, 0, 20).map((frame, index) => ({
      ...frame,
      time: frame.time + (index < 10 ? 0 : 2),
    }));
    expect([interleaved, paused].map((frames) => addFrames(frames).isSyncedToSources)).toEqual([
      false,
      false,
    ]);
  });

  it('keep their audio through any number of sources, of which only the first are recorded', () => {
    const timeline = addFrames(Array.from({ length: 500 }, () => createRange({}, 0, 1)[0]));
    expect(timeline.latest.segment.start).toBeCloseTo(49.9);
    expect([timeline.segments.length, timeline.isSyncedToSources]).toEqual([201, false]);
  });
});

/**
 * Plays sources of 20 frames from `start` through a lookahead of `lag` frames, and a stage that recreates each without
 * its origin.
 */
function runTimeline({ count = 1, start = 0, lag = 0, retime = (time) => time, lastFrameDuration = 0.1 }) {
  const timeline = new OutputTimeline(10);
  const waiting = [];
  const emitOldest = (link) => timeline.addFrame({ time: retime(waiting.shift()) }, link);
  for (let sourceIndex = 0; sourceIndex < count; sourceIndex++) {
    const source = { frameRate: 10 };
    for (let index = 0; index < 20; index++) {
      const time = start + index / 10;
      source.emitted = { first: start, last: time, lastDuration: index < 19 ? 0.1 : lastFrameDuration };
      if (waiting.push(time) > lag) emitOldest(new SourceLink(source, time, { isInferred: true }));
    }
    source.hasEnded = true;
  }
  while (waiting.length > 0) emitOldest(undefined);
  return summarizeTimeline(timeline);
}

describe('frames without an origin', () => {
  it.each([0, 5])('use their own time as the source timestamp, %i frames behind their source', (lag) => {
    expect(runTimeline({ count: 2, start: 7, lag })).toEqual({
      segments: [
        [0, 7, 8.9],
        [2, 7, 8.9],
      ],
      duration: 4,
      isSyncedToSources: true,
    });
  });

  it.each([
    ['count from 0', (time) => time - 7],
    ['have no times', () => 0],
  ])('follow their source from its first frame if they %s', (_name, retime) => {
    expect(runTimeline({ start: 7, retime })).toMatchObject({
      segments: [[0, 7, 8.9]],
      isSyncedToSources: true,
    });
  });

  it.each([
    [2, 0],
    [2, 5],
    [0.5, 0],
    [0.25, 5],
  ])('lose their audio if their times are multiplied by %d, %i frames behind', (factor, lag) => {
    expect(runTimeline({ lag, retime: (time) => factor * time }).isSyncedToSources).toBe(false);
  });

  it('end when their source does', () => {
    expect(runTimeline({ count: 2, lag: 5, lastFrameDuration: 3 }).duration).toBe(9.8);
  });
});
