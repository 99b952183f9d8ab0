import { sideBySide, type Frame } from 'rxframes';
import { map, type MonoTypeOperatorFunction } from 'rxjs';
import type { EffectChain } from './create-effects.ts';

/** Shows each frame on the left and the output of `effects` on the right. */
export function compareWith(effects: EffectChain): MonoTypeOperatorFunction<Frame> {
  return (frames) =>
    frames.pipe(
      // The original is carried as a field of the frame, so it stays paired through effects with lookahead.
      map((frame) => ({ ...frame, original: frame })),
      effects,
      map((frame) => sideBySide(frame.original, frame)),
    );
}
