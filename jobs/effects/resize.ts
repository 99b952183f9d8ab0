import { hasFields, createEnumKind, positiveInteger, toNumber } from '../settings/kinds.ts';
import type { ValueKind } from '../settings/setting.ts';
import { defineEffect, splitAnywhere, isCommonSetting } from './effect.ts';

export interface Sides {
  readonly width?: number;
  readonly height?: number;
}

const dimensionsKind: ValueKind<Sides> = {
  expected: 'a width, a height or both, in whole pixels',
  accepts: (value): value is Sides =>
    hasFields(value, { width: positiveInteger }, { height: positiveInteger }) ||
    hasFields(value, { height: positiveInteger }),
  text: {
    placeholder: 'W|xH|WxH',
    expected: 'a width, a height or both, such as 1280, x720 or 1280x720',
    parse(text) {
      const [width, height, ...rest] = text
        .split(/[x×]/i)
        .map((side) => (side === '' ? undefined : toNumber(side)));
      return rest.length === 0 && { width, height };
    },
  },
};

export const resizeEffect = defineEffect({
  settings: {
    resize: {
      kind: dimensionsKind,
      help: 'scale after cropping and rotating; give one side to keep the aspect ratio',
    },
    fit: {
      kind: createEnumKind(['cover', 'contain', 'fill', 'inside', 'outside']),
      help: 'how --resize fits the frame into a size of another shape (default: cover)',
      needs: '--resize with both sides',
    },
  },
  ignores: (name, { resize }) =>
    isCommonSetting(name) || (name === 'fit' && !(resize?.width && resize.height)),
  split: splitAnywhere,
  async create({ resize: size, fit }) {
    const [{ resize }, { applyToFrameAndOriginal }] = await Promise.all([
      import('rxframes/operators'),
      import('./original.ts'),
    ]);
    return applyToFrameAndOriginal(resize({ ...size, fit }));
  },
});
