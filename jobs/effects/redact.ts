import { startBox } from '../settings/box.ts';
import { createEnumKind, createListKind, nonNegativeNumber } from '../settings/kinds.ts';
import { defineEffect, isCommonSetting } from './effect.ts';

export const redactEffect = defineEffect({
  settings: {
    redact: {
      kind: createListKind(startBox),
      help: 'track and hide the object at LEFT,TOP,WIDTH,HEIGHT[@TIME] in the input; may be repeated',
    },
    redactStyle: {
      kind: createEnumKind(['blur', 'pixelate', 'fill']),
      placeholder: 'style',
      help: 'how --redact hides an object (default: blur)',
    },
    redactShape: {
      kind: createEnumKind(['box', 'ellipse']),
      placeholder: 'shape',
      help: 'the shape that --redact covers (default: box)',
    },
    redactMargin: {
      kind: nonNegativeNumber,
      placeholder: 'fraction',
      help: "what --redact adds to each side, as a fraction of the box's size (default: 0.25)",
    },
  },
  ignores: isCommonSetting,
  async measure({ redact: boxes = [] }, context) {
    const { trackInputBoxes } = await import('./objects/track-input-boxes.ts');
    return trackInputBoxes('redact', boxes, context);
  },
  async create(values, _common, { causal, onWarning }) {
    const { redact: boxes = [], redactStyle: style, redactShape: shape, redactMargin: margin } = values;
    const [{ redact }, { selectObjects }, { createReviewReporter }, { replaceOriginal }] = await Promise.all([
      import('rxframes/operators'),
      import('./objects/track-input-boxes.ts'),
      import('./objects/review-warnings.ts'),
      import('./original.ts'),
    ]);
    const onReview = createReviewReporter(boxes, onWarning);
    const lookAhead = causal ? 0 : undefined;
    return replaceOriginal(
      redact({ style, shape, margin, lookAhead, objects: selectObjects('redact'), onReview }),
    );
  },
});
