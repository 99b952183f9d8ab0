import { createNumberKind, createEnumKind } from '../settings/kinds.ts';
import { defineEffect, splitAnywhere, isCommonSetting } from './effect.ts';

const rightAngle = createNumberKind('90, 180 or 270', (degrees) => degrees % 90 === 0, 'degrees');

export const rotateEffect = defineEffect({
  settings: { rotate: { kind: rightAngle, help: 'rotate clockwise by 90, 180 or 270' } },
  ignores: isCommonSetting,
  split: splitAnywhere,
  async create({ rotate: degrees = 0 }) {
    const [{ rotate }, { applyToFrameAndOriginal }] = await Promise.all([
      import('rxframes/operators'),
      import('./original.ts'),
    ]);
    return applyToFrameAndOriginal(rotate(degrees));
  },
});

export const flipEffect = defineEffect({
  settings: {
    flip: {
      kind: createEnumKind(['horizontal', 'vertical']),
      placeholder: 'direction',
      help: 'mirror the frame',
    },
  },
  ignores: isCommonSetting,
  split: splitAnywhere,
  async create({ flip }) {
    const [{ rotate }, { applyToFrameAndOriginal }] = await Promise.all([
      import('rxframes/operators'),
      import('./original.ts'),
    ]);
    return applyToFrameAndOriginal(rotate(0, { flip }));
  },
});
