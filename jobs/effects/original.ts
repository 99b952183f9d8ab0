import type { Frame } from 'rxframes';
import { concatMap, map, of, type MonoTypeOperatorFunction, type Observable } from 'rxjs';

type FrameEdit = MonoTypeOperatorFunction<Frame>;

const streamsWithoutOriginals = new WeakSet<Observable<Frame>>();

/** Records that `frames` carry no originals, so that edits are applied directly to them and their decoder can make them. */
export function markWithoutOriginals(frames: Observable<Frame>): Observable<Frame> {
  streamsWithoutOriginals.add(frames);
  return frames;
}

/**
 * Applies a synchronous edit to the `original` that each frame carries for a comparison, if there is one. The original
 * then has the frame's time and source, which an effect may have changed.
 */
export function editOriginal(createEdit: (frame: Frame, original: Frame) => FrameEdit): FrameEdit {
  return concatMap(({ original, ...frame }: Frame & { readonly original?: Frame }) =>
    original
      ? of(original).pipe(
          createEdit(frame, original),
          map(({ width, height, format, planes, colorMatrix, colorRange }) => ({
            ...frame,
            original: { ...frame, width, height, format, planes, colorMatrix, colorRange },
          })),
        )
      : of(frame),
  );
}

/** Applies `edit` to the frames, and to their originals the same or that of `createOriginalEdit`, so that the two stay comparable. */
export function applyToFrameAndOriginal(
  edit: FrameEdit,
  createOriginalEdit: (frame: Frame, original: Frame) => FrameEdit = () => edit,
): FrameEdit {
  return (frames) =>
    streamsWithoutOriginals.has(frames)
      ? markWithoutOriginals(edit(frames))
      : frames.pipe(edit, editOriginal(createOriginalEdit));
}

/** Applies `edit`, and makes its result the original too, so that a comparison never shows what it has removed. */
export function replaceOriginal(edit: FrameEdit): FrameEdit {
  return applyToFrameAndOriginal(edit, (frame) => map(() => frame));
}
