/**
 * Images are piped to ffmpeg as packets of a NUT stream rather than opened by name. That works for any names in any
 * order, and gives the same orientation with every ffmpeg. One decoder handles each segment of consecutive images with
 * the same storage format.
 */
import { open } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { createReadError } from '../../files/errors.ts';
import { toDisplayName, toSystemPath } from '../../files/path-encoding.ts';
import { quoteName } from '../../support/quote-name.ts';
import { VideoError } from '../../support/video-error.ts';
import { inputPipeUrl } from '../../ffmpeg/process.ts';
import { checkImageFileSize } from '../../image/limits.ts';
import { encodeNutFileHeader, encodeNutFrameHeader } from '../../ffmpeg/nut/writer.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import type { MediaInput } from '../../ffmpeg/input/media-input.ts';
import { identityOrientation } from '../../containers/orientation.ts';
import { createSrgbConverterFactory } from './image-color-profile.ts';
import type { HeldImage } from './held-images.ts';
import type { ImageSegment } from './image-decode-plan.ts';
import { extractExifBlock } from '../../containers/images/exif-fields.ts';
import { readStillHeader } from '../../containers/images/read-still.ts';
import {
  createBufferReader,
  createRejectionError,
  type PixelRequirements,
  type LensMetadata,
  type StillHeader,
} from '../../containers/images/still.ts';

/** An image's path or bytes. Null reserves the timestamp of a skipped image. */
type ImageSource = string | HeldImage | Buffer | null;

interface LoadedImage extends StillHeader {
  readonly name: string;
  readonly bytes: Buffer;
}

/**
 * Yields an input for each segment, in which image n has a timestamp of n seconds. Each must be read to its end before
 * the next is requested. `requirements` apply to the whole sequence.
 */
export async function* generateImageSegments(
  sources: readonly ImageSource[],
  name: string,
  warn: WarningReporter,
  requirements?: PixelRequirements,
): AsyncGenerator<MediaInput> {
  // The reporter ignores a repeated message, so each problem is reported once, naming the first image that has it.
  const problemMessages = new Map<string, string>();
  const describeProblem = (image: { name: string }, problem: string): string =>
    problemMessages.getOrInsert(problem, `${image.name} ${problem}`);
  for (let nextIndex = 0; nextIndex < sources.length;) {
    const startIndex = nextIndex++;
    const firstImage = await loadImage(sources[startIndex], name, warn);
    if (!firstImage) continue;
    const { codec, tileGrid, orientation = identityOrientation } = firstImage.storage;
    const tileCount = tileGrid ? tileGrid.columns * tileGrid.rows : 1;
    const lenses = new Map<number, LensMetadata>();
    const exifBlocks = new Map<number, Uint8Array>();
    let failure: VideoError | undefined;
    const readChunks = async function* (): AsyncGenerator<Uint8Array> {
      const timeBase = { numerator: 1, denominator: tileCount };
      // ffmpeg has several AV1 decoders, and selects the best one for this tag.
      yield encodeNutFileHeader({
        tag: codec === 'av1' ? 'AV01' : 'pict',
        width: 1,
        height: 1,
        timeBase,
        frameRate: tileCount,
      });
      for (let index = startIndex; index < sources.length; nextIndex = Math.max(nextIndex, ++index)) {
        const image =
          index === startIndex
            ? firstImage
            : await loadImage(sources[index], name, warn).catch(recordAndThrow);
        if (!image) continue;
        if (!hasSameStorage(image, firstImage)) return;
        if (image.losesAlpha) warn('dropped', describeProblem(image, alphaLossWarning), 'unsupported');
        // Only the first image's aspect ratio is known, so only images of its size can be checked against the frames.
        if (image.lens && isDeepStrictEqual(image.lens.size, firstImage.lens?.size))
          lenses.set(index, image.lens);
        const exifBlock = image.exif && extractExifBlock(image.exif);
        if (exifBlock) exifBlocks.set(index, exifBlock);
        for (const [tile, packet] of (image.readPackets?.() ?? [image.bytes]).entries()) {
          yield* [encodeNutFrameHeader(index * tileCount + tile, packet.length), packet];
        }
      }
    };
    const recordAndThrow = (error: unknown): never => {
      throw (failure = createReadError(name, error));
    };
    const createSrgbConverter = createSrgbConverterFactory(firstImage, (problem) =>
      warn('color-profile', describeProblem(firstImage, problem)),
    );
    const images: ImageSegment = {
      orientation,
      count: sources.length,
      storage: firstImage.storage,
      requirements,
      createSrgbConverter,
      lenses,
      exifBlocks,
    };
    yield {
      name,
      url: inputPipeUrl,
      options: [
        ...'-protocol_whitelist pipe -f nut -probesize 32 -copyts'.split(' '),
        ...(codec === 'av1' ? [] : ['-c:v', codec]),
      ],
      readChunks,
      getReadError: () => failure,
      images,
    };
  }
}

function hasSameStorage(image: StillHeader, other: StillHeader): boolean {
  return (
    image.requirements.depth === other.requirements.depth && isDeepStrictEqual(image.storage, other.storage)
  );
}

const alphaLossWarning =
  'has transparency, which is not read from HEIC and AVIF. To keep it, convert the image to PNG.';

async function loadImage(
  source: ImageSource,
  inputName: string,
  warn: WarningReporter,
): Promise<LoadedImage | undefined> {
  if (source === null) return undefined;
  const path = Buffer.isBuffer(source) ? undefined : typeof source === 'string' ? source : source.path;
  const name = path === undefined ? inputName : quoteName(toDisplayName(path));
  const bytes = Buffer.isBuffer(source) ? source : await readImageFile(source, name);
  const header = readStillHeader(createBufferReader(bytes), path);
  if (header && 'remedy' in header) throw createRejectionError(inputName, header);
  if (!header) warn('damaged', `Skipped ${name}, which is empty or not an image.`);
  return header && { ...header, name, bytes };
}

async function readImageFile(source: string | HeldImage, name: string): Promise<Buffer> {
  const isHeld = typeof source !== 'string';
  try {
    await using file = await open(toSystemPath(isHeld ? source.heldPath : source));
    checkImageFileSize(name, (await file.stat()).size);
    return await file.readFile();
  } catch (cause) {
    const error = createReadError(name, cause);
    if (!isHeld || error.code !== 'not-found') throw error;
    throw new VideoError('truncated', `${name} was moved or deleted before its turn.`, { cause });
  }
}
