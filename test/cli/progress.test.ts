import { describe, expect, it } from 'vitest';
import { formatProgressLine } from '../../cli/support/progress.ts';

describe('the progress line', () => {
  it('has the frames, the speed and the time left', () => {
    expect(formatProgressLine({ frames: 600, elapsedSeconds: 25, fraction: 0.25 })).toBe(
      '████░░░░░░░░░░░░  25%  600 frames  24.0 fps  1:15 left',
    );
  });

  it('omits the time remaining when the duration is unknown', () => {
    expect(formatProgressLine({ frames: 1, elapsedSeconds: 0 })).toBe('1 frames  0.0 fps');
  });
});
