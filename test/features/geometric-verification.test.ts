import {
  describeReference,
  findFeatures,
  invertHomography,
  locateFeatures,
  matchDescriptors,
  matchPictures,
} from 'rxframes';
import { paintFrame, solidFrame, texturedFrame, warpFrame } from 'rxframes/testing';
import { describe, expect, it } from 'vitest';
import { selectFeatures } from '../../src/features/features.ts';
import { verifyMatches } from '../../src/features/geometric-verification.ts';
import { Random } from '../../src/support/random.ts';
import { computeMeanCornerError, toPointPairs, createViewHomography } from '../support/homography-views.ts';

const image = texturedFrame();
const reference = describeReference(image);
const background = texturedFrame({ seed: 9, width: 480, height: 360 });

function renderScene(viewpoint, subject = image) {
  const truth = createViewHomography(subject, { centre: [240, 180], ...viewpoint });
  return { truth, view: warpFrame(subject, truth, { background, width: 480, height: 360 }) };
}

describe('locateFeatures', () => {
  const { truth, view } = renderScene({ zoom: 0.8, roll: 125, tilt: 30 });
  const query = findFeatures(view);

  it('locates an image on a cluttered background', () => {
    const { homography } = locateFeatures(query, reference);
    expect(computeMeanCornerError(homography, truth, image)).toBeLessThan(0.7);
    expect(homography[8]).toBe(1);
  });

  it('locates an image with a quarter of the contrast of its background', () => {
    const lowContrast = paintFrame((x, y) => 96 + image.planes[0].data[y * 320 + x] / 4, {
      width: 320,
      height: 240,
    });
    const scene = renderScene({ zoom: 0.7, roll: 15 }, lowContrast);
    expect(
      computeMeanCornerError(
        locateFeatures(findFeatures(scene.view), reference).homography,
        scene.truth,
        image,
      ),
    ).toBeLessThan(1);
  });

  it('gains matches from the homography, and lists the inliers first among them', () => {
    const { matches, inliers } = locateFeatures(query, reference, { ratio: 0.5 });
    expect(inliers.count).toBeGreaterThan(1.5 * matchDescriptors(query, reference, { ratio: 0.5 }).count);
    expect(matches.referenceIndices.subarray(0, inliers.count)).toEqual(inliers.referenceIndices);
    expect(new Set(matches.queryIndices).size).toBe(matches.count);
  });

  it('succeeds when 19 matches in 20 are wrong', () => {
    const { inliers } = locateFeatures(query, reference);
    const random = new Random(3);
    const mixWithOutliers = (inlierIndices, total) =>
      Uint32Array.from({ length: 400 }, (_, index) =>
        index % 20 ? random.nextInt(total) : inlierIndices[index / 20],
      );
    const matches = {
      count: 400,
      queryIndices: mixWithOutliers(inliers.queryIndices, query.count),
      referenceIndices: mixWithOutliers(inliers.referenceIndices, reference.count),
      distances: new Uint16Array(400),
    };
    expect(
      computeMeanCornerError(verifyMatches(query, reference, matches).homography, truth, image),
    ).toBeLessThan(1);
  });

  it.each([1, 2, 3, 4, 5])('returns null for unrelated image %i, even from unfiltered matches', (seed) => {
    const result = locateFeatures(findFeatures(texturedFrame({ seed })), reference, {
      ratio: 1,
      crossCheck: false,
    });
    expect(result.matches.count).toBeGreaterThan(300);
    expect(result).toMatchObject({ homography: null, inliers: { count: 0 } });
  });

  it('returns null for collinear matches, and for fewer than minInliers', () => {
    const inStrip = toPointPairs(reference.positions).flatMap(([, y], index) =>
      Math.abs(y - 120) < 5 ? [index] : [],
    );
    const strip = locateFeatures(selectFeatures(reference, inStrip), reference);
    expect(strip.matches.count).toBeGreaterThan(40);
    expect(strip.homography).toBeNull();
    expect(locateFeatures(query, reference, { minInliers: 900 }).homography).toBeNull();
  });

  it('rejects an image passed instead of its features', () => {
    expect(() => locateFeatures(query, image)).toThrow('reference to be the result of describeReference');
  });

  it('needs the tilted views of describeReference for a steep view', () => {
    const steep = renderScene({ zoom: 1.2, roll: 20, tilt: 70 });
    const [frontal, tilted] = [reference, describeReference(image, { maxTilt: 75 })].map((features) =>
      locateFeatures(findFeatures(steep.view), features),
    );
    expect(tilted.inliers.count).toBeGreaterThan(100 + 3 * frontal.inliers.count);
    expect(computeMeanCornerError(tilted.homography, steep.truth, image)).toBeLessThan(1);
  });
});

