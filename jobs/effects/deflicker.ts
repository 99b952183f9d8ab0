import { booleanKind } from '../settings/kinds.ts';
import { defineEffect, splitWithBlend } from './effect.ts';

export const deflickerEffect = defineEffect({
  settings: {
    deflicker: {
      kind: booleanKind,
      help: 'remove flicker, including that of a single lamp and the rolling bands of LEDs',
    },
    colorFlicker: { kind: booleanKind, help: 'let --deflicker smooth colour as well as brightness' },
    uniformFlicker: {
      kind: booleanKind,
      help: 'let --deflicker correct the whole frame uniformly, which is faster',
    },
  },
  split: ({ smoothing = 1 }) => ({ ...splitWithBlend(), prerollSeconds: smoothing }),
  async create({ colorFlicker, uniformFlicker }, common, { causal }) {
    const { deflicker } = await import('rxframes/operators');
    return deflicker({
      ...common,
      color: colorFlicker,
      ...(uniformFlicker ? { local: false } : {}),
      window: causal ? 'causal' : 'centered',
    });
  },
});
