import { Command } from 'commander';
import { autoCorrect, clahe, equalize } from 'rxframes/operators';
import { describe, expect, it } from 'vitest';
import { applyDamage, damages } from '../../bench/auto/damage.ts';
import { addEffectFlags } from '../../cli/support/flags.ts';
import { createEffects } from '../../jobs/effects/create-effects.ts';
import { toYuv, createGoodImage } from '../color/auto/scenes.ts';
import { applyOperators } from '../support/luma-scenes.ts';

const frames = [toYuv(applyDamage(createGoodImage(), damages.cast[0], damages.haze[0]))];
const createEffectsFromFlags = (flags) => {
  const command = new Command().exitOverride().configureOutput({ writeErr: () => undefined });
  addEffectFlags(command);
  return createEffects(command.parse(flags.split(' '), { from: 'user' }).opts(), {});
};

describe('the flags of the tone effects', () => {
  it.each([
    ['--auto --strength 0.5', autoCorrect({ strength: 0.5 })],
    [
      '--auto --auto-skip white-balance --auto-skip saturation',
      autoCorrect({ whiteBalance: false, saturation: false }),
    ],
    ['--auto --full-white-balance', autoCorrect({ whiteBalance: 'full' })],
    ['--equalize --max-slope 1.5 --luma-only', equalize({ maxSlope: 1.5, lumaOnly: true })],
    ['--equalize --channels rgb', equalize({ channels: 'rgb' })],
    ['--clahe --luma-only', clahe({ lumaOnly: true })],
  ])('pass %s on', async (flags, operator) => {
    const getOutputPlanes = (effect) =>
      applyOperators(frames, effect)[0].planes.map(({ data }) => data.join());
    const flagged = getOutputPlanes(await createEffectsFromFlags(flags));
    expect(flagged).toEqual(getOutputPlanes(operator));
    expect(flagged).not.toEqual(getOutputPlanes(await createEffectsFromFlags(flags.split(' ')[0])));
  });

  it.each([
    ['--auto --auto-skip white-balance --full-white-balance', 'without --auto with its white balance'],
    ['--equalize --channels rgb --luma-only', 'without --clahe, or --equalize with --channels luma'],
    ['--auto --max-slope 2', 'without --equalize'],
  ])('reject %s', (flags, message) => expect(createEffectsFromFlags(flags)).rejects.toThrow(message));
});
