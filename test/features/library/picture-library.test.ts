import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { applyHomography, describeReference, findFeatures, PictureLibrary } from 'rxframes';
import { solidFrame, texturedFrame, warpFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { anyCorruptedCopy, getResultOrErrorCode, anyCorruptedSectionCopy } from '../../support/corruption.ts';

const images = Array.from({ length: 12 }, (_, seed) => texturedFrame({ seed, width: 240, height: 180 }));
const library = PictureLibrary.build(images.map((image, index) => [`picture ${index}`, image]));
const clutter = texturedFrame({ seed: 100, width: 400, height: 320 });
const renderInClutter = (image, homography) =>
  warpFrame(image, homography, { width: 400, height: 320, background: clutter });
const rotated = [0.75, 0.45, 60, -0.45, 0.75, 150, 0.0004, 0, 1];

describe('PictureLibrary.recognize', () => {
  it.each([
    ['rotated and tilted', 3, rotated],
    ['upside down and small', 0, [-0.6, 0, 300, 0, -0.6, 200, 0, 0, 1]],
    ['close up and partly out of view', 11, [1.8, 0, 90, 0, 1.8, -40, 0, 0, 1]],
  ])('recognizes and locates an image that is %s, with one candidate', (_, index, homography) => {
    const recognition = library.recognize(renderInClutter(images[index], homography), { maxCandidates: 1 });
    expect(recognition).toMatchObject({ name: `picture ${index}`, index });
    const [found, expected] = [recognition.homography, homography].map((transform) =>
      applyHomography(transform, 100, 100),
    );
    expect(Math.hypot(found[0] - expected[0], found[1] - expected[1])).toBeLessThan(1);
  });

  it('gives the same for a frame as for its features', () => {
    const view = renderInClutter(images[5], rotated);
    expect(library.recognize(findFeatures(view, { maxFeatures: 2000 }))).toEqual({
      ...library.recognize(view),
      name: 'picture 5',
    });
  });

  it('returns null for other images, a blank view and an empty library', () => {
    const views = [clutter, texturedFrame({ seed: 50 }), solidFrame(128, { width: 200, height: 200 })];
    expect(views.map((view) => library.recognize(view))).toEqual([null, null, null]);
    expect(PictureLibrary.build({}).recognize(clutter)).toBeNull();
  });

  it('distinguishes two images that share a half', () => {
    const createWithSharedHalf = (seed) =>
      warpFrame(images[0], [1, 0, -120, 0, 1, 0, 0, 0, 1], { background: images[seed] });
    const editions = PictureLibrary.build({
      first: createWithSharedHalf(1),
      second: createWithSharedHalf(2),
    });
    expect(
      [1, 2].map((seed) => editions.recognize(renderInClutter(createWithSharedHalf(seed), rotated)).name),
    ).toEqual(['first', 'second']);
  });

  it('rejects an unrelated image that shares a strip, unless minCoverage is lowered', () => {
    const unrelated = warpFrame(images[0], [1, 0, 0, 0, 1, -135, 0, 0, 1], { background: clutter });
    const banded = warpFrame(images[0], [1, 0, 0, 0, 1, -135, 0, 0, 1], { background: images[1] });
    const single = PictureLibrary.build({ banded });
    expect(single.recognize(unrelated)).toBeNull();
    expect(single.recognize(unrelated, { minCoverage: 0.1 }).name).toBe('banded');
  });

  it('recognizes an image of which a third is occluded', () => {
    const occluded = warpFrame(clutter, [1, 0, 160, 0, 1, 0, 0, 0, 1], {
      width: 240,
      height: 180,
      background: images[7],
    });
    expect(library.recognize(renderInClutter(occluded, rotated)).name).toBe('picture 7');
  });

  it('passes options on to the verification, and checks them even when nothing is found', () => {
    expect(library.recognize(images[0], { minInliers: 5000 })).toBeNull();
    expect(() => PictureLibrary.build({}).recognize(clutter, { maxError: 0 })).toThrow(
      'Expected maxError to be a number above 0',
    );
    expect(() => library.recognize(clutter, { maxCandidates: 0 })).toThrow(
      'Expected maxCandidates to be a whole number',
    );
  });
});

describe('PictureLibrary.build', () => {
  it('accepts features instead of images, so that a library can be extended', () => {
    const known = library.pictures
      .subset([4, 2])
      .toArray()
      .map(({ name, features }) => [name, features]);
    const extended = PictureLibrary.build(new Map([...known, ['new', describeReference(clutter)]]));
    expect([images[2], clutter].map((view) => extended.recognize(view).name)).toEqual(['picture 2', 'new']);
  });

  it.each([
    [
      [
        ['a', images[0]],
        ['a', images[1]],
      ],
      'the name of each image to be unlike all others, but received "a"',
    ],
    [{ wall: solidFrame(200, { width: 99, height: 99 }) }, 'The image "wall" has 0 features'],
    [{ poster: 'poster.jpg' }, 'Expected the image "poster" to be a frame'],
    [images, 'Expected pictures to be an object or a Map of images by name'],
    [images[0], 'Expected pictures to be an object or a Map of images by name'],
    [undefined, 'Expected pictures to be an object or a Map of images by name'],
  ])('rejects invalid images %#', (input, message) => {
    expect(() => PictureLibrary.build(input)).toThrow(message);
  });
});

describe('a saved PictureLibrary', () => {
  const file = new Uint8Array(
    readFileSync(new URL('../../fixtures/picture-library-v1.bin', import.meta.url)),
  );

  it('loads with the same names, features and results', () => {
    const original = PictureLibrary.build({ 'Zoë’s 海': images[0], '': images[1] }, { maxFeatures: 200 });
    const opened = PictureLibrary.fromBytes(original.toBytes());
    expect(opened.pictures.toArray()).toEqual(original.pictures.toArray());
    expect(opened.recognize(images[0])).toEqual({ ...original.recognize(images[0]), name: 'Zoë’s 海' });
  });

  // This also fails if descriptors change their meaning, which needs a new version of the format.
  it('of version 1 still recognizes its images', () => {
    const opened = PictureLibrary.fromBytes(file);
    expect([0, 1].map((seed) => opened.recognize(texturedFrame({ seed }))?.name)).toEqual([
      'first',
      'second',
    ]);
  });

  it('is rejected after any corruption', async () => {
    await fc.assert(
      fc.property(anyCorruptedCopy(file), (bytes) => {
        expect(getResultOrErrorCode(() => PictureLibrary.fromBytes(bytes))).toBeOneOf([
          'damaged-file',
          'wrong-format',
        ]);
      }),
    );
  });

  it('is rejected, or has all its features, when the checksum matches the corrupted bytes', async () => {
    const getFeatureCounts = (opened) => opened.pictures.toArray().map(({ features }) => features.count);
    const expectedCounts = getFeatureCounts(PictureLibrary.fromBytes(file));
    await fc.assert(
      fc.property(anyCorruptedSectionCopy(file), (bytes) => {
        expect(getResultOrErrorCode(() => getFeatureCounts(PictureLibrary.fromBytes(bytes)))).toBeOneOf([
          'damaged-file',
          expectedCounts,
        ]);
      }),
    );
  });
});
