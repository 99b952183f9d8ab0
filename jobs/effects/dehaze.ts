import { booleanKind } from '../settings/kinds.ts';
import { defineEffect, splitWithBlend } from './effect.ts';

export const dehazeEffect = defineEffect({
  settings: { dehaze: { kind: booleanKind, help: 'remove haze and fog' } },
  split: splitWithBlend,
  async create(_, common) {
    const { dehaze } = await import('rxframes/operators');
    return dehaze(common);
  },
});
