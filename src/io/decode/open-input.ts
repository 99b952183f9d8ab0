import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { isAnyArrayBuffer, isUint8Array } from 'node:util/types';
import { OptionError } from '../../support/errors.ts';
import { createReadError } from '../../files/errors.ts';
import { resolveLossyPath, toDisplayName, toSystemPath } from '../../files/path-encoding.ts';
import { quoteName } from '../../support/quote-name.ts';
import { VideoError } from '../../support/video-error.ts';
import { chooseFfmpeg, rejectFallbackFfmpeg } from '../../ffmpeg/locate.ts';
import { checkImageFileSize } from '../../image/limits.ts';
import type { WarningReporter } from '../../support/warnings.ts';
import { holdFile, type HeldFile } from '../../files/held-file.ts';
import { queryBuild } from '../../ffmpeg/version.ts';
import {
  createFileInput,
  createNetworkInput,
  applyUserOptions,
  type MediaInput,
} from '../../ffmpeg/input/media-input.ts';
import { openSequence } from '../images/open-sequence.ts';
import { hasImageExtension, listImagesInDirectory, listImagesByPattern } from '../images/image-list.ts';
import { generateImageSegments } from '../images/image-segments.ts';
import type { ReadSettings } from '../../ffmpeg/input/read-options.ts';
import { isStillImage, downloadImage, readImageFromStream } from '../images/still-detection.ts';
import { createBufferReader } from '../../containers/images/still.ts';
import { openStream } from './stream-input.ts';

/**
 * A path, a URL, the bytes of a file or a stream of them, or an image sequence. A sequence is a directory, a glob
 * (`shots/*.jpg`), a numbered pattern (`shots/%04d.png`), or a list of paths.
 */
export type VideoInput =
  string | URL | AsyncIterable<Uint8Array> | readonly string[] | Uint8Array | ArrayBuffer;

/** A {@link VideoInput} after checking. */
export type CheckedInput = string | Readable | readonly string[] | Buffer;

interface OpenedInput {
  readonly name: string;
  /** The local files that are read. */
  readonly files: readonly string[];
  /** One for a video, and one or more for an image sequence. */
  readonly segments: AsyncIterable<MediaInput> | Iterable<MediaInput>;
}

export function checkInput(name: string, input: unknown): CheckedInput {
  const text = input instanceof URL ? input.href : input;
  if (isPathOrUrl(text)) return /^file:\/\//i.test(text) ? fileURLToPath(text) : text;
  if (Array.isArray(input) && input.length > 0 && input.every(isPathOrUrl)) return [...input];
  // A copy, since the bytes are read later, and the caller may reuse them at once.
  if (isUint8Array(input) || isAnyArrayBuffer(input))
    return Buffer.from(isUint8Array(input) ? input : new Uint8Array(input));
  if (typeof input === 'object' && input !== null && Symbol.asyncIterator in input) {
    const stream = input instanceof Readable ? input : Readable.from(input as AsyncIterable<Uint8Array>);
    // An error that comes before the subscription is reported by it, and must not crash the process now.
    return stream.on('error', () => undefined);
  }
  throw new OptionError(name, 'a path, a URL, bytes, a readable stream or a list of images', input);
}

function isPathOrUrl(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && !value.includes('\0');
}

/** Detects the kind of input and opens it. An existing file is never treated as a pattern. */
export async function openInput(
  input: CheckedInput,
  warn: WarningReporter,
  signal: AbortSignal,
  settings: ReadSettings,
): Promise<OpenedInput> {
  if (Buffer.isBuffer(input)) {
    const name = 'the data';
    if (isStillImage(createBufferReader(input)))
      return { name, files: [], segments: generateImageSegments([input], name, warn) };
    return { name, files: [], segments: [await openStream(Readable.from([input]), name, signal)] };
  }
  if (input instanceof Readable) {
    const name = input === process.stdin ? 'standard input' : 'the input stream';
    const path = input === process.stdin ? '/dev/stdin' : 'path' in input ? input.path : undefined;
    const files = typeof path === 'string' ? [resolve(path)] : [];
    return { name, files, segments: await openStreamSegments(input, name, warn, signal, settings) };
  }
  if (typeof input !== 'string')
    return openSequence(
      input.map((path) => resolve(path)),
      'the list of images',
      warn,
      signal,
    );
  const name = quoteName(toDisplayName(input));
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(input)) {
    return {
      name,
      files: [],
      segments: await openUrlSegments(createNetworkInput(input, name), warn, signal, settings),
    };
  }
  try {
    return await openPath(input, name, warn, signal, settings);
  } catch (error) {
    throw createReadError(name, error);
  }
}

