import { fromVideo } from 'rxframes';
import { deflicker, detectCuts } from 'rxframes/operators';
import { filter, lastValueFrom, map, toArray } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { addFlicker, applyOperator, loadClip, computeLumaPsnr } from '../../bench/color/clips.ts';
import {
  addLocalFlicker,
  flickerPatterns,
  computeResidualFraction,
} from '../../bench/color/local-flicker.ts';
import { measurePumping } from '../../bench/color/pumping.ts';
import { findCutIndices, faults, shotLength, spliceClips } from '../../bench/color/splices.ts';
import { getSharedDataPath } from '../support/paths.ts';

const detectShotStarts = (clip, options = {}) =>
  lastValueFrom(
    fromVideo(getSharedDataPath(clip)).pipe(
      detectCuts(options),
      filter(({ cut }) => cut),
      map(({ index }) => index),
      toArray(),
    ),
  );

describe('detectCuts on real footage', () => {
  it.each([0.2, 0])('finds the five cuts among the bikes with lookAhead %d', async (lookAhead) => {
    expect(await detectShotStarts('cuts/bikes.mp4', { lookAhead })).toEqual([0, 30, 76, 137, 187, 242]);
  });

  it('finds the cuts from and to black under a watermark, and none in fades', async () => {
    expect(findCutIndices(await loadClip('edits/fades.mp4', 420))).toEqual([30, 180]);
  });

  it.each([
    'edits/lightning.mp4',
    'shaky/meshflow-3.m4v',
    'shaky/patio.mp4',
    'flicker/bedroom_flickering.mp4',
    'flicker/winter_scenes_in_holland.mp4',
    'lowcontrast/fog_highway.mp4',
    'lowcontrast/fog_road.mp4',
    'lowcontrast/venice_haze.mp4',
  ])('finds none in %s', async (clip) => expect(await detectShotStarts(clip)).toEqual([0]));

  it('finds the cuts of an edit, whatever fault it has', async () => {
    const names = ['shaky/patio.mp4', 'lowcontrast/fog_highway.mp4', 'shaky/meshflow-3.m4v'];
    const edit = spliceClips(await Promise.all(names.map((name) => loadClip(name, 60))), 6);
    for (const [fault, addFault] of Object.entries(faults))
      expect(findCutIndices(addFault(edit)), fault).toEqual([1, 2, 3, 4, 5].map((shot) => shot * shotLength));
  });
});

describe('deflicker on real footage', () => {
  it.each(['cuts/bikes.mp4', 'shaky/meshflow-3.m4v'])(
    'gains 8 dB on %s, and hardly alters it when clean',
    async (name) => {
      const clean = await loadClip(name);
      const frames = addFlicker(clean, 0.08);
      expect(computeLumaPsnr(applyOperator(frames, deflicker()), clean)).toBeGreaterThan(
        computeLumaPsnr(frames, clean) + 8,
      );
      expect(computeLumaPsnr(applyOperator(clean, deflicker()), clean)).toBeGreaterThan(48);
    },
  );
});

describe('deflicker on real footage with local flicker', () => {
  it.each(['lamp', '12 bands, 3 Hz'])(
    'leaves under a quarter of "%s" on a moving car',
    async (illumination) => {
      const clean = await loadClip('good/road.mp4', 60);
      const frames = addLocalFlicker(clean, flickerPatterns[illumination]);
      expect(computeResidualFraction(applyOperator(frames, deflicker()), frames, clean)).toBeLessThan(0.25);
    },
  );
});

describe('equalize on real footage', () => {
  it('pumps ten times less under a blinking light, and keeps 85% of the contrast', async () => {
    const [{ plain, ours, contrast }] = measurePumping(await loadClip('lowcontrast/fog_road.mp4', 60), [5]);
    expect(ours).toBeLessThan(plain / 10);
    expect(contrast).toBeGreaterThan(0.85);
  });
});
