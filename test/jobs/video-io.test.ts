import { expect, it } from 'vitest';
import { reopenInput } from '../../jobs/video-io.ts';

it.each([
  ['clip.mp4', true],
  ['https://host/clip.mp4', true],
  ['-', false],
  ['rtsp://host/camera', false],
])('can reopen %s: %s', (name, canReopen) => {
  expect(reopenInput(name, {}) !== undefined).toBe(canReopen);
});
