import { booleanKind, positiveNumber } from '../settings/kinds.ts';
import { defineEffect, splitWithBlend, tilesSetting } from './effect.ts';
import { lumaOnlySetting } from './equalize.ts';

export const claheEffect = defineEffect({
  settings: {
    clahe: { kind: booleanKind, help: 'raise local contrast' },
    clipLimit: { kind: positiveNumber, help: 'how far --clahe may raise contrast (default: 2)' },
    tiles: tilesSetting,
    lumaOnly: lumaOnlySetting,
  },
  split: splitWithBlend,
  async create({ clipLimit, tiles, lumaOnly }, common) {
    const { clahe } = await import('rxframes/operators');
    return clahe({ ...common, tiles, clipLimit, lumaOnly });
  },
});
