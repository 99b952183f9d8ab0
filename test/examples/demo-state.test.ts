import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { initialBox, reduceBox } from '../../examples/browser/state/box-editor.ts';
import { initialState, reduceDemo } from '../../examples/browser/state/demo-state.ts';
import {
  describeBox,
  describePreview,
  describeSave,
  describeSourceError,
  describeTracking,
} from '../../examples/browser/state/descriptions.ts';

/** An action without fields may be given as its type. */
const reduceAll = (...actions) =>
  actions
    .flat()
    .reduce(
      (state, action) => reduceDemo(state, typeof action === 'string' ? { type: action } : action),
      initialState,
    );
const chooseFile = (name) => ({ type: 'fileChosen', file: new File([], name) });
const showFrame = (time, fields = {}) => ({
  type: 'frameShown',
  frame: { view: 'enhance', width: 200, height: 100, time, boxStates: {}, ...fields },
});
const setStrength = (strength) => ({ type: 'strengthChanged', strength });
const finishSave = (isPartial) => ({
  type: 'saveFinished',
  video: { file: new File([], 'out.mp4'), duration: 1.25, isPartial },
});
const playingFile = [chooseFile('a.mp4'), { type: 'durationRead', duration: 9 }, showFrame(5)];
const liveCamera = ['cameraChosen', showFrame(5)];
const loseCamera = {
  type: 'cameraStatusChanged',
  status: { dropped: 0, error: new Error('The camera was lost.') },
};
const choosePoster = { type: 'viewChosen', view: 'poster' };

describe('the source', () => {
  it('leaves nothing of itself behind', () => {
    const used = [
      playingFile,
      { type: 'previewWarned', message: 'HDR' },
      'boxStarted',
      'boxConfirmed',
      'saveStarted',
      finishSave(false),
    ].flat();
    const next = chooseFile('b.mp4');
    expect(reduceAll(used, next)).toEqual(reduceAll(next));
    expect(reduceAll(used, 'sourceClosed')).toEqual(initialState);
  });

  it('shows a failure without a frame, until the next source', () => {
    const failure = [playingFile, { type: 'sourceFailed', message: 'No video.' }].flat();
    expect([describeSourceError(reduceAll(failure)), reduceAll(failure).frame]).toEqual(['No video.', null]);
    expect(describeSourceError(reduceAll(failure, 'cameraChosen'))).toBe('');
  });

  it('reports a lost camera until it is back, and tracks no poster meanwhile', () => {
    const tracking = ['cameraChosen', choosePoster, showFrame(1, { view: 'poster', trackState: 'tracking' })];
    expect(describeTracking(reduceAll(tracking))).toBe('Tracking the poster.');
    const lost = reduceAll(tracking, loseCamera);
    expect([describeSourceError(lost), describeTracking(lost)]).toEqual([
      'The camera was lost. Trying again…',
      'There is no video.',
    ]);
    expect(
      describeSourceError(reduceDemo(lost, { type: 'cameraStatusChanged', status: { dropped: 0 } })),
    ).toBe('');
  });
});

describe("a file's preview", () => {
  it('keeps an exact run when it is paused', () => {
    const playing = reduceAll(playingFile);
    const paused = reduceDemo(playing, { type: 'playToggled' });
    expect(paused.source.run).toBe(playing.source.run);
    expect(describePreview(paused)).toMatch(/^This frame is shown as it will be saved/);
  });

  it('follows a change while paused with a draft, and then with a run from the start', () => {
    const drafted = [playingFile, 'playToggled', setStrength(0.5), showFrame(5)].flat();
    expect(reduceAll(drafted).source.run).toMatchObject({ startTime: 4.9, showTime: 5, isDraft: true });
    expect(reduceAll(drafted, 'previewEnded').source.run).toMatchObject({
      startTime: 0,
      showTime: 5,
      isDraft: false,
    });
    for (const actions of [[], ['previewEnded']])
      expect(describePreview(reduceAll(drafted, actions))).toMatch(/^Rendering/);
    expect(describePreview(reduceAll(drafted, 'previewEnded', showFrame(5)))).toMatch(/^This frame is shown/);
    expect(reduceAll(drafted, 'previewEnded', 'playToggled').source.run).toMatchObject({
      startTime: 4.9,
      isDraft: false,
    });
  });

  it('is approximate from a change while playing until the file starts again', () => {
    const changed = [playingFile, setStrength(0.5)].flat();
    expect(describePreview(reduceAll(changed))).toMatch(/approximate/);
    expect(reduceAll(changed, 'playToggled').source.run.isDraft).toBe(true);
    expect(reduceAll(changed, 'previewEnded').source).toMatchObject({ isExact: true, time: 0 });
  });
});

