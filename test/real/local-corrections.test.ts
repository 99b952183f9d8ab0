import { dehaze, liftShadows } from 'rxframes/operators';
import { identity } from 'rxjs';
import { expect, it } from 'vitest';
import { readPairs } from '../../bench/auto/pairs.ts';
import { applyOperator, loadClip } from '../../bench/color/clips.ts';
import { measureLumaJitter, scoreOnPairs } from '../../bench/color/local-corrections.ts';
import { getSharedDataPath } from '../support/paths.ts';

it('dehaze restores the colour and the edge contrast of real haze', async () => {
  getSharedDataPath('pairs/haze');
  const { colorError, edgeContrast } = scoreOnPairs(await readPairs('haze'), dehaze());
  expect(colorError).toBeLessThan(15);
  expect(edgeContrast).toBeGreaterThan(0.8);
});

it('liftShadows brings real backlit images nearer to their references', async () => {
  getSharedDataPath('pairs/backlight');
  const pairs = await readPairs('backlight');
  expect(scoreOnPairs(pairs, liftShadows()).colorError).toBeLessThan(
    0.8 * scoreOnPairs(pairs, identity).colorError,
  );
});

it.each(['fog_road', 'venice_haze'])('dehaze does not pump on %s', async (name) => {
  const clip = `lowcontrast/${name}.mp4`;
  getSharedDataPath(clip);
  const frames = await loadClip(clip, 60);
  // Contrast rises by up to this factor, and the input's own jitter with it.
  expect(measureLumaJitter(applyOperator(frames, dehaze()))).toBeLessThan(
    2 * measureLumaJitter(frames) + 0.1,
  );
});