async function openPath(
  inputPath: string,
  name: string,
  warn: WarningReporter,
  signal: AbortSignal,
  settings: ReadSettings,
): Promise<OpenedInput> {
  const candidatePaths = resolveLossyPath(resolve(inputPath));
  if (candidatePaths.length > 1) {
    throw new VideoError(
      'unreadable',
      `${name} may be any of ${candidatePaths.length} files whose names are not UTF-8. Rename it.`,
    );
  }
  const [path] = candidatePaths;
  const file = holdFile(path);
  if (file) return openFile(file, name, path, warn);
  const statsOrImages = await stat(toSystemPath(path)).catch(async (error: unknown) => {
    const matches = await listImagesByPattern(inputPath);
    if (!matches) throw error;
    if (matches.paths.length === 0)
      throw new VideoError('not-found', `${name} does not exist, and matches no images.`);
    return matches;
  });
  if ('paths' in statsOrImages) return openSequence(statsOrImages, name, warn, signal);
  if (statsOrImages.isDirectory()) return openSequence(await listImagesInDirectory(path), name, warn, signal);
  const files = [path];
  return {
    name,
    files,
    segments: await openStreamSegments(createReadStream(toSystemPath(path)), name, warn, signal, settings),
  };
}

/** Takes ownership of `heldFile`. */
function openFile(heldFile: HeldFile, name: string, path: string, warn: WarningReporter): OpenedInput {
  using file = heldFile;
  const reader = file.createReader();
  if (reader.size === 0) throw new VideoError('unreadable', `Cannot read ${name}: it is empty.`);
  if (!isStillImage(reader, path))
    return { name, files: [file.path], segments: [createFileInput(file.retain(), name)] };
  checkImageFileSize(name, reader.size);
  const source = file.isAtPath ? path : reader.read(0, reader.size);
  return { name, files: [path], segments: generateImageSegments([source], name, warn) };
}

async function openUrlSegments(
  segment: MediaInput,
  warn: WarningReporter,
  signal: AbortSignal,
  settings: ReadSettings,
): Promise<OpenedInput['segments']> {
  rejectFallbackFfmpeg(segment.name, settings);
  const ffmpegPath = chooseFfmpeg(settings, warn).path;
  // The build decides how certificates are verified.
  await queryBuild(ffmpegPath, signal);
  if (!/^(https?|ftp):/i.test(segment.url) || !hasImageExtension(segment.url.split(/[?#]/)[0]))
    return [segment];
  const imageBytes = await downloadImage(applyUserOptions(segment, settings, warn), ffmpegPath, signal);
  if (!imageBytes) return [segment];
  const segments: MediaInput[] = [];
  for await (const imageSegment of generateImageSegments([imageBytes], segment.name, warn))
    segments.push({ ...imageSegment, isDownloaded: true });
  return segments;
}

async function openStreamSegments(
  stream: Readable,
  name: string,
  warn: WarningReporter,
  signal: AbortSignal,
  settings: ReadSettings,
): Promise<OpenedInput['segments']> {
  rejectFallbackFfmpeg(name, settings);
  const segment = await openStream(stream, name, signal);
  const close = (): void => segment.close?.();
  signal.addEventListener('abort', close);
  try {
    const imageBytes = segment.readChunks
      ? await readImageFromStream(segment.readChunks())
      : readSavedImage(segment);
    if (!imageBytes || segment.getReadError?.()) return [segment];
    close();
    return generateImageSegments([imageBytes], name, warn);
  } catch (error) {
    close();
    throw error;
  } finally {
    signal.removeEventListener('abort', close);
  }
}

/** HEIF begins as MP4 does, so such a stream has been saved whole. */
function readSavedImage({ file, name }: MediaInput): Buffer | undefined {
  const reader = file?.createReader();
  if (!reader || !isStillImage(reader)) return undefined;
  checkImageFileSize(name, reader.size);
  return reader.read(0, reader.size);
}
