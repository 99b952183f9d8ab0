import { createTextKind } from '../settings/kinds.ts';
import { defineEffect, isCommonSetting } from './effect.ts';

export const filterEffect = defineEffect({
  settings: {
    filter: {
      kind: createTextKind('a filter graph, such as hqdn3d', /\S/, 'graph'),
      isRaw: true,
      help: "run the frames through ffmpeg's filters, written as for -vf",
    },
  },
  ignores: isCommonSetting,
  async create({ filter = '' }, _common, { onWarning }) {
    const [{ ffmpegFilter }, { resize }, { identity, pipe }, { applyToFrameAndOriginal }] = await Promise.all(
      [import('rxframes'), import('rxframes/operators'), import('rxjs'), import('./original.ts')],
    );
    return applyToFrameAndOriginal(
      ffmpegFilter(filter, { onWarning }),
      // The original is letterboxed to the result's size and aspect ratio.
      ({ width, height, pixelAspectRatio }, original) =>
        width === original.width && height === original.height
          ? identity
          : pipe(
              resize({ width: Math.ceil(width * pixelAspectRatio), height, fit: 'contain' }),
              resize({ width, height, fit: 'fill' }),
            ),
    );
  },
});
