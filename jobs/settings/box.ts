import type { StartBox } from 'rxframes';
import { anyNumber, hasFields, positiveNumber, region, time } from './kinds.ts';
import type { ValueKind } from './setting.ts';

/** The box at which an object's track starts, written as `LEFT,TOP,WIDTH,HEIGHT[@TIME]`. */
export const startBox: ValueKind<StartBox> = {
  expected: 'a left, top, width and height in pixels, and optionally a time in seconds',
  accepts: (value): value is StartBox =>
    hasFields(
      value,
      { left: anyNumber, top: anyNumber, width: positiveNumber, height: positiveNumber },
      { time },
    ),
  text: {
    placeholder: 'box',
    expected: 'LEFT,TOP,WIDTH,HEIGHT[@TIME] in pixels, such as 120,80,48,64 or 120,80,48,64@1:30',
    parse(text) {
      const [boxText, ...timeTexts] = text.split('@');
      const box = region.text?.parse(boxText, undefined);
      if (!box || timeTexts.length === 0) return box;
      return { ...box, time: time.text?.parse(timeTexts.join('@'), undefined) };
    },
  },
};