describe('saving', () => {
  it.each([
    [/^Saving a\.mp4…$/, [playingFile, 'saveStarted', 'saveStarted']],
    [/^Saved as $/, [playingFile, 'saveStarted', finishSave(false)]],
    [
      /^Stopped early\. Saved only the first 1\.3\ss of 9\.0\ss as $/,
      [playingFile, 'saveStarted', 'saveStopped', finishSave(true)],
    ],
    [/^Saving a\.mp4 was cancelled/, [playingFile, 'saveStarted', 'saveCancelled', finishSave(false)]],
    [/^Saving a\.mp4 was cancelled/, [playingFile, 'saveStarted', 'sourceClosed']],
    [/^Saving a\.mp4 was cancelled/, [playingFile, 'saveStarted', chooseFile('b.mp4')]],
    [/^Nothing was saved\. Full\.$/, [playingFile, 'saveStarted', { type: 'saveFailed', message: 'Full.' }]],
    [/^$/, [chooseFile('a.mp4'), 'saveStarted']],
    [/^$/, [playingFile, 'boxStarted', 'saveStarted']],
    [/^Recording…$/, [liveCamera, 'saveStarted', choosePoster]],
    [/^Finishing…$/, [liveCamera, 'saveStarted', 'sourceClosed']],
    [
      /^The camera was lost\. Recorded 1\.3\ss as $/,
      [liveCamera, 'saveStarted', loseCamera, finishSave(false)],
    ],
  ])('is described as %s', (expected, actions) => {
    expect(describeSave(reduceAll(...actions).save)).toMatch(expected);
  });

  it("locks the settings during a file's save, but not during a recording", () => {
    expect(reduceAll(playingFile, 'saveStarted', setStrength(0)).settings.strength).toBe(1);
    expect(reduceAll(liveCamera, 'saveStarted', setStrength(0)).settings.strength).toBe(0);
  });
});

describe('a box', () => {
  const drawBox = [
    'boxStarted',
    {
      type: 'boxDragged',
      corners: [
        [0.75, 2],
        [0.25, 0.5],
      ],
    },
    'boxConfirmed',
  ];

  it('is in pixels of the paused frame, and is tracked from there after a seek', () => {
    const state = reduceAll(playingFile, drawBox, { type: 'positionChanged', time: 8 });
    expect(state.settings.boxes).toEqual([{ id: 1, time: 5, left: 50, top: 50, width: 100, height: 50 }]);
    expect(state.source).toMatchObject({ isPlaying: false, run: { startTime: 4.9, showTime: 8 } });
  });

  it.each([
    [/s$/, showFrame(4)],
    [/: lost$/, showFrame(6, { boxStates: { 1: 'lost' } })],
    [/: ended at a cut$/, showFrame(6)],
  ])('is described as %s', (expected, action) => {
    const state = reduceAll(playingFile, drawBox, action);
    expect(describeBox(state, state.settings.boxes[0])).toMatch(expected);
  });

  it('stays within the frame, and never vanishes', async () => {
    const coordinate = fc.double({ min: -2, max: 2, noNaN: true });
    const point = fc.tuple(coordinate, coordinate);
    const action = fc.record({
      type: fc.constantFrom('boxDragged', 'boxMoved', 'boxResized'),
      step: point,
      corners: fc.tuple(point, point),
    });
    await fc.assert(
      fc.property(fc.array(action), (actions) => {
        const { left, top, width, height } = actions.reduce(reduceBox, initialBox);
        return (
          Math.min(left, top) >= 0 &&
          Math.min(width, height) >= 0.02 &&
          Math.max(left + width, top + height) <= 1 + 1e-9
        );
      }),
    );
  });
});
