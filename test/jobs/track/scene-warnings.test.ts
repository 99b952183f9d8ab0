import { from } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { reportTrackingWarnings } from '../../../jobs/track/scene-warnings.ts';

/** The last frame is lost. */
function collectWarnings(warningCodes) {
  const warnings = [];
  const frames = [
    ...warningCodes.map((warning, index) => ({ state: 'tracking', warning, index })),
    { state: 'lost' },
  ];
  from(frames)
    .pipe(reportTrackingWarnings(({ code, message }) => warnings.push(`${code}: ${message}`)))
    .subscribe();
  return warnings;
}

describe('reportTrackingWarnings', () => {
  it('reports a zoom once, with its first frame', () => {
    expect(collectWarnings([null, 'zoom', null, 'zoom'])).toEqual([
      expect.stringMatching(/^zoom: .*frame 1 on/),
    ]);
  });

  it('reports unknown intrinsics only if they stay unknown', () => {
    expect(collectWarnings(['unknown-lens', null])).toEqual([]);
    expect(collectWarnings([null, 'unknown-lens'])).toEqual([
      expect.stringMatching(/^unknown-lens: .*--fov/),
    ]);
  });
});
