import { fromVideo } from 'rxframes';
import { autoCorrect, detectShots, equalize } from 'rxframes/operators';
import { lastValueFrom, take, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { createDissolve, measureDissolveResponse } from '../../bench/shots/dissolve-response.ts';
import { detectionSize } from '../../bench/shots/edits.ts';
import { matchLabels, readLabels } from '../../bench/shots/score.ts';
import { getSharedDataPath } from '../support/paths.ts';

async function findShots(clip) {
  const frames = fromVideo(getSharedDataPath(clip), { size: detectionSize });
  return (await lastValueFrom(frames.pipe(detectShots(), toArray()))).slice(1);
}

describe('detectShots on real footage', () => {
  it('finds the cuts under a news banner, each on its frame', async () => {
    expect((await findShots('shots/news.mp4')).map(({ transition }) => transition)).toEqual(
      readLabels('news').map(({ first }) => ({ type: 'cut', startIndex: first, endIndex: first })),
    );
  });

  it('finds the transitions of a trailer', async () => {
    const starts = (await findShots('shots/ngc.mp4')).map(({ startIndex }) => startIndex);
    expect(matchLabels(starts, readLabels('ngc')).f1).toBeGreaterThan(0.88);
  });

  it('tells fades and a dissolve from cuts to and from black', async () => {
    const types = (await findShots('edits/fades.mp4')).map(({ transition }) => transition.type);
    expect(types).toEqual(['cut', 'cut', 'fade', 'fade', 'dissolve']);
  });

  it.each([
    'edits/lightning.mp4',
    'shaky/quick-pan.mp4',
    'flicker/winter_scenes_in_holland.mp4',
    'hard-light/exposure-swings.mp4',
  ])('finds none in %s', async (clip) => {
    expect(await findShots(clip)).toEqual([]);
  });
});

describe('colour effects in a dissolve between moving shots', () => {
  const readClip = (clip) =>
    lastValueFrom(fromVideo(getSharedDataPath(clip), { size: detectionSize }).pipe(take(60), toArray()));

  it.each([
    ['objects/bicycle/video.mp4', 'objects/coke/video.mp4', 12],
    ['shaky/patio.mp4', 'lowcontrast/venice_haze.mp4', 30],
  ])('follow %s to %s with no lag and no jump', async (from, to, length) => {
    const frames = createDissolve([await readClip(from), await readClip(to)], length, 0);
    for (const effect of [equalize, autoCorrect]) {
      const { lagFrames, jump } = measureDissolveResponse(frames, effect);
      expect(lagFrames).toBe(0);
      // The first frames of a dissolve, before any detection is possible, still get the gain of the dim shot.
      expect(jump).toBeLessThan(8);
    }
  });
});
