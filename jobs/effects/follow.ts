import { UsageError } from '../failure.ts';
import { startBox } from '../settings/box.ts';
import { createListKind } from '../settings/kinds.ts';
import type { ValuesOf } from '../settings/setting.ts';
import { cropEffect } from './crop.ts';
import { defineEffect, isCommonSetting } from './effect.ts';

export const followEffect = defineEffect({
  settings: {
    follow: {
      kind: createListKind(startBox),
      help: 'move --crop WxH after the object at LEFT,TOP,WIDTH,HEIGHT[@TIME]; may be repeated for other shots',
    },
    ...cropEffect.settings,
  },
  ignores: isCommonSetting,
  async measure(values, context) {
    getViewSize(values);
    const { trackInputBoxes } = await import('./objects/track-input-boxes.ts');
    return trackInputBoxes('follow', values.follow ?? [], context);
  },
  async create(values, _common, { causal }) {
    const [{ reframe }, { selectObjects }, { replaceOriginal }] = await Promise.all([
      import('rxframes/operators'),
      import('./objects/track-input-boxes.ts'),
      import('./original.ts'),
    ]);
    const lookAhead = causal ? 0 : undefined;
    return replaceOriginal(reframe({ ...getViewSize(values), lookAhead, objects: selectObjects('follow') }));
  },
});

function getViewSize({ crop }: ValuesOf<typeof cropEffect.settings>): { width: number; height: number } {
  if (crop && crop.left === undefined) return { width: crop.width, height: crop.height };
  throw new UsageError('--follow needs --crop with a size and no position, such as --crop 608x1080.');
}
