import { expect, test } from 'vitest';
import { hasQuirk } from '../../src/ffmpeg/compatibility.ts';
import { parseFormatVersion } from '../../src/ffmpeg/version.ts';

const parseBuild = (line) => ({ formatVersion: parseFormatVersion(line) });

test.each([
  ['2018', '  libavformat    58. 24.100 / 58. 24.100', true, false],
  ['5.1', '  libavformat    59. 27.100 / 59. 27.100', false, false],
  ['7.0', '  libavformat    61.  1.100 / 61.  1.100', false, true],
])('the quirks of ffmpeg %s follow from its banner', (_, line, lacksFpsMode, omitsFullRangeMatrix) => {
  expect(hasQuirk(parseBuild(line), 'lacksFpsMode')).toBe(lacksFpsMode);
  expect(hasQuirk(parseBuild(line), 'omitsFullRangeMatrix')).toBe(omitsFullRangeMatrix);
});

test('an unknown build is taken to be the latest', () => {
  expect(hasQuirk(undefined, 'lacksFpsMode')).toBe(false);
  expect(hasQuirk(undefined, 'omitsFullRangeMatrix')).toBe(true);
});
