// Real images with a reference: `pairs/KIND/NAME.input.jpg` and `NAME.reference.jpg` in the test media.
import { existsSync, readdirSync } from 'node:fs';
import { convertFrame, readImage, type Frame } from 'rxframes';
import { getSharedDataPath } from '../support/media.ts';

export interface ReferencePair {
  readonly name: string;
  readonly input: Frame;
  /** The input itself, for an image that needs no correction. */
  readonly reference: Frame;
  /** Whether it was excluded from the choice of the model's settings. No pair is in the training set. */
  readonly isHeldOut: boolean;
}

export const pairKinds = [
  'low-light',
  'backlight',
  'haze',
  'white-balance',
  'underwater',
  'retouch',
  'good',
] as const;
export type PairKind = (typeof pairKinds)[number];

/** Whether the file at `index` of the sorted `photos/` directory is excluded from training. */
export const isHeldOutPhoto = (index: number): boolean => index % 4 === 0;

const readScaledImage = (path: string): Promise<Frame> =>
  readImage(path, { size: { width: 320, height: 216 }, format: 'rgb24' });
const readVideoFrame = async (path: string): Promise<Frame> =>
  convertFrame(await readScaledImage(path), { format: 'yuv420p' });

export async function readPairs(kind: PairKind): Promise<ReferencePair[]> {
  const names = readdirSync(getSharedDataPath('pairs', kind)).filter((name) => name.endsWith('.input.jpg'));
  const pairs: ReferencePair[] = [];
  for (const [index, name] of names.sort().entries()) {
    const path = getSharedDataPath('pairs', kind, name);
    const referencePath = path.replace(/input\.jpg$/, 'reference.jpg');
    const input = await readVideoFrame(path);
    const reference = existsSync(referencePath) ? await readScaledImage(referencePath) : input;
    pairs.push({ name, input, reference, isHeldOut: index % 2 === 1 });
  }
  return pairs;
}

export async function readHeldOutPhotos(): Promise<Frame[]> {
  const names = readdirSync(getSharedDataPath('photos')).sort();
  const photos: Frame[] = [];
  for (const name of names.filter((_, index) => isHeldOutPhoto(index)))
    photos.push(await readVideoFrame(getSharedDataPath('photos', name)));
  return photos;
}
