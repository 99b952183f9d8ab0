import { booleanKind } from '../settings/kinds.ts';
import { defineEffect, splitWithBlend } from './effect.ts';

export const liftShadowsEffect = defineEffect({
  settings: {
    liftShadows: { kind: booleanKind, help: 'brighten the dark parts, such as a backlit subject' },
  },
  split: splitWithBlend,
  async create(_, common) {
    const { liftShadows } = await import('rxframes/operators');
    return liftShadows(common);
  },
});
