import { expect, it } from 'vitest';
import { createZeroField, modeKinds } from '../../src/stabilization/displacement-field.ts';
import { DuplicateDetector } from '../../src/stabilization/duplicate-detector.ts';

function classifyAfterPan(modeKind, coefficient) {
  const detector = new DuplicateDetector();
  detector.classifyFrame(createZeroField().with(0, 0.01), 0.04);
  return detector.classifyFrame(createZeroField().with(modeKinds.indexOf(modeKind), coefficient), 0.04);
}

it.each(['roll', 'zoom', 'skew'])('takes a frame that has only %s for a distinct one', (modeKind) => {
  expect(classifyAfterPan(modeKind, 0.003)).toBe(0.04);
});

it('takes a frame with only estimation noise for a duplicate', () => {
  expect(classifyAfterPan('zoom', 0.0005)).toBeUndefined();
});
