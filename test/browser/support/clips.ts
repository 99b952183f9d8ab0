import { fromVideo } from 'rxframes/browser';
import { lastValueFrom, toArray } from 'rxjs';
import { expect, inject } from 'vitest';

/** One of the files that set-up.ts made. They are red with a blue corner, and flash and beep at 2 s. */
export const loadClip = (name) =>
  new File([Uint8Array.from(atob(inject('clips')[name]), (letter) => letter.charCodeAt(0))], name);

export const readAll = (input, options = {}) => lastValueFrom(fromVideo(input, options).pipe(toArray()));

export const [red, blue] = [
  [200, 40, 60],
  [32, 64, 224],
];

export const isFirefox = navigator.userAgent.includes('Firefox');

/** Without a GPU, the browsers' own conversion of YUV to RGB leaves a strong blue up to 12 levels short. */
export function expectColor(actual, expected, tolerance = expected === blue ? 14 : 6) {
  expect(
    Math.max(...expected.map((level, channel) => Math.abs(level - actual[channel]))),
    `${actual} for ${expected}`,
  ).toBeLessThan(tolerance);
}
