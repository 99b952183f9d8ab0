import { booleanKind } from '../settings/kinds.ts';
import { defineEffect, isCommonSetting } from './effect.ts';

export const denoiseEffect = defineEffect({
  settings: {
    denoise: { kind: booleanKind, help: 'remove noise, which it measures itself, before the colour effects' },
  },
  ignores: (name) => isCommonSetting(name) && name !== 'strength',
  split: () => ({ prerollSeconds: 0.3, blendSeconds: 0.5 }),
  async create(_values, { strength }, { causal }) {
    const { denoise } = await import('rxframes/operators');
    return denoise({ strength, window: causal ? 'causal' : 'centered' });
  },
});
