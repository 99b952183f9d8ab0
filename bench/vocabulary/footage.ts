import { filter, lastValueFrom, toArray } from 'rxjs';
import { fromVideo, readImage, type Frame } from 'rxframes';
import { getSharedDataPath } from '../support/media.ts';

export const oxfordScenes = ['bikes', 'boat', 'graf', 'leuven'];

/** An image of the test media, in grey. */
export function readGrayImage(path: string): Promise<Frame> {
  return readImage(getSharedDataPath(path), { format: 'gray' });
}

/** The frames of a clip of the test media that `isSelected` picks by index, in grey. */
export function readSelectedFrames(path: string, isSelected: (index: number) => boolean): Promise<Frame[]> {
  const frames = fromVideo(getSharedDataPath(path), { format: 'gray' });
  return lastValueFrom(
    frames.pipe(
      filter(({ index }) => isSelected(index)),
      toArray(),
    ),
  );
}
