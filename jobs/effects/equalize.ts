import { createNumberKind, booleanKind, createEnumKind } from '../settings/kinds.ts';
import { defineEffect, splitWithBlend } from './effect.ts';

/** `--clahe` shares this one. */
export const lumaOnlySetting = {
  kind: booleanKind,
  help: 'let --equalize and --clahe leave chroma as it is, rather than keep saturation',
  needs: '--clahe, or --equalize with --channels luma',
};

export const equalizeEffect = defineEffect({
  settings: {
    equalize: { kind: booleanKind, help: 'spread the luma evenly from black to white' },
    maxSlope: {
      kind: createNumberKind('a number of at least 1', (value) => value >= 1),
      help: 'the most by which --equalize multiplies contrast and noise (default: 5)',
    },
    channels: {
      kind: createEnumKind(['luma', 'rgb']),
      help: 'what --equalize works on; rgb also removes a cast (default: luma)',
    },
    lumaOnly: lumaOnlySetting,
  },
  ignores: (name, { channels }) => name === 'lumaOnly' && channels === 'rgb',
  split: splitWithBlend,
  async create({ maxSlope, channels, lumaOnly }, common) {
    const { equalize } = await import('rxframes/operators');
    return equalize({ ...common, maxSlope, channels, lumaOnly });
  },
});
