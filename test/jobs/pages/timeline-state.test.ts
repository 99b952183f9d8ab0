import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { getVisibleRange, initialTimelineState, reduceTimeline } from '../../../jobs/pages/timeline-state.ts';
import { createInitialState, reduceTrackReport } from '../../../jobs/track/page/state.ts';

const createTimes = (length) => Array.from({ length }, (_, index) => index / 10);
const times = createTimes(101);

describe('reduceTimeline', () => {
  const reduceAll = (...actions) =>
    actions.reduce((state, action) => reduceTimeline(times, state, action), initialTimelineState);
  const zoomAtMiddle = [
    { type: 'pointed', time: 5.04 },
    { type: 'zoomed', factor: 2 },
  ];

  it('zooms about the cursor, and back to the whole video', () => {
    expect(reduceAll(...zoomAtMiddle)).toMatchObject({ frameIndex: 50, viewport: { min: 2.5, max: 7.5 } });
    for (const action of [{ type: 'zoomReset' }, { type: 'zoomed', factor: 0.5 }])
      expect(reduceAll(...zoomAtMiddle, action).viewport).toEqual({ kind: 'all' });
  });

  it('pans to keep the cursor visible', () => {
    expect(reduceAll(...zoomAtMiddle, { type: 'cursorMoved', frameCount: Infinity })).toMatchObject({
      frameIndex: 100,
      viewport: { min: 5, max: 10 },
    });
  });

  it('zooms to a selection when it ends', () => {
    expect(
      reduceAll({ type: 'selectionChanged', selection: { min: 2, max: 4 } }, { type: 'selectionEnded' }),
    ).toEqual({
      frameIndex: 20,
      viewport: { kind: 'zoomed', min: 2, max: 4 },
      selection: null,
    });
  });

  it('keeps the cursor and a non-empty range within any video', async () => {
    const createNumber = (min, max) => fc.double({ min, max, noNaN: true });
    const action = fc.record({
      type: fc.constantFrom('pointed', 'cursorMoved', 'zoomed', 'panned', 'zoomReset'),
      time: createNumber(-5, 20),
      frameCount: fc.integer({ min: -200, max: 200 }),
      factor: createNumber(0.1, 100),
      seconds: createNumber(-20, 20),
    });
    await fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 100 }).map(createTimes),
        fc.array(action),
        (frameTimes, actions) => {
          const state = actions.reduce(
            (each, next) => reduceTimeline(frameTimes, each, next),
            initialTimelineState,
          );
          const { min, max } = getVisibleRange(frameTimes, state);
          expect(frameTimes[state.frameIndex]).toBeDefined();
          expect([min >= 0, max > min, max < frameTimes.at(-1) + 0.011]).toEqual([true, true, true]);
        },
      ),
    );
  });
});

describe('reduceTrackReport', () => {
  const data = { times, worlds: [{ times: times.slice(10, 40) }, { times: times.slice(60) }] };
  const reduceAll = (...actions) =>
    actions.reduce((state, action) => reduceTrackReport(data, state, action), createInitialState(data));
  const zoomScene = { type: 'sceneZoomed', factor: 2 };

  it("moves the cursor to a chosen world's first pose", () => {
    expect(reduceAll().timeline.frameIndex).toBe(10);
    expect(reduceAll({ type: 'worldChosen', worldIndex: 1 })).toMatchObject({
      timeline: { frameIndex: 60 },
      scene: { worldIndex: 1 },
    });
  });

  it('keeps the view until the cursor enters another world', () => {
    expect(reduceAll(zoomScene, { type: 'pointed', time: 5 }).scene).toMatchObject({
      worldIndex: 0,
      zoom: 2,
    });
    expect(reduceAll(zoomScene, { type: 'pointed', time: 7 }).scene).toMatchObject({
      worldIndex: 1,
      zoom: 1,
    });
  });

  it("zooms about the canvas's centre, and resets to the last preset", () => {
    const actions = [
      { type: 'viewReset', preset: 'top' },
      { type: 'scenePanned', movement: [10, -5] },
      zoomScene,
    ];
    expect(reduceAll(...actions).scene.pan).toEqual([20, -10]);
    expect(reduceAll(...actions, { type: 'viewReset' })).toEqual(reduceAll(actions[0]));
  });

  it('has no scene if nothing was tracked', () => {
    const empty = { times, worlds: [] };
    expect(reduceTrackReport(empty, createInitialState(empty), zoomScene).scene).toEqual({ kind: 'empty' });
  });
});
