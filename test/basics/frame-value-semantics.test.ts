import {
  applyGrade,
  BoundingSphere,
  PinholeCamera,
  PlanarTarget,
  equalizeHistogram,
  fitGrade,
  GradeFitter,
  type Frame,
} from 'rxframes';
import {
  autoCorrect,
  clahe,
  deflicker,
  detectCuts,
  equalize,
  histogram,
  matchColor,
  trackPose,
} from 'rxframes/operators';
import { frameSequence, texturedFrame } from 'rxframes/testing';
import { BehaviorSubject, from, map, pipe, tap } from 'rxjs';
import { describe, expect, it } from 'vitest';

const createImage = (seed, format = 'rgb24') => texturedFrame({ seed, format, width: 64, height: 48 });
const cloneFrame = (frame): Frame => structuredClone(frame);
const overwritePixels = ({ planes }) => planes.forEach(({ data }) => data.fill(9));

/** As Vue's `reactive`: every object that is reached is wrapped, except typed arrays. */
const wrapInProxy = (value) =>
  typeof value !== 'object' || value === null || ArrayBuffer.isView(value)
    ? value
    : new Proxy(value, { get: (target, key, receiver) => wrapInProxy(Reflect.get(target, key, receiver)) });

function freezeFrame(frame) {
  Object.freeze(frame.planes).forEach(Object.freeze);
  return Object.freeze(frame);
}

/** The samples of each frame at the time of its emission. */
function collectSamples(frames, operator, afterEach?) {
  const samples = [];
  from(frames)
    .pipe(operator)
    .subscribe((frame: Frame & { cut?: boolean }) => {
      samples.push([frame.cut, ...frame.planes.map(({ data }) => Buffer.from(data).toString('base64'))]);
      afterEach?.(frame);
    });
  expect(samples).toHaveLength(frames.length);
  return samples;
}

describe.each(['gray', 'rgb24', 'yuv420p'])('in %s', (format) => {
  const reference = createImage(7);
  const createClip = () => frameSequence([1, 1, 1, 2, 2, 3].map((seed) => createImage(seed, format)));

  it('a grade is fitted to the pixels that a frame has now', () => {
    const frame = createImage(1, format);
    const before = fitGrade(frame, reference);
    equalizeHistogram(frame, { target: frame });
    expect(fitGrade(frame, reference)).toEqual(fitGrade(cloneFrame(frame), reference));
    expect(fitGrade(frame, reference)).not.toEqual(before);
  });

  it('a graded frame stays as it is when its source is overwritten', () => {
    const frame = createImage(1, format);
    const grade = fitGrade(frame, reference, { method: 'histogram' });
    const [expected, graded] = [cloneFrame(applyGrade(frame, grade)), applyGrade(frame, grade)];
    overwritePixels(frame);
    expect(graded).toEqual(expected);
  });

  it('a fitter keeps the reference that it was given', () => {
    const [frame, referenceCopy] = [createImage(1, format), cloneFrame(reference)];
    const fitter = new GradeFitter(referenceCopy);
    overwritePixels(referenceCopy);
    expect(fitter.add(frame).fit()).toEqual(fitGrade(frame, reference));
  });

  it('matchColor keeps its reference until that is emitted again', () => {
    const [referenceCopy, expected] = [
      cloneFrame(reference),
      collectSamples(createClip(), matchColor(reference)),
    ];
    const operator = matchColor(referenceCopy);
    overwritePixels(referenceCopy);
    expect(collectSamples(createClip(), operator)).toEqual(expected);

    const runWithChangingReference = (change) => {
      const references = new BehaviorSubject(cloneFrame(reference));
      return collectSamples(createClip(), matchColor(references), () =>
        references.next(change(references.value)),
      );
    };
    const equalizeInPlace = (frame) => equalizeHistogram(frame, { target: frame });
    expect(runWithChangingReference(equalizeInPlace)).toEqual(
      runWithChangingReference((frame) => equalizeHistogram(frame)),
    );
  });

  describe.each([
    ['equalize', () => equalize()],
    ['autoCorrect', () => autoCorrect()],
    ['clahe', () => clahe()],
    ['deflicker', () => deflicker()],
    ['detectCuts', () => detectCuts()],
    ['matchColor', () => matchColor(reference)],
  ])('%s', (_, createOperator) => {
    it('does not read frames again after emitting them', () => {
      const frames = createClip();
      const overwriteInputAndOutput = (frame) => [frame, frames[frame.index]].forEach(overwritePixels);
      expect(collectSamples(frames, createOperator(), overwriteInputAndOutput)).toEqual(
        collectSamples(createClip(), createOperator()),
      );
    });

    it('sees what was painted on a frame after an earlier operator measured it', () => {
      const paint = tap(({ planes: [{ data }] }: Frame) => data.fill(200, 0, data.length / 2));
      expect(collectSamples(createClip(), pipe(equalize(), paint, createOperator()))).toEqual(
        collectSamples(createClip(), pipe(equalize(), paint, map(cloneFrame), createOperator())),
      );
    });

    it.each([
      ['behind a Proxy', wrapInProxy],
      ['frozen', freezeFrame],
      ['cloned', cloneFrame],
    ])('accepts and emits frames that are %s', (__, wrap) => {
      expect(collectSamples(createClip(), pipe(map(wrap), createOperator(), map(wrap)))).toEqual(
        collectSamples(createClip(), createOperator()),
      );
    });
  });
});

it('a histogram works behind a Proxy', () => {
  const means = [];
  from([createImage(1)])
    .pipe(histogram())
    .subscribe((frame) => means.push(frame.histogram.mean(), wrapInProxy(frame).histogram.mean()));
  expect(means).toEqual([expect.any(Number), means[0]]);
});

it.each([wrapInProxy, Object.freeze])('a camera and a sphere work when wrapped (%#)', (wrap) => {
  const createCamera = () =>
    new PinholeCamera({ width: 64, height: 48, fx: 50, fy: 50, cx: 32, cy: 24, distortion: [0.1, 0, 0, 0] });
  const [camera, sphere] = [wrap(createCamera()), wrap(new BoundingSphere([0, 0, -5], 1))];
  expect(camera.toNormalized([5, 6])).toEqual(createCamera().toNormalized([5, 6]));
  expect(camera.canSee(sphere)).toBe(true);
  expect(sphere.frontIntersection({ origin: [0, 0, 0], direction: [0, 0, -1] }).distance).toBe(4);
});

it('a target is tracked behind a Proxy', () => {
  const frame = texturedFrame();
  const states = [];
  from([frame])
    .pipe(trackPose({ target: wrapInProxy(new PlanarTarget(frame)) }))
    .subscribe(({ state }) => states.push(state));
  expect(states).toEqual(['tracking']);
});
