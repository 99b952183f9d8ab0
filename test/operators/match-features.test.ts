import { PictureLibrary, resizeFrame } from 'rxframes';
import { detectFeatures, matchFeatures } from 'rxframes/operators';
import { frameSequence, solidFrame, texturedFrame, warpFrame } from 'rxframes/testing';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { runMarbleTest } from '../support/marbles.ts';
import { itBehavesLikeAnOperator } from '../support/operator-contract.ts';

const [poster, cover, unrelated] = [1, 2, 3].map((seed) => texturedFrame({ seed, width: 160, height: 120 }));
const createShiftedView = (image, x, y) => {
  const size = { width: 200, height: 150 };
  const background = texturedFrame({ ...size, seed: 100 + x });
  return warpFrame(image, [1, 0, x + 0.5, 0, 1, y + 0.5, 0, 0, 1], { ...size, background });
};
const views = frameSequence({
  a: createShiftedView(poster, 10, 5),
  b: createShiftedView(poster, 30, 20),
  c: createShiftedView(cover, 25, 9),
  d: createShiftedView(unrelated, 0, 0),
});

function expectMarbles(operators, summarize, expected, values) {
  runMarbleTest(({ cold, expectObservable }) => {
    expectObservable(cold('-a-b-c-d|', views).pipe(...operators, map(summarize))).toBe(expected, values);
  });
}

const getTopLeftCorner = ({ match }) => match.corners && match.corners[0].map(Math.round);

describe('matchFeatures', () => {
  itBehavesLikeAnOperator(
    () => matchFeatures(),
    frameSequence([poster, poster, cover].map((image) => resizeFrame(image, { width: 56, height: 48 }))),
  );

  it('matches each frame with the previous one', () => {
    const getTranslation = ({ match: { homography } }) =>
      homography && [homography[2], homography[5]].map(Math.round);
    expectMarbles([matchFeatures()], getTranslation, '-n-m-n-n|', { n: null, m: [20, 15] });
  });

  it('locates a reference image at any position', () => {
    expectMarbles([matchFeatures({ reference: poster })], getTopLeftCorner, '-a-b-n-n|', {
      a: [10, 5],
      b: [30, 20],
      n: null,
    });
  });

  it('names the library image that is in view', () => {
    const operator = matchFeatures({ library: PictureLibrary.build({ poster, cover }) });
    expectMarbles([operator], (frame) => [frame.match.name, getTopLeftCorner(frame)], '-a-b-c-n|', {
      a: ['poster', [10, 5]],
      b: ['poster', [30, 20]],
      c: ['cover', [25, 9]],
      n: [null, null],
    });
  });

  it('uses the features that a frame carries, unless it was resized since', () => {
    const detect = detectFeatures({ maxFeatures: 77 });
    const shrink = map((frame) => resizeFrame(frame, { width: 100, height: 75 }));
    expectMarbles([detect, matchFeatures()], ({ features }) => features.count, '-k-k-k-k|', { k: 77 });
    expectMarbles([detect, shrink, matchFeatures()], ({ features }) => features.width, '-w-w-w-w|', {
      w: 100,
    });
  });

  it('searches only within its window', () => {
    const isFound = ({ match }) => match.homography !== null;
    expectMarbles([matchFeatures({ window: 30 })], isFound, '-n-y-n-n|', { y: true, n: false });
    expectMarbles([matchFeatures({ window: 10 })], isFound, '-n-n-n-n|', { n: false });
  });

  it('checks its options when it is called', () => {
    const library = PictureLibrary.build({ poster });
    expect(() => matchFeatures({ reference: Promise.resolve(poster) })).toThrow('is an await missing?');
    expect(() => matchFeatures({ reference: solidFrame(9) })).toThrow('has 0 features, and needs 12');
    expect(() => matchFeatures({ reference: poster, library })).toThrow('left out when there is a library');
    expect(() => matchFeatures({ library: [poster] })).toThrow('PictureLibrary.build');
    expect(() => matchFeatures({ library, minCoverage: 2 })).toThrow(
      'minCoverage to be a number from 0 to 1',
    );
    expect(() => matchFeatures({ minCoverage: 1 })).toThrow('matchFeatures without a library');
    expect(() => matchFeatures({ minInliers: 3 })).toThrow('minInliers to be a whole number of at least 4');
  });
});
