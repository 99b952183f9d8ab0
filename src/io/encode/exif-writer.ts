import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { isImageContainer } from '../../containers/containers.ts';
import { exifEmbedders } from '../../containers/images/embed-exif.ts';
import { parseExifBlock, removeExifLocation, updateExifFields } from '../../containers/images/exif-fields.ts';
import { readExif } from '../../containers/images/tiff.ts';
import type { OpenMedia } from '../../ffmpeg/input/source-media.ts';
import { createWriteError } from '../../files/errors.ts';
import type { VideoError } from '../../support/video-error.ts';
import type { Frame } from '../../image/frame.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { isFocalLengthOutdated } from '../decode/metadata-intrinsics.ts';
import type { EncodePlan } from './encode-plan.ts';
import { warnOfRemovedLocation } from './location-removal.ts';
import type { WriteSettings } from './write-options.ts';

interface ExifWriterRequest {
  readonly settings: WriteSettings;
  readonly plan: EncodePlan;
  readonly source: OpenMedia | undefined;
  readonly isStream: boolean;
  readonly warn: WarningReporter;
}

/** Writes each frame's EXIF into the image that ffmpeg has encoded from it. */
export class ExifWriter {
  readonly #request: ExifWriterRequest;
  readonly #isSingleImage: boolean;
  /** The functions that add the EXIF to a file, by image number from 1. */
  readonly #embedders = new Map<number, (file: Buffer) => Buffer>();
  #frameCount = 0;

  constructor(request: ExifWriterRequest) {
    this.#request = request;
    this.#isSingleImage = request.settings.isStill === true || request.source?.input.images?.count === 1;
  }

  /** Call it for each frame, in order. */
  addFrame(frame: Frame): void {
    const { settings, plan, isStream, warn } = this.#request;
    const { name, container, keepLocation } = settings;
    this.#frameCount++;
    const isPhotograph = isImageContainer(container) || (container.name === 'gif' && this.#isSingleImage);
    if (!frame.exif || !isPhotograph) return;
    const embed = exifEmbedders.get(plan.encoder);
    const warnOfDropped = (reason: string): void =>
      warn('dropped', `Left out of ${name}: the EXIF, ${reason}.`, 'unsupported');
    if (!embed || (isStream && !this.#isSingleImage)) {
      warnOfDropped(
        embed ? 'since it is a stream of several images' : 'which only JPEG, PNG, WebP and TIFF can hold',
      );
      return;
    }

    const fields = parseExifBlock(frame.exif);
    if (!keepLocation && removeExifLocation(fields)) warnOfRemovedLocation(warn, name);
    const { size } = plan;
    const { focalLength35mm } = readExif(Buffer.from(frame.exif)).lens ?? {};
    updateExifFields(fields, {
      ...size,
      isSrgb: [undefined, 'bt709'].includes(frame.colorPrimaries),
      isFocalLengthOutdated: isFocalLengthOutdated(focalLength35mm, frame),
    });
    if (fields.size === 0) return;
    this.#embedders.set(this.#frameCount, (file) => {
      const result = embed(file, fields, size);
      if (!result) warnOfDropped('which is larger than the 64 KiB that JPEG can hold');
      return result ?? file;
    });
  }

  /** Rewrites the staged images, which are named 1, 2 and so on. Resolves to the error, if it fails. */
  async updateFiles(directory: string): Promise<VideoError | undefined> {
    try {
      for (const [imageNumber, embed] of this.#embedders) {
        const path = join(directory, String(imageNumber));
        await writeFile(path, embed(await readFile(path)));
      }
      return undefined;
    } catch (error) {
      return createWriteError(this.#request.settings.name, error);
    }
  }

  /** Returns ffmpeg's output, which is buffered only if it is a single image with EXIF. */
  updateStream(output: Readable): AsyncIterable<Buffer> {
    const { settings, plan } = this.#request;
    const hasExif = this.#isSingleImage && plan.first.exif && isImageContainer(settings.container);
    return hasExif ? this.#embedInStream(output) : output;
  }

  async *#embedInStream(chunks: Readable): AsyncGenerator<Buffer> {
    const file = await buffer(chunks);
    const embed = this.#frameCount === 1 && file.length > 0 ? this.#embedders.get(1) : undefined;
    yield embed?.(file) ?? file;
  }
}
