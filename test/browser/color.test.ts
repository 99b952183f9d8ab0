import { pixelAt } from 'rxframes/testing';
import { expect, it } from 'vitest';
import { expectColor, isFirefox, loadClip, readAll, red } from './support/clips.ts';

it.skipIf(isFirefox).each(['rgb.webm', 'rgb-10-bit.webm', 'rgb.mp4'])(
  'reads %s, which is coded as RGB',
  async (name) => {
    const [frame] = await readAll(loadClip(name));
    expectColor(pixelAt(frame, 100, 80), red);
  },
);

it.skipIf(isFirefox)('tone-maps HDR as Node does, unless toneMap is false', async () => {
  const warningCodes = [];
  const [frame] = await readAll(loadClip('hlg.webm'), { onWarning: ({ code }) => warningCodes.push(code) });
  expect(frame).toMatchObject({ format: 'yuv420p', colorMatrix: 'bt709', colorTransfer: 'bt709' });
  // Reference white is at 68% of SDR's light.
  expectColor(pixelAt(frame, 100, 80), [217, 217, 217], 2);
  expect(warningCodes).toEqual(['tone-mapped']);
  const [kept] = await readAll(loadClip('hlg.webm'), { toneMap: false });
  expect(kept).toMatchObject({ format: 'yuv420p10', colorTransfer: 'arib-std-b67' });
});
