import { basename } from 'node:path';
import { formatNameList } from '../../files/skipped-files.ts';
import { VideoError } from '../../support/video-error.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import { createImageHolder } from './held-images.ts';
import type { ImageListing } from './image-list.ts';
import { sortByCaptureOrder } from './image-order.ts';
import { generateImageSegments } from './image-segments.ts';
import { mergePixelRequirements, scanImageHeaders, warnOfSkippedFiles } from './image-scan.ts';
import { createRejectionError } from '../../containers/images/still.ts';

/** Opens the images of a directory or a pattern in capture order, or a list of paths in the given order. */
export async function openSequence(
  listing: ImageListing | readonly string[],
  name: string,
  warn: WarningReporter,
  signal: AbortSignal,
): Promise<{ name: string; files: readonly string[]; segments: AsyncIterable<MediaInput> }> {
  const { paths, otherFiles, duplicates } =
    'paths' in listing ? listing : { paths: listing, otherFiles: [], duplicates: [] };
  if (paths.length === 0) {
    const suffix = otherFiles.length > 0 ? `, only ${formatNameList(otherFiles)}` : '';
    throw new VideoError('no-video', `${name} is a directory with no images in it${suffix}.`);
  }
  const scannedFiles = await scanImageHeaders(paths, signal);
  const imageFiles = 'paths' in listing ? sortByCaptureOrder(scannedFiles) : scannedFiles;
  const rejectedFile = imageFiles.every(({ isSkipped }) => isSkipped)
    ? imageFiles.find(({ rejection }) => rejection)
    : undefined;
  if (rejectedFile?.rejection)
    throw createRejectionError(formatNameList([basename(rejectedFile.path)]), rejectedFile.rejection);

  if (otherFiles.length > 0)
    warn('skipped', `Skipped what is not a readable image in ${name}: ${formatNameList(otherFiles)}.`);
  if (duplicates.length > 0)
    warn('skipped', `Skipped what ${name} also holds in another format: ${formatNameList(duplicates)}.`);
  warnOfSkippedFiles(imageFiles, warn);
  signal.throwIfAborted();
  const holdImage = createImageHolder(signal);
  // A file without requirements could not be opened.
  const sources = imageFiles.map(({ path, isSkipped, requirements }) =>
    isSkipped ? null : requirements ? holdImage(path) : path,
  );
  const requirements = imageFiles.length > 1 ? mergePixelRequirements(imageFiles) : undefined;
  return {
    name,
    files: imageFiles.map(({ path }) => path),
    segments: generateImageSegments(sources, name, warn, requirements),
  };
}
