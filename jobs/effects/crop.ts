import type { CropRegion } from 'rxframes/operators';
import { region, size } from '../settings/kinds.ts';
import type { ValueKind } from '../settings/setting.ts';
import { defineEffect, splitAnywhere, isCommonSetting } from './effect.ts';

const cropRegion: ValueKind<CropRegion> = {
  expected: 'a width and a height in whole pixels, and optionally a left and a top',
  accepts: (value) => region.accepts(value) || size.accepts(value),
  text: {
    placeholder: 'left,top,width,height',
    expected: 'LEFT,TOP,WIDTH,HEIGHT in pixels, such as 0,100,640,260, or WIDTHxHEIGHT for the middle',
    parse: (text) => (text.includes(',') ? region : size).text?.parse(text, undefined),
  },
};

export const cropEffect = defineEffect({
  settings: { crop: { kind: cropRegion, help: 'keep these pixels; WxH keeps the middle' } },
  ignores: isCommonSetting,
  split: splitAnywhere,
  async create({ crop: cropArea = { width: 1, height: 1 } }) {
    const [{ crop }, { applyToFrameAndOriginal }] = await Promise.all([
      import('rxframes/operators'),
      import('./original.ts'),
    ]);
    return applyToFrameAndOriginal(crop(cropArea));
  },
});
