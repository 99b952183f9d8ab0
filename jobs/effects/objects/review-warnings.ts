import type { StartBox } from 'rxframes';
import type { ReviewRange } from 'rxframes/operators';
import { createWarningReporter } from '../../../src/support/warnings.ts';
import type { EffectContext } from '../effect.ts';
import { formatBox, formatSeconds } from './format.ts';

const remedy = 'If it is visible, add another --redact BOX@TIME.';

/** Returns a function that warns of each range once, even if the frames are read in several passes. */
export function createReviewReporter(
  boxes: readonly StartBox[],
  onWarning: EffectContext['onWarning'],
): (range: ReviewRange) => void {
  const warn = createWarningReporter(onWarning);
  return ({ id, reason, startTime, endTime }) => {
    const start = formatSeconds(startTime);
    const range = endTime === startTime ? `at ${start}` : `from ${start} to ${formatSeconds(endTime)}`;
    const advice = {
      uncertain: `${range}: the object was not found, so a larger area is covered.`,
      outside: `${range}: the object seems to have left the frame. ${remedy}`,
      started: `before ${start}: the object is not covered until then. ${remedy}`,
      ended: `after ${start}: the object was not found after a cut, so it is not covered. ${remedy}`,
    };
    warn('check-redaction', `Check --redact ${formatBox(boxes[id])} ${advice[reason]}`);
  };
}
