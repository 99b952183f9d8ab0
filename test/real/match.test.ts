import { readFileSync } from 'node:fs';
import { fromVideo, matchPictures, outlineOf, readImage } from 'rxframes';
import { matchFeatures } from 'rxframes/operators';
import { warpFrame } from 'rxframes/testing';
import { filter, lastValueFrom, map, of, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { getSharedDataPath } from '../support/paths.ts';
import { computeMeanCornerError } from '../support/homography-views.ts';

const readOxfordImage = (scene, view) => readImage(getSharedDataPath('oxford', scene, `img${view}.png`));

describe('matching photographs', () => {
  it.each([
    ['blur', 'bikes', 5],
    ['zoom and rotation', 'boat', 5],
    ['a slant of 60°', 'graf', 6],
    ['darkness', 'leuven', 6],
  ])('withstands %s', async (_, scene, view) => {
    const [reference, query] = await Promise.all([readOxfordImage(scene, 1), readOxfordImage(scene, view)]);
    const truth = readFileSync(getSharedDataPath('oxford', scene, `H1to${view}p`), 'utf8')
      .trim()
      .split(/\s+/)
      .map(Number);
    expect(computeMeanCornerError(matchPictures(query, reference).homography, truth, reference)).toBeLessThan(
      3,
    );
  });

  it('finds the cover on the desk, and not on a wall', async () => {
    const [cover, desk] = await Promise.all(
      ['cv_cover.jpg', 'cv_desk.png'].map((file) => readImage(getSharedDataPath('planar/cmu-stills', file))),
    );
    // The corners of the book, checked on a drawing (model-labelled).
    const corners = [
      [238, 193],
      [500, 188],
      [584, 486],
      [148, 487],
    ];
    outlineOf(matchPictures(desk, cover).homography, cover).forEach(([x, y], corner) => {
      expect(Math.hypot(x - corners[corner][0], y - corners[corner][1])).toBeLessThan(6);
    });
    expect(matchPictures(await readOxfordImage('graf', 1), cover).homography).toBeNull();
  });

  it('gives null for the cover in a mirror, though its letters are symmetric', async () => {
    const cover = await readImage(getSharedDataPath('planar/cmu-stills/cv_cover.jpg'));
    const mirrored = warpFrame(cover, [-1, 0, cover.width - 1, 0, 1, 0, 0, 0, 1]);
    expect(matchPictures(mirrored, cover).homography).toBeNull();
    const { match } = await lastValueFrom(of(mirrored).pipe(matchFeatures({ reference: cover })));
    expect(match.homography).toBeNull();
  });

  it('finds no homography to the previous frame at each cut', async () => {
    const unmatched = fromVideo(getSharedDataPath('cuts/bikes.mp4')).pipe(
      matchFeatures(),
      filter(({ match }) => match.homography === null),
      map(({ index }) => index),
      toArray(),
    );
    expect(await lastValueFrom(unmatched)).toEqual([0, 30, 76, 137, 187, 242]);
  });
});
