/** The demo's pipeline. The preview and the saved video both come from here. */
import type { Frame, ObjectBox, ObjectFields, TrackedObject } from 'rxframes';
import {
  autoCorrect,
  clahe,
  deflicker,
  dehaze,
  denoise,
  equalize,
  redact,
  stabilize,
  trackObjects,
  type Adjustable,
  type RedactOptions,
} from 'rxframes/operators';
import {
  defer,
  finalize,
  identity,
  map,
  pipe,
  Subject,
  type MonoTypeOperatorFunction,
  type OperatorFunction,
} from 'rxjs';

export type EffectName =
  'denoise' | 'stabilize' | 'deflicker' | 'dehaze' | 'autoCorrect' | 'equalize' | 'clahe';

/** An object to blur: its box in pixels, in the frame at `time`. */
export interface BlurBox extends ObjectBox {
  readonly id: number;
  readonly time: number;
}

export interface EffectSettings {
  /** In order of application. */
  readonly effects: readonly EffectName[];
  /** It does not apply to blurring. */
  readonly strength: number;
  readonly boxes: readonly BlurBox[];
}

/** A camera cannot wait for later frames, but a file can. */
export function applyEffects<F extends Frame>(
  names: readonly EffectName[],
  { strength, isLive }: { readonly strength: Adjustable<number>; readonly isLive: boolean },
): MonoTypeOperatorFunction<F> {
  const window = isLive ? 'causal' : 'centered';
  const operators: Record<EffectName, OperatorFunction<F, Frame>> = {
    denoise: denoise({ strength, window }),
    stabilize: stabilize({ strength, lookAhead: isLive ? 0 : undefined }),
    deflicker: deflicker({ strength, window }),
    dehaze: dehaze({ strength }),
    autoCorrect: autoCorrect({ strength }),
    equalize: equalize({ strength }),
    clahe: clahe({ strength }),
  };
  return (frames) =>
    names.reduce((result, name) => (operators[name] as MonoTypeOperatorFunction<F>)(result), frames);
}

/** Tracks and blurs `boxes` in a file. Each of the frames' `objects` has the `id` of its box. */
export function blurFileBoxes<F extends Frame>(
  boxes: readonly BlurBox[],
  options: Pick<RedactOptions, 'onReview'> = {},
): OperatorFunction<F, F & Partial<ObjectFields>> {
  if (boxes.length === 0) return identity;
  return pipe(
    trackObjects<F>({ boxes }),
    map((frame) => ({
      ...frame,
      objects: frame.objects.map((object) => ({ ...object, id: boxes[object.id].id })),
    })),
    redact(options),
  );
}

/** As {@link blurFileBoxes}, for a camera. Each box has its own tracker, so that adding one does not restart the others. */
export function blurCameraBoxes<F extends Frame>(
  getBoxes: () => readonly BlurBox[],
): OperatorFunction<F, F & ObjectFields> {
  return (frames) =>
    defer(() => {
      const trackerInputs = new Map<number, Subject<F>>();
      let objects: TrackedObject[] = [];
      const startTracker = ({ id, left, top, width, height }: BlurBox): void => {
        const input = new Subject<F>();
        // A camera has no cuts: what looks like one is a change of light, which must not end the blurring.
        input
          .pipe(trackObjects({ boxes: [{ left, top, width, height }], lookAhead: 0, endAtCut: false }))
          .subscribe((frame) => objects.push(...frame.objects.map((object) => ({ ...object, id }))));
        trackerInputs.set(id, input);
      };
      const stopTrackers = (keptBoxes: readonly BlurBox[]): void => {
        for (const [id, input] of trackerInputs) {
          if (keptBoxes.some((box) => box.id === id)) continue;
          input.complete();
          trackerInputs.delete(id);
        }
      };
      return frames.pipe(
        map((frame) => {
          stopTrackers(getBoxes());
          for (const box of getBoxes()) if (!trackerInputs.has(box.id)) startTracker(box);
          objects = [];
          // Without lookahead, each tracker answers synchronously.
          for (const input of trackerInputs.values()) input.next(frame);
          return { ...frame, objects };
        }),
        redact({ lookAhead: 0 }),
        finalize(() => stopTrackers([])),
      );
    });
}
