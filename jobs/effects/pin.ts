import type { Frame, TargetCorners } from 'rxframes';
import { describeFailure, UsageError } from '../failure.ts';
import { path } from '../settings/kinds.ts';
import { defineEffect, isCommonSetting } from './effect.ts';

type MeasuredFrame = Frame & { readonly pinCorners?: TargetCorners | null };

export const pinEffect = defineEffect({
  settings: {
    pin: { kind: path, isInputFile: true, help: 'draw an image or a video in perspective over --pin-target' },
    pinTarget: {
      kind: path,
      placeholder: 'image',
      isInputFile: true,
      help: 'a head-on image of the flat object that --pin covers',
    },
  },
  ignores: isCommonSetting,
  async measure({ pinTarget }, { onWarning }) {
    if (pinTarget === undefined)
      throw new UsageError('--pin needs --pin-target, an image of the flat object to cover.');
    const [{ PlanarTarget, readImage }, { trackPose }, { defer, map, tap }] = await Promise.all([
      import('rxframes'),
      import('rxframes/operators'),
      import('rxjs'),
    ]);
    const image = await readImage(pinTarget, { onWarning });
    const target = await Promise.try(() => new PlanarTarget(image)).catch((cause: unknown) => {
      throw new Error(`Cannot use ${pinTarget}: ${describeFailure(cause)}`, { cause });
    });
    const message = `--pin drew nothing, since ${pinTarget} was not found in any frame.`;
    return (frames) =>
      defer(() => {
        let wasFound = false;
        return frames.pipe(
          // Only the corners are kept, since the other results would replace those of `live --track`.
          map((frame) => ({ ...frame, untracked: frame })),
          trackPose({ target }),
          map(({ untracked, corners }): MeasuredFrame => ({ ...untracked, pinCorners: corners })),
          tap({
            next: ({ pinCorners }) => (wasFound ||= pinCorners !== null),
            complete: () => wasFound || onWarning({ code: 'dropped', reason: 'unused-option', message }),
          }),
        );
      });
  },
  async create({ pin = '' }, _common, { onWarning, input }) {
    const [{ fromVideo, probeVideo }, { cornerPin }] = await Promise.all([
      import('rxframes'),
      import('rxframes/operators'),
    ]);
    // An unreadable file must fail before any output is opened.
    await probeVideo(pin, { onWarning: () => undefined });
    return cornerPin<MeasuredFrame>(fromVideo(pin, { onWarning, toneMap: input?.values.toneMap }), {
      corners: ({ pinCorners }) => pinCorners,
      start: input?.values.start,
    });
  },
});