describe('mirror images', () => {
  const size = { width: 320, height: 240 };
  const getLevel = (x, y) => image.planes[0].data[y * 320 + x];
  const createSymmetricShader = (side) => (x, y) =>
    getLevel(x < side && y < side ? Math.min(x, side - 1 - x) : x, y);
  const withEmblem = createSymmetricShader(130);
  const original = paintFrame(withEmblem, size);
  const mirrored = paintFrame((x, y) => withEmblem(319 - x, y), size);

  it('are no match, though a symmetric part of them is', () => {
    const query = findFeatures(mirrored);
    expect(locateFeatures(query, findFeatures(original)).inliers.count).toBeGreaterThan(20);
    expect(locateFeatures(query, describeReference(original)).homography).toBeNull();
    expect(matchPictures(mirrored, original)).toMatchObject({ homography: null, isMirrored: true });
  });

  it('do not prevent locating an image that is symmetric as a whole', () => {
    const symmetric = paintFrame(createSymmetricShader(320), size);
    const { truth, view } = renderScene({ zoom: 0.8, roll: 30 }, symmetric);
    const located = locateFeatures(findFeatures(view), describeReference(symmetric));
    for (const { homography } of [located, matchPictures(view, symmetric)])
      expect(computeMeanCornerError(homography, truth, symmetric)).toBeLessThan(1);
  });

  it('do not prevent locating the image beside its larger reflection', () => {
    const truth = [0.45, 0, 330, 0, 0.45, 60, 0, 0, 1];
    const frame = { width: 480, height: 240 };
    const reflection = paintFrame((x, y) => (x < 320 ? getLevel(319 - x, y) : 128), frame);
    const view = warpFrame(image, truth, { ...frame, background: reflection });
    expect(
      computeMeanCornerError(locateFeatures(findFeatures(view), reference).homography, truth, image),
    ).toBeLessThan(2);
  });
});

describe('matchPictures', () => {
  it.each([
    [{ roll: 33 }, 0.05],
    [{ zoom: 0.25, roll: 150 }, 0.3],
    [{ zoom: 4, roll: 70 }, 1],
    [{ zoom: 1.2, roll: 200, tilt: 75 }, 0.5],
  ])('locates an image after %o to within %f px', (viewpoint, limit) => {
    const { truth, view } = renderScene(viewpoint);
    expect(computeMeanCornerError(matchPictures(view, image).homography, truth, image)).toBeLessThan(limit);
  });

  it('finds the front view from a steep one', () => {
    const { truth, view } = renderScene({ zoom: 1.2, tilt: 72 });
    expect(
      computeMeanCornerError(invertHomography(matchPictures(image, view).homography), truth, image),
    ).toBeLessThan(0.5);
  });

  it('gives null for two pages of different text in one font', () => {
    const font = texturedFrame({ seed: 4, width: 26 * 12, height: 16 }).planes[0];
    const [first, second] = [1, 2].map((seed) => {
      const random = new Random(seed);
      const text = Array.from({ length: 40 * 15 }, () => random.nextInt(26));
      const getLetter = (x, y) => text[40 * Math.floor(y / 24) + Math.floor(x / 12)];
      const getLevel = (x, y) =>
        y % 24 < 16 ? font.data[(y % 24) * font.stride + 12 * getLetter(x, y) + (x % 12)] : 230;
      return paintFrame(getLevel, { width: 480, height: 360 });
    });
    expect(matchPictures(first, second).homography).toBeNull();
  });

  it.each([
    ['an unrelated image', background],
    ['a blank one', solidFrame(80, { width: 200, height: 100 })],
    ['a single pixel', solidFrame(80, { width: 1, height: 1 })],
  ])('gives null for %s', (_, other) => {
    expect(matchPictures(other, image)).toMatchObject({ homography: null, inliers: { count: 0 } });
  });
});
