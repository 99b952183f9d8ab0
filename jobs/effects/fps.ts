import type { Frame } from 'rxframes';
import { createNumberKind, toNumber } from '../settings/kinds.ts';
import type { ValueKind } from '../settings/setting.ts';
import { defineEffect, isCommonSetting } from './effect.ts';

const frameRateKind: ValueKind<number> = {
  ...createNumberKind('a number from 0.001 to 1000', (value) => value >= 0.001 && value <= 1000),
  text: {
    placeholder: 'rate',
    expected: 'frames a second from 0.001 to 1000, such as 25 or 30000/1001',
    parse(text) {
      const [frames, seconds = 1, ...rest] = text.split('/').map(toNumber);
      return rest.length === 0 && frames / seconds;
    },
  },
};

export const fpsEffect = defineEffect({
  settings: { fps: { kind: frameRateKind, help: 'drop or repeat frames to give this constant frame rate' } },
  ignores: isCommonSetting,
  split: ({ fps = 30 }) => ({ prerollSeconds: 2 / fps }),
  async create({ fps = 30 }, _common, { originTime }) {
    const [{ resample }, { identity, map, pipe }, { applyToFrameAndOriginal }] = await Promise.all([
      import('rxframes/operators'),
      import('rxjs'),
      import('./original.ts'),
    ]);
    const applyRate = applyToFrameAndOriginal(resample(fps), () => identity);
    if (originTime === undefined) return applyRate;
    // The output ticks start at the first frame, so a segment's pre-roll must start on a tick of the whole video.
    const alignFirstFrame = (frame: Frame, index: number): Frame =>
      index > 0 ? frame : { ...frame, time: originTime + Math.floor((frame.time - originTime) * fps) / fps };
    return pipe(map(alignFirstFrame), applyRate);
  },
});
