import { fraction, createEnumKind, path, nonNegativeInteger } from '../settings/kinds.ts';
import { defineEffect, splitAnywhere, isCommonSetting } from './effect.ts';

const positions = [
  'top-left',
  'top',
  'top-right',
  'left',
  'center',
  'right',
  'bottom-left',
  'bottom',
  'bottom-right',
] as const;

export const watermarkEffect = defineEffect({
  settings: {
    watermark: {
      kind: path,
      placeholder: 'image',
      isInputFile: true,
      help: 'overlay an image on the frames',
    },
    watermarkPosition: {
      kind: createEnumKind(positions),
      placeholder: 'position',
      help: 'where --watermark goes (default: bottom-right)',
    },
    watermarkMargin: {
      kind: nonNegativeInteger,
      placeholder: 'pixels',
      help: "the watermark's distance from the edges (default: 16)",
    },
    watermarkOpacity: { kind: fraction, help: 'how opaque the watermark is (default: 1)' },
  },
  ignores: isCommonSetting,
  split: splitAnywhere,
  async create(values, _common, { onWarning }) {
    const {
      watermark = '',
      watermarkPosition: position = 'bottom-right',
      watermarkMargin: margin = 16,
    } = values;
    const [{ readImage }, { overlay }] = await Promise.all([
      import('rxframes'),
      import('rxframes/operators'),
    ]);
    const getAxisPlacement = (startEdge: string, endEdge: string): object =>
      position.includes(endEdge)
        ? { [endEdge]: margin }
        : { [startEdge]: position.includes(startEdge) ? margin : 'center' };
    const placement = {
      ...getAxisPlacement('left', 'right'),
      ...getAxisPlacement('top', 'bottom'),
      opacity: values.watermarkOpacity,
    };
    return overlay(await readImage(watermark, { onWarning }), placement);
  },
});
